"""A departure as arrays, which is how the search and the bound see it.

Only stops that someone is bound for are kept; index 0 is the hub. Alike parties are counted as one *group*.
All money is *gain*: fares and avoided decline penalties, less costs. It differs from profit by a constant.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = Any  # an array with named fields, which compiled code reads as attributes

ANY_TYPE = -1

GROUP = np.dtype(
    [
        ("value", "f8"),  # the gain of carrying one party
        ("stop", "u4"),
        ("size", "i4"),
        ("parties", "i4"),
        ("only_type", "i4"),  # a pinned party may ride this bus type alone
        ("must_ride", "?"),
    ],
    align=True,
)
STOP = np.dtype(
    [
        ("free_km", "f8"),  # the longest ride with no detour penalty
        ("detour_rate", "f8"),  # the penalty per seat for each km beyond that
        ("first_group", "u4"),
        ("end_group", "u4"),
        ("demand", "i8"),  # in seats
    ],
    align=True,
)
BUS_TYPE = np.dtype(
    [("trip_cost", "f8"), ("km_cost", "f8"), ("seats", "i8"), ("available", "i8")], align=True
)


class Problem(NamedTuple):
    """A stop's groups are adjacent: those that must ride first, then by falling value per seat and size."""

    km: Floats
    minutes: Floats  # driving time, plus the dwell at the origin unless that is the hub
    stops: Records
    groups: Records
    types: Records
    max_ride_min: float  # infinite with no cap
    min_carried: int  # seats that the cap on declines leaves to be carried
    has_detour: bool


class Route(NamedTuple):
    """One bus: its type, the stops that it calls at in order, and its riders as sorted (group, parties)."""

    type: int
    stops: tuple[int, ...]
    riders: tuple[tuple[int, int], ...]
