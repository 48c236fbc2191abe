"""Open a table of any kind, find its header, and read the columns that are wanted."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from owlbus.files.disk import PathLike
from owlbus.files.tables.columns import Columns, Vocabulary, folded, parse_columns, recognised
from owlbus.files.tables.delimited import Delimited
from owlbus.files.tables.error_cells import is_error
from owlbus.files.tables.grids import Block, Grid, Parquet, as_text, sheets
from owlbus.files.tables.source import Source
from owlbus.files.tables.text import Text
from owlbus.model.errors import InputError, did_you_mean

log = logging.getLogger(__name__)

HEADER_WITHIN_ROWS = 40
NAMES_SHOWN = 25
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
TOTAL = (
    r"(?i)^((grand |sub-? ?)?totals?( (seats|passengers|bookings|stops|hotels|général))?"
    r"|summe|gesamt|gesamtergebnis|合计|总计|合計|總計)\s*[:：]?$"
)
_NUMBER = re.compile(r"[-+−]?\d[\d.,]*([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Table:
    """`names` is None where there is no header. The data follows the first `skip` rows.

    `roles` gives the index of each column that was recognised or mapped.
    """

    path: Path
    grid: Grid
    names: list[str] | None
    skip: int
    roles: dict[str, int]

    @property
    def sample(self) -> list[list[str]]:
        """The first rows of data that are not blank."""
        return [row for row in self.grid.head[self.skip :] if any(row)]

    @property
    def width(self) -> int:
        """How many columns there are, empty ones at the end apart."""
        return max(map(_filled_width, [self.names or [], *self.sample]))

    def name_of(self, column: int) -> str:
        """What to call a column in a message."""
        named = self.names and column < len(self.names) and self.names[column]
        return named or f"column {column + 1}"

    def holds_numbers(self, column: int) -> bool:
        """Whether most of a column's first values are numbers."""
        cells = [row[column] for row in self.sample if column < len(row) and row[column]]
        return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells)

    def blocks(self, roles: Mapping[str, int], numeric: Collection[str] = ()) -> Iterator[Block]:
        """Columns named by their roles, and `row`, the number that a spreadsheet shows."""
        first = self.skip + (not isinstance(self.grid, Parquet))
        floats = {roles[role] for role in numeric if role in roles and self.holds_numbers(roles[role])}
        for block, share in self.grid.blocks(self.skip, sorted(set(roles.values())), floats):
            named = block.select(pl.col(str(index)).alias(role) for role, index in roles.items())
            yield named.with_row_index("row", first), share
            first += block.height

    def read(self, roles: Mapping[str, int]) -> pl.DataFrame:
        """A whole table as trimmed text, without blank rows or repeats of the header.

        `says_total` marks the rows in which any cell, wanted or not, is a label such as "Total".
        """
        every = {f"#{index}": index for index in range(max(self.width, max(roles.values(), default=0) + 1))}
        cells = pl.col(*every)
        parts = [pl.DataFrame(schema={**dict.fromkeys(every, pl.String), "row": pl.UInt32})]
        parts += [as_text(block.drop("row")).with_columns(block["row"]) for block, _ in self.blocks(every)]
        frame = pl.concat(parts).filter(pl.any_horizontal(cells.str.strip_chars("\x1a`") != ""))
        if self.names:
            same = [pl.col(column) == name for column, name in zip(every, self.names, strict=False)]
            frame = frame.filter(~pl.all_horizontal(same))
        return frame.select(
            "row",
            *(pl.col(f"#{index}").str.normalize("NFC").alias(role) for role, index in roles.items()),
            says_total=pl.any_horizontal(cells.str.contains(TOTAL)),
        )

    def without_totals(
        self, text: pl.DataFrame, may_be_data: Callable[[dict[str, Any]], bool]
    ) -> pl.DataFrame:
        """Rows from `read`, less those at the foot that say "Total" and cannot be data."""
        while text.height > 1 and text["says_total"][-1] and not may_be_data(text.row(-1, named=True)):
            log.warning("%s: skipped row %s, a row of totals.", self.path, text["row"][-1])
            text = text.head(-1)
        return text

    def require_no_errors(self, text: pl.DataFrame, roles: Mapping[str, int]) -> None:
        """Refuse rows from `read` in which a formula failed."""
        faults = sorted(
            (row, column, cell)
            for role, column in roles.items()
            for row, cell in text.filter(is_error(text[role])).select("row", role).rows()
        )
        if faults:
            row, column, cell = faults[0]
            name = self.name_of(column)
            where = name if name == f"column {column + 1}" else f'column "{name}"'
            more = f" There are {len(faults):,} such cells." * (len(faults) > 1)
            raise InputError(f"{self.path}, row {row}, {where}: {cell} is a spreadsheet error.{more}")

    def lacks(self, missing: Sequence[str], option: str) -> InputError:
        """The error for roles that no column plays. `option` is the flag that maps them."""
        if self.names is None:
            found = f"It has no header, and its {self.width} columns are not a known layout"
            example = ",".join(f"{role}=NUMBER" for role in missing)
        else:
            names = [" ".join(name.split())[:60] for name in self.names if name]
            found = f"Its columns are: {', '.join(names[:NAMES_SHOWN])}{', ...' * (len(names) > NAMES_SHOWN)}"
            example = ",".join(f"{role}=NAME" for role in missing)
        return InputError(
            f"{self.path}: no column for {', '.join(missing)}. {found}. Say which: {option} {example}"
        )


