"""What all commands share: exit codes, common options, and output in which users' text stays text."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, TextIO

import typer

NO = 1
BAD_INPUT = 2

JsonFlag = Annotated[bool, typer.Option("--json", help="Write only JSON to standard output.")]
ConfigOption = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="Settings file. [default: ./owlbus.toml]")
]

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str = "") -> None:
    """Print a result on standard output."""
    _write(sys.stdout, text)


def note(text: str) -> None:
    """Print progress, a warning or an error on standard error."""
    _write(sys.stderr, text)


def say_json(data: object) -> None:
    """Print plain data as JSON on standard output."""
    print(json.dumps(data, indent=1, allow_nan=False))


def table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> str:
    """Columns of plain text. `align` has `<` or `>` for each column."""
    from rich.cells import cell_len

    lines = [[" ".join(cell.splitlines()) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        gap = " " * (width - cell_len(cell))
        return cell + gap if side == "<" else gap + cell

    return "\n".join("  ".join(map(padded, line, widths, align)).rstrip() for line in lines)


def _write(stream: TextIO, text: str) -> None:
    # A stop's name must neither steer the terminal nor crash one that lacks its letters.
    encoding = stream.encoding or "utf-8"
    print(_CONTROL.sub(" ", text).encode(encoding, "replace").decode(encoding), file=stream, flush=True)
