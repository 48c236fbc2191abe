PYTHON ?= python3
UV := $(shell command -v uv 2>/dev/null || echo .tools/uv/bin/uv)
RUN := $(UV) run --no-sync

.PHONY: setup demo test lint

setup: $(UV)
	$(UV) sync --frozen --inexact --quiet

.tools/uv/bin/uv:
	$(PYTHON) -m venv .tools/uv
	.tools/uv/bin/pip install --quiet uv

demo: setup
	$(RUN) owlbus demo

test: setup
	$(RUN) pytest -q -n 2 --dist loadfile

lint: setup
	$(RUN) ruff check
	$(RUN) ruff format --check
	$(RUN) mypy
	$(RUN) lint-imports