def open_table(
    path: PathLike, vocabulary: Vocabulary, *, columns: Columns = None, encoding: str | None = None
) -> Table:
    """Open a table by its content, whatever its name. Of a workbook, take the sheet that fits best."""
    source = Source(Path(path))
    mapping = parse_columns(columns, vocabulary)
    grids = [grid for grid in _grids(source, encoding) if any(map(any, grid.head))]
    if not grids:
        raise InputError(f"{path}: the file is empty")
    known = {
        role: [folded(mapping[role])] if role in mapping else usual for role, usual in vocabulary.items()
    }
    fits = [max(len(recognised(row, known)) for row in grid.head[:HEADER_WITHIN_ROWS]) for grid in grids]
    grid = grids[fits.index(max(fits))]
    if fits.count(max(fits)) > 1:
        log.warning(
            "%s: read only %s. Save other sheets that you need as files of their own.", path, grid.describe()
        )
    names, skip = _header(grid, known)
    mapped = {role: _mapped_column(path, grid, names, name) for role, name in mapping.items() if name}
    unmapped = ["" if index in mapped.values() else name for index, name in enumerate(names or [])]
    usual = recognised(unmapped, {role: usual for role, usual in vocabulary.items() if role not in mapping})
    return Table(source.path, grid, names, skip, usual | mapped)


def _grids(source: Source, encoding: str | None) -> Sequence[Grid]:
    if source.start.startswith(b"PAR1"):
        return [Parquet(source)]
    if source.start.startswith(_WORKBOOKS):
        return sheets(source)
    return [Delimited(Text(source, encoding))]


def _header(grid: Grid, known: Vocabulary) -> tuple[list[str] | None, int]:
    """The header is the row with most known names; failing that, the first full row if it has no numbers."""
    if isinstance(grid, Parquet):
        return grid.head[0], 1
    top = grid.head[:HEADER_WITHIN_ROWS]
    widths = Counter(filter(None, map(_filled_width, grid.head)))
    usual_width = max(widths, key=lambda width: (widths[width], width))
    fits = [(len(recognised(row, known)), _filled_width(row)) for row in top]
    best = fits.index(max(fits))
    if fits[best][0] > 1 or (fits[best][0] and not _has_numbers(top[best]) and fits[best][1] >= usual_width):
        return top[best], best + 1
    first = next(index for index, row in enumerate(grid.head) if _filled_width(row) >= usual_width)
    return (None, first) if _has_numbers(grid.head[first]) else (grid.head[first], first + 1)


def _has_numbers(row: Sequence[str]) -> bool:
    return any(map(_NUMBER.fullmatch, row))


def _filled_width(row: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _mapped_column(path: PathLike, grid: Grid, names: list[str] | None, wanted: str) -> int:
    for fold in (str, folded):
        if fold(wanted) and fold(wanted) in (known := [fold(name) for name in names or []]):
            return known.index(fold(wanted))
    width = max(map(len, grid.head))
    if wanted.isdecimal() and 1 <= int(wanted[:9]) <= width:
        return int(wanted) - 1
    hint = did_you_mean(wanted, names or []) or f" Give its name, or its number from 1 to {width}."
    raise InputError(f'{path}: no column "{wanted}".{hint}')
