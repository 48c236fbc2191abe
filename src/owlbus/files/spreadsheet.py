"""Write CSV that a spreadsheet opens rightly, and in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime

from owlbus.files.disk import PathLike, write_file

# A spreadsheet runs a cell that starts so as a formula. An apostrophe in front makes it text.
_FORMULA = r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])"
_NEEDS_GUARD = re.compile(_FORMULA)
_GUARDED = re.compile(f"'{_FORMULA}")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table as CSV. Pass numbers as numbers: a string such as "-5" is guarded as text. None is empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write `csv_text` as UTF-8, with the byte-order mark that Excel needs if it is not all ASCII."""
    text = csv_text(header, rows)
    write_file(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))


def unguarded(text: str) -> str:
    """A cell's text as it was before `csv_text` guarded it."""
    return text[1:] if _GUARDED.match(text) else text


def _cell(value: object) -> object:
    if isinstance(value, str) and _NEEDS_GUARD.match(value):
        return f"'{value}"
    if isinstance(value, datetime):
        return value.isoformat()
    return value
