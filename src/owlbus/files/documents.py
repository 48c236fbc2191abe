"""Departure, plan and settings files."""

import json
import tomllib
from pathlib import Path
from typing import Any

from owlbus.files.disk import PathLike, read_bytes, write_file
from owlbus.model.departure import Departure
from owlbus.model.errors import InputError
from owlbus.model.plan import Plan
from owlbus.model.settings import Settings

LIMIT_MB = 50
DEFAULT_SETTINGS = Path("owlbus.toml")


def read_departure(path: PathLike) -> Departure:
    """Read and validate a departure file."""
    return Departure.parse(read_json(path), str(path))


def read_plan(path: PathLike) -> Plan:
    """Read a plan file. `check` says whether the plan is valid."""
    return Plan.parse(read_json(path), str(path))


def write_plan(plan: Plan, path: PathLike) -> None:
    """Write a plan file."""
    write_file(path, plan.model_dump_json(indent=1) + "\n")


def read_settings(path: PathLike | None = None) -> Settings:
    """Read `path`; with none, owlbus.toml in the current folder if there is one, else the defaults."""
    if path is None and not DEFAULT_SETTINGS.exists():
        return Settings()
    path = path or DEFAULT_SETTINGS
    try:
        return Settings.parse(tomllib.loads(read_text(path)), str(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def read_text(path: PathLike, *, limit_mb: int = LIMIT_MB) -> str:
    """A document in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    content = read_bytes(path, limit_mb=limit_mb)
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_json(path: PathLike, *, limit_mb: int = LIMIT_MB) -> Any:
    """Plain data from a JSON file. A field that stands twice in one object is an error."""
    text = read_text(path, limit_mb=limit_mb)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: not valid JSON: it is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise ValueError(f'the field "{name}" stands twice in one object')
        fields[name] = value
    return fields
