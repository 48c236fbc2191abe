"""Pick the trips of some nights, and those that start at a hub."""

from dataclasses import dataclass
from datetime import date, time

import numpy as np
import polars as pl

from owlbus.files.tables.zones import wall_clock
from owlbus.files.trips import Trips
from owlbus.model.departure import Place
from owlbus.model.errors import InputError
from owlbus.model.geo import M_PER_DEGREE, Plane, straight_km

ELSEWHERE = "starting away from the hub"
OTHER_NIGHTS = "outside the dates"
DAYTIME = "in the daytime"

_US_A_DAY = 86_400_000_000


@dataclass(frozen=True)
class Period:
    """Which trips count. A night is named by the local date on which it starts.

    `since` is the first night, and `until` the first that is left out. With `all_hours`, daytime trips
    count too, and belong to the night that follows them.
    """

    night_start: time = time(23)
    night_end: time = time(6)
    since: date | None = None
    until: date | None = None
    all_hours: bool = False

    def __post_init__(self) -> None:
        if self.since and self.until and self.since >= self.until:
            raise InputError(f"--since {self.since} must be before --until {self.until}, which is left out")

    def __str__(self) -> str:
        hours = (
            "at any hour" if self.all_hours else f"from {self.night_start:%H:%M} to {self.night_end:%H:%M}"
        )
        return hours + f" since {self.since}" * bool(self.since) + f" before {self.until}" * bool(self.until)

    def mark(self, trips: Trips, frame: pl.LazyFrame | None = None) -> pl.LazyFrame:
        """The trips, or `frame`, a part of them, with the columns `night`, `in_dates` and `in_hours`."""
        if trips.date_doubt and (self.since or self.until):
            raise InputError(f"cannot pick nights by date: {trips.date_doubt}. Give --date-order dmy or mdy.")
        start, end = _us_of_day(self.night_start), _us_of_day(self.night_end)
        local = pl.col("time").map_batches(wall_clock, pl.Datetime("us"), is_elementwise=True)
        since_night_end = local.to_physical() - end
        night = (pl.col("since_night_end") // _US_A_DAY + int(start < end)).cast(pl.Int32).cast(pl.Date)
        in_hours = pl.col("since_night_end") % _US_A_DAY >= (
            0 if self.all_hours else (start - end) % _US_A_DAY
        )
        in_dates = night.is_between(self.since or date.min, self.until or date.max, closed="left")
        marked = (trips.frame if frame is None else frame).with_columns(since_night_end=since_night_end)
        return marked.with_columns(night=night, in_dates=in_dates, in_hours=in_hours).drop("since_night_end")

    def select(self, trips: Trips) -> pl.LazyFrame:
        """The trips that count, with their `night`."""
        return self.mark(trips).filter("in_dates", "in_hours").drop("in_dates", "in_hours")


def _us_of_day(clock: time) -> int:
    return ((clock.hour * 60 + clock.minute) * 60 + clock.second) * 1_000_000


@dataclass(frozen=True)
class HubTrips:
    """`frame` has the columns of `Trips.frame` and `night`, sorted by time. `left_out` counts trips."""

    frame: pl.DataFrame
    left_out: dict[str, int]


def hub_trips(trips: Trips, hub: Place, radius_km: float, period: Period) -> HubTrips:
    """The trips of `period` that start within `radius_km` of `hub`. There may be none."""
    east_m, north_m = metres_from(Plane(hub.lat, hub.lon), "pickup")
    reach_m = 1000 * radius_km * 1.05
    near = period.mark(trips, trips.frame.filter(east_m.abs() <= reach_m, north_m.abs() <= reach_m))

    at_hub = in_dates = 0
    parts = [near.head(0).collect()]
    for batch in near.collect_batches():
        away_km = straight_km(
            hub.lat, hub.lon, batch["pickup_lat"].to_numpy(), batch["pickup_lon"].to_numpy()
        )
        inside = batch.filter(away_km <= radius_km)
        at_hub += inside.height
        in_dates += int(inside["in_dates"].sum())
        parts.append(inside.filter("in_dates", "in_hours"))
    frame = pl.concat(parts).drop("in_dates", "in_hours")
    left_out = {
        ELSEWHERE: trips.summary.kept - at_hub,
        OTHER_NIGHTS: at_hub - in_dates,
        DAYTIME: in_dates - frame.height,
    }
    # Sorting by every column makes the result independent of the order of the rows and files.
    return HubTrips(frame.sort(pl.all()), {reason: count for reason, count in left_out.items() if count})


def metres_from(plane: Plane, end: str) -> tuple[pl.Expr, pl.Expr]:
    """`Plane.to_m` for the `pickup` or the `dropoff` of a lazy frame: metres east, and north."""
    east = pl.col(f"{end}_lon") - plane.lon
    if abs(plane.lon) > 170:
        east = east - 360 * (east / 360).round()
    return east * plane.m_per_degree_east, (pl.col(f"{end}_lat") - plane.lat) * float(M_PER_DEGREE)


def is_long(plane: Plane, long_km: float) -> pl.Expr:
    """Whether a trip covers at least `long_km` in a straight line."""
    (east, north), (to_east, to_north) = metres_from(plane, "pickup"), metres_from(plane, "dropoff")
    return (to_east - east) ** 2 + (to_north - north) ** 2 >= (1000 * long_km) ** 2


def pickup_grid(trips: Trips, period: Period, *, cell_m: float = 250, long_km: float = 10) -> pl.DataFrame:
    """All pickups of `period` by grid cell: `lat` and `lon` of its middle, `trips`, and `long_trips`."""
    plane = trips.plane
    east, north = metres_from(plane, "pickup")
    cells = (
        period.select(trips)
        .group_by(east=(east / cell_m).floor().cast(pl.Int32), north=(north / cell_m).floor().cast(pl.Int32))
        .agg(trips=pl.len().cast(pl.Int64), long_trips=is_long(plane, long_km).sum().cast(pl.Int64))
        .sort("east", "north")
        .collect()
    )
    lat, lon = plane.to_degrees((cells.select("east", "north").to_numpy().astype(np.float64) + 0.5) * cell_m)
    return pl.DataFrame({"lat": lat, "lon": lon}).hstack(cells.drop("east", "north"))
