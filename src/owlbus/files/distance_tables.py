"""The planner's own distances: a list of legs, or a square matrix."""

import re

import polars as pl

from owlbus.files.disk import PathLike
from owlbus.files.spreadsheet import unguarded
from owlbus.files.tables.columns import Columns, joined
from owlbus.files.tables.numbers import numbers
from owlbus.files.tables.table import Table, open_table
from owlbus.model.errors import InputError
from owlbus.model.names import plain_name

_KM_IN = {
    "km": 1.0,
    "m": 0.001,
    "metres": 0.001,
    "meters": 0.001,
    "米": 0.001,
    "mi": 1.609344,
    "miles": 1.609344,
}
_MIN_IN = {
    "min": 1.0,
    "minutes": 1.0,
    "s": 1 / 60,
    "sec": 1 / 60,
    "seconds": 1 / 60,
    "秒": 1 / 60,
    "h": 60.0,
    "hours": 60.0,
}
_LABELS = ("", "id", "stop", "stopid", "name")

VOCABULARY = {
    "from": (*joined(("from", "origin", "source", "start"), _LABELS), "起点"),
    "to": (*joined(("to", "destination", "dest", "target", "end"), _LABELS), "终点"),
    "distance": (
        *joined(("distance", "dist", "length", "距离"), ("", *_KM_IN)),
        "km",
        "miles",
        "metres",
        "meters",
    ),
    "duration": (
        *joined(("duration", "time", "traveltime", "时间"), ("", *_MIN_IN)),
        "min",
        "minutes",
        "seconds",
    ),
}

Legs = dict[tuple[str | int, str | int], tuple[float, float | None]]


def read_legs(path: PathLike, *, columns: Columns = None, encoding: str | None = None) -> Legs:
    """Km, and minutes if there are any, by the labels of origin and destination; positions if unlabelled."""
    table = open_table(path, VOCABULARY, columns=columns, encoding=encoding)
    legs = _listed(table) if {"from", "to"} <= table.roles.keys() else _square(table)
    if not legs:
        raise InputError(f"{path}: there are no distances in it")
    return legs


def _listed(table: Table) -> Legs:
    if "distance" not in table.roles:
        raise table.lacks(["distance"], "--road-columns")
    text = table.read(table.roles)

    def converted(role: str, units: dict[str, float]) -> list[float | None]:
        if role not in table.roles:
            return [None] * text.height
        factor = _factor(table.name_of(table.roles[role]), units)
        return (_amounts(table, text, role, large=factor < 1) * factor).to_list()

    legs: Legs = {}
    rows = text.select("row", "from", "to").rows()
    for (row, origin, destination), km, minutes in zip(
        rows, converted("distance", _KM_IN), converted("duration", _MIN_IN), strict=True
    ):
        if km is not None and legs.setdefault((unguarded(origin), unguarded(destination)), (km, minutes)) != (
            km,
            minutes,
        ):
            raise InputError(
                f'{table.path}, row {row}: "{origin}" to "{destination}" stands twice, with other figures'
            )
    return legs


def _square(table: Table) -> Legs:
    """A header of numeric ids looks like data, so the grid is taken whole and judged by its shape."""
    whole = Table(table.path, table.grid, None, table.skip - (table.names is not None), {})
    text = whole.read({str(column): column for column in range(whole.width)})
    cells = text.drop("row")
    top, side = list(cells.row(0)), cells.to_series().to_list()
    labels: list[str | int]
    origins: list[str | int]
    if {*map(plain_name, top[1:])} == {*map(plain_name, side[1:])} and (table.names or not top[0]):
        text, first = text.slice(1), 1
        labels, origins = [*map(unguarded, top[1:])], [*map(unguarded, side[1:])]
    elif table.names is None and cells.height == cells.width:
        labels = [*range(cells.width)]
        first, origins = 0, [*labels]
    else:
        raise InputError(
            f"{table.path}: this is neither a map nor a table of distances. A table has the columns from, to "
            "and distance_km, or is a square matrix with the same labels along its top and its side."
        )
    legs: Legs = {}
    for column, destination in enumerate(labels, start=first):
        for origin, km in zip(origins, _amounts(table, text, str(column)), strict=True):
            if km is not None:
                legs[origin, destination] = (km, None)
    return legs


def _amounts(table: Table, text: pl.DataFrame, column: str, *, large: bool = False) -> pl.Series:
    values = numbers(text[column], large=large)
    bad = text.filter(~text[column].is_in(["", "-"]) & (values.is_null() | (values < 0)))
    if bad.height:
        raise InputError(f'{table.path}, row {bad["row"][0]}: "{bad[column][0]}" is not a number from 0 up')
    return values


def _factor(header: str, units: dict[str, float]) -> float:
    """By the unit that ends a name such as distance_m, DistanceMiles or "Time (s)"."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())
    return units.get(words[-1], 1.0) if words else 1.0
