"""Between instants and the clock on the wall, for millions of rows.

A zone's offset changes only on a quarter of an hour. So it is looked up once for each quarter that the
rows span, which is several times quicker than once for each row.
"""

from collections.abc import Callable

import numpy as np
import polars as pl

_QUARTER_US = 15 * 60 * 1_000_000


def instants(wall: pl.Series, timezone: str) -> pl.Series:
    """Local times as zone-aware ones. A time that comes twice is the first; one that is skipped is null."""
    return _by_quarters(
        wall, lambda times: times.dt.replace_time_zone(timezone, ambiguous="earliest", non_existent="null")
    )


def wall_clock(times: pl.Series) -> pl.Series:
    """Zone-aware times as local ones."""
    return _by_quarters(times, lambda times: times.dt.replace_time_zone(None))


def _by_quarters(times: pl.Series, convert: Callable[[pl.Series], pl.Series]) -> pl.Series:
    microseconds = times.to_physical()
    ends = microseconds.min(), microseconds.max()
    if (
        not (isinstance(ends[0], int) and isinstance(ends[1], int))
        or ends[1] - ends[0] >= times.len() * _QUARTER_US
    ):
        return convert(times)
    first, last = ends[0] // _QUARTER_US, ends[1] // _QUARTER_US
    starts = np.arange(first, last + 1) * _QUARTER_US
    converted = convert(pl.Series(starts).cast(times.dtype))
    shifts = converted.to_physical() - pl.Series(starts)  # null in a skipped hour
    if shifts.has_nulls() or shifts.min() != shifts.max():
        quarter = microseconds.fill_null(ends[0]).to_numpy() // _QUARTER_US
        quarter -= first
        return (microseconds + shifts.gather(quarter.astype(np.uint32))).cast(converted.dtype)
    return (microseconds + shifts.head(1)).cast(converted.dtype)
