"""A file as a grid of cells, before any header is looked for; and the grids of Excel and Parquet files."""

from collections.abc import Collection, Iterator, Sequence
from typing import Protocol

import polars as pl

from owlbus.files.tables.error_cells import with_errors_as_text
from owlbus.files.tables.source import Source
from owlbus.model.errors import InputError

HEAD_ROWS = 200
BLOCK_ROWS = 500_000

# Rows of a table, and the share of its file that has been read.
Block = tuple[pl.DataFrame, float]


class Grid(Protocol):
    """`head` holds the first rows as text."""

    head: list[list[str]]

    def describe(self) -> str:
        """What kind of file this is."""

    def blocks(self, skip: int, columns: Sequence[int], numeric: Collection[int]) -> Iterator[Block]:
        """Every row after the first `skip`, blank ones too. Columns are named by their index.

        Those in `numeric` may come as numbers, where that is quicker.
        """


def as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """Every cell as trimmed text, empty where it has no value or holds a list or bytes."""
    cells = [
        pl.repeat("", pl.len()).alias(name)
        if kind.is_nested() or kind in (pl.Binary, pl.Duration)
        else pl.col(name).cast(pl.String).str.strip_chars().fill_null("")
        for name, kind in frame.schema.items()
    ]
    return frame.select(cells)


def _by_index(frame: pl.LazyFrame) -> pl.LazyFrame:
    return frame.rename({name: str(index) for index, name in enumerate(frame.collect_schema())})


class Sheet:
    """One sheet of a workbook."""

    def __init__(self, name: str, cells: pl.DataFrame) -> None:
        self.name = name
        self.cells = _by_index(cells.lazy()).collect()
        self.head = [list(row) for row in as_text(cells.head(HEAD_ROWS)).rows()]

    def describe(self) -> str:
        """What kind of file this is."""
        return f'Excel, sheet "{self.name}"'

    def blocks(self, skip: int, columns: Sequence[int], numeric: Collection[int]) -> Iterator[Block]:
        """The sheet as one block."""
        yield self.cells.slice(skip).select(map(str, columns)), 1.0


def sheets(source: Source) -> list[Sheet]:
    """The visible sheets of a workbook."""
    import fastexcel

    try:
        with source.open() as (stream, _):
            book = fastexcel.read_excel(with_errors_as_text(stream.read()))
        loaded = [
            book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string") for name in book.sheet_names
        ]
        return [Sheet(sheet.name, sheet.to_polars()) for sheet in loaded if sheet.visible == "visible"]
    except fastexcel.FastExcelError:
        raise InputError(
            f"{source.path}: cannot open it as an Excel workbook. It may be damaged or locked with a "
            "password; if it is a zip archive, unpack it first."
        ) from None


class Parquet:
    """A Parquet file. Its column names are the first row."""

    def __init__(self, source: Source) -> None:
        self.path = source.path
        self.frame = pl.scan_parquet(source.whole(), glob=False, hive_partitioning=False)
        first = self._collect(self.frame.head(HEAD_ROWS))
        self.head = [first.columns, *map(list, as_text(first).rows())]

    def describe(self) -> str:
        """What kind of file this is."""
        return "Parquet"

    def blocks(self, skip: int, columns: Sequence[int], numeric: Collection[int]) -> Iterator[Block]:
        """Rows with the types that the file gives them."""
        rows = self._collect(self.frame.select(pl.len())).item()
        wanted = _by_index(self.frame).select(map(str, columns))
        for start in range(max(skip - 1, 0), rows, BLOCK_ROWS):
            yield self._collect(wanted.slice(start, BLOCK_ROWS)), min((start + BLOCK_ROWS) / rows, 1.0)

    def _collect(self, query: pl.LazyFrame) -> pl.DataFrame:
        try:
            return query.collect()
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            raise InputError(
                f"{self.path}: cannot read it: the Parquet data is damaged or cut short"
            ) from None
