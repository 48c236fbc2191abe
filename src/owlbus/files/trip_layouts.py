"""Which column of a trips table is which."""

import re
from dataclasses import dataclass

import polars as pl

from owlbus.files.tables.columns import LAT, LON, SEATS, folded, joined
from owlbus.files.tables.numbers import numbers
from owlbus.files.tables.table import Table
from owlbus.model.datums import Crs
from owlbus.model.errors import InputError

COORDINATES = ("pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon")

_START = (
    *(
        "pickup",
        "tpeppickup",
        "lpeppickup",
        "trippickup",
        "pu",
        "pickupcentroid",
        "start",
        "starting",
        "tripstart",
    ),
    *(
        "departure",
        "origin",
        "orig",
        "from",
        "begin",
        "source",
        "o",
        "上车",
        "上车位置",
        "起点",
        "出发",
        "开始",
    ),
)
_END = (
    *("dropoff", "do", "dropoffcentroid", "drop", "end", "ending", "tripend", "dest", "destination", "to"),
    *("arrival", "d", "下车", "下车位置", "终点", "到达", "结束"),
)
_TIME = (
    "datetime",
    "time",
    "timestamp",
    "unix",
    "unixtime",
    "epoch",
    "ts",
    "at",
    "timelocal",
    "timeutc",
    "datetimeutc",
    "时间",
)

VOCABULARY = {
    "time": (
        *joined(_START, _TIME),
        *("startedat", "pickedupat", "开始计费时间", "datetime", "time", "timestamp", "requesttime", "时间"),
    ),
    "pickup_lat": joined(_START, LAT),
    "pickup_lon": joined(_START, LON),
    "dropoff_lat": joined(_END, LAT),
    "dropoff_lon": joined(_END, LON),
    "passengers": SEATS,
    "date": (*joined(_START, ("date", "日期")), "date", "tripdate", "日期"),
}
_ZONE_NAMES = {
    *joined(_START, ("locationid", "zone", "zoneid", "communityarea", "censustract", "districthash")),
    "locationid",
}
_CHENGDU = {"time": 1, "pickup_lon": 3, "pickup_lat": 4, "dropoff_lon": 5, "dropoff_lat": 6}


@dataclass(frozen=True)
class Layout:
    """A publisher's name if the layout is a known one, its columns, and the coordinates it uses."""

    name: str | None
    roles: dict[str, int]
    crs: Crs = "wgs84"


def layout_of(table: Table) -> Layout:
    """Recognise a table of trips, or say what it lacks."""
    names = {folded(name) for name in table.names or []}
    roles = dict(table.roles)
    if _is_chengdu(table):
        return Layout("DiDi Chengdu", _CHENGDU | roles, "gcj02")
    if "date" in roles and ("time" not in roles or not _is_time_of_day(table, roles["time"])):
        roles.setdefault("time", roles.pop("date"))
    if missing := [role for role in ("time", *COORDINATES) if role not in roles]:
        raise _refusal(table, names, missing)
    if {"startinglng", "destlng", "departuretime"} <= names and names & {"orderid", "productid"}:
        return Layout("DiDi Haikou", roles, "gcj02")
    by_tlc = names & {"tpeppickupdatetime", "lpeppickupdatetime", "trippickupdatetime", "storeandfwdflag"}
    return Layout("NYC TLC" if by_tlc else None, roles)


def is_in_utc(table: Table, layout: Layout) -> bool:
    """Whether the header says that times which name no zone are UTC, and not local."""
    return bool(re.search(r"(?i)(utc|gmt)\W*$", table.name_of(layout.roles["time"])))


def _is_chengdu(table: Table) -> bool:
    """An order id, two Unix times and two points in China; some releases add a reward."""
    if table.names is not None or table.width not in (7, 8):
        return False
    ranges = [(1e9, 2e9)] * 2 + [(72, 138), (0, 56)] * 2
    cells = pl.DataFrame([row[1:7] for row in table.sample if len(row) >= 7], orient="row")
    fitting = (numbers(column).is_between(*span).sum() for column, span in zip(cells, ranges, strict=True))
    return 2 * min(fitting) > len(table.sample)


def _is_time_of_day(table: Table, column: int) -> bool:
    # Excel gives a time of day the date 1899-12-31.
    cells = [row[column] for row in table.sample if column < len(row) and row[column]]
    return 2 * sum(":" in cell[:3] or cell.startswith("1899-") for cell in cells) > len(cells)


def _refusal(table: Table, names: set[str], missing: list[str]) -> InputError:
    if names & _ZONE_NAMES and set(missing) & set(COORDINATES):
        return InputError(
            f"{table.path}: its trips have zone ids and no coordinates, like recent NYC TLC files. "
            "Stops cannot be placed from zones; use a file with pickup and drop-off points."
        )
    if table.width < 5 and not table.roles.keys() & set(COORDINATES):
        return InputError(
            f"{table.path}: these are not trips. A trip has a time, a pickup point and a drop-off point, "
            f"which takes 5 columns; this table has {table.width}."
        )
    return table.lacks(missing, "--columns")
