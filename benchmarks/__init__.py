"""Measurements of owlbus. Run one with `uv run python -m benchmarks.<name>`."""
