"""Cells in which a spreadsheet's formula failed: #N/A, #REF!, #VALUE! and their like, in any language."""

import io
import re
import zipfile
import zlib
from contextlib import suppress

import polars as pl

_ERROR = r"^\s*(#(N/[ABDV]|NV|GETTING_DATA|[¡¿]?\p{Lu}[\p{Lu}/0_]+ ?[!?])|Err:5\d\d)\s*$"
# In .xlsx such a cell has the type "e". In .ods it has an empty value beside the text that it shows.
_XLSX_TYPE = re.compile(rb"""( t=["'])e(?=["'])""")
_ODS_VALUE = re.compile(rb' office:string-value=""(?=[^<>]* calcext:value-type="error")')


def is_error(cells: pl.Series) -> pl.Series:
    """Whether each cell of text shows an error."""
    return cells.str.contains(_ERROR).fill_null(False)


def with_errors_as_text(workbook: bytes) -> bytes:
    """The workbook with its error cells made text, since the workbook reader takes them for blanks."""
    damaged = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
    with suppress(*damaged), zipfile.ZipFile(io.BytesIO(workbook)) as book:  # the reader will say so
        mended = {name: part for name in book.namelist() if (part := _mended(book, name))}
        if mended:
            copy = io.BytesIO()
            with zipfile.ZipFile(copy, "w") as new:
                for name in dict.fromkeys(book.namelist()):
                    new.writestr(name, mended.get(name) or book.read(name))
            return copy.getvalue()
    return workbook


def _mended(book: zipfile.ZipFile, name: str) -> bytes | None:
    changes = 0
    if name == "content.xml":
        part, changes = _ODS_VALUE.subn(b"", book.read(name))
    elif name.lower().startswith("xl/worksheets/") and name.lower().endswith(".xml"):
        part, changes = _XLSX_TYPE.subn(rb"\1str", book.read(name))
    return part if changes else None
