"""Turn trip history into bookings: who left the hub in service hours, and who of them would take the bus."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from owlbus.files.nights import Period, hub_trips, pickup_grid
from owlbus.files.trips import Trips
from owlbus.model.errors import InputError
from owlbus.model.geo import nearest
from owlbus.model.network import Network
from owlbus.model.settings import Settings
from owlbus.operations import Timetable
from owlbus.simulation.assumptions import keeps_parties
from owlbus.simulation.fleets import priced
from owlbus.simulation.replay import Bookings, Replay
from owlbus.simulation.results import Demand, Excluded

OUTSIDE_HOURS = "outside service hours"
# A history that starts or ends by this much inside a night leaves that night incomplete.
INCOMPLETE = timedelta(hours=2)


def demand_of(
    network: Network, trips: Trips, settings: Settings, since: date | None = None, until: date | None = None
) -> Demand:
    """The trips from the hub in service hours. A night with none is taken for a gap in the history."""
    local = trips.frame.with_columns(pl.col("time").dt.convert_time_zone(network.timezone))
    trips = replace(trips, frame=local, timezone=network.timezone)
    hours = settings.timetable
    period = Period(hours.night_start, hours.night_end, since, until, all_hours=hours.day_start is not None)
    from_hub = hub_trips(trips, network.hub, network.hub_radius_km, replace(period, all_hours=True))
    timetable = Timetable(hours, network.timezone)
    frame = _in_service_hours(from_hub.frame, timetable, settings.simulation.early_min)
    left_out = {**from_hub.left_out, OUTSIDE_HOURS: from_hub.frame.height - frame.height}
    if frame.is_empty():
        raise _no_trips(network, trips, period, left_out)
    nights = tuple(frame["night"].unique().sort())
    stop, walk_m = nearest(
        frame["dropoff_lat"].to_numpy(),
        frame["dropoff_lon"].to_numpy(),
        [stop.lat for stop in network.stops],
        [stop.lon for stop in network.stops],
    )
    table = frame.select(
        pl.col("time").dt.convert_time_zone("UTC"),
        "night",
        seats=pl.col("passengers").cast(pl.Int64),
        lat="dropoff_lat",
        lon="dropoff_lon",
        stop=pl.Series([stop.id for stop in network.stops]).gather(stop),
        walk_m=pl.Series(walk_m).round(1),
        draw=pl.Series(_draws(frame["night"], settings.simulation.seed)),
    )
    return Demand(
        nights=nights,
        trips=table,
        pickups=pickup_grid(trips, replace(period, all_hours=False)),
        left_out={reason: count for reason, count in left_out.items() if count},
        notes=tuple(_gaps(trips, timetable, nights)),
    )


def of_nights(demand: Demand, nights: Sequence[date]) -> Demand:
    """The trips of some nights only."""
    return replace(demand, nights=tuple(nights), trips=demand.trips.filter(pl.col("night").is_in(nights)))


def excluded(demand: Demand, settings: Settings) -> dict[str, Excluded]:
    """How many trips each rule kept from booking. The walk is applied first."""
    near, willing = _filters(settings)
    parts = {"too_far": demand.trips.filter(~near), "take_up": demand.trips.filter(near, ~willing)}
    return {
        **{reason: Excluded(trips=count) for reason, count in demand.left_out.items()},
        **{name: Excluded(trips=part.height, seats=int(part["seats"].sum())) for name, part in parts.items()},
    }


def booked(demand: Demand, settings: Settings) -> pl.DataFrame:
    """The rows of `demand.trips` that book: one for each party, or for each passenger if parties split."""
    table = demand.trips.filter(*_filters(settings))
    if keeps_parties(settings):
        return table
    singles = np.repeat(np.arange(table.height), table["seats"].to_numpy())
    return table[singles].with_columns(seats=pl.lit(1, pl.Int64))


def replay_of(network: Network, demand: Demand, settings: Settings) -> Replay:
    """The replay of `demand` under `settings`, light enough to send to a worker."""
    table = booked(demand, settings)
    index = {stop.id: index for index, stop in enumerate(network.stops)}
    bookings = Bookings(
        time_us=table["time"].dt.epoch("us").to_numpy(),
        stop=np.array([index[stop] for stop in table["stop"]], dtype=np.int64),
        seats=table["seats"].to_numpy(),
        walk_m=table["walk_m"].to_numpy(),
    )
    bare = network.replace(hotels=(), shapes=(), streets=())
    return Replay(priced(bare, settings), settings, demand.nights, bookings)


def _filters(settings: Settings) -> tuple[pl.Expr, pl.Expr]:
    chosen = settings.simulation
    limit_m = np.inf if chosen.max_walk_m is None else chosen.max_walk_m
    return pl.col("walk_m") <= limit_m, pl.col("draw") < chosen.take_up


def _in_service_hours(frame: pl.DataFrame, timetable: Timetable, early_min: float) -> pl.DataFrame:
    nights = frame["night"].unique().sort()
    stretches = [(night, hours) for night in nights for hours in timetable.hours(night)]
    if not stretches:
        return frame
    seconds = frame["time"].dt.epoch("us").to_numpy() / 1e6
    ends = np.array([hours.end.timestamp() for _, hours in stretches])
    starts = np.array([hours.start.timestamp() for _, hours in stretches] + [np.inf]) - 60 * early_min
    stretch = np.searchsorted(ends, seconds, side="right")
    inside = seconds >= starts[stretch]
    night = pl.Series([night for night, _ in stretches]).gather(stretch[inside])
    return frame.filter(pl.Series(inside)).with_columns(night=night)


def _draws(nights: pl.Series, seed: int) -> np.ndarray:
    """Each night draws for itself, and a higher take-up only adds people, so that replays compare fairly."""
    runs = nights.rle().struct.unnest().rows()
    return np.concatenate([np.random.default_rng([seed, night.toordinal()]).random(n) for n, night in runs])


def _gaps(trips: Trips, timetable: Timetable, nights: Sequence[date]) -> Iterator[str]:
    if missing := (nights[-1] - nights[0]).days + 1 - len(nights):
        yield (
            f"Nights between the first and the last with no trip from the hub: {missing:,}. They are taken "
            "for gaps in the history, and are not replayed."
        )
    first, last = trips.summary.first, trips.summary.last
    if first and first - timetable.hours(nights[0])[0].start > INCOMPLETE:
        yield (
            f"The history starts at {first.astimezone(timetable.zone):%H:%M}, so the night of {nights[0]} "
            "may be incomplete. It counts as a whole night in averages."
        )
    if last and timetable.hours(nights[-1])[-1].end - last > INCOMPLETE:
        yield (
            f"The history ends at {last.astimezone(timetable.zone):%H:%M}, so the night of {nights[-1]} "
            "may be incomplete. It counts as a whole night in averages."
        )


def _no_trips(network: Network, trips: Trips, period: Period, left_out: dict[str, int]) -> InputError:
    hub, summary = network.hub, trips.summary
    counts = ", ".join(f"{count:,} {reason}" for reason, count in left_out.items() if count)
    span = ""
    if summary.first and summary.last:
        span = f" They run from {summary.first:%Y-%m-%d %H:%M} to {summary.last:%Y-%m-%d %H:%M}."
    hint = " For daytime service, set timetable.day_start." if left_out[OUTSIDE_HOURS] else ""
    return InputError(
        f"no trip starts within {network.hub_radius_km:g} km of the hub ({hub.lat:.4f},{hub.lon:.4f}) "
        f"{period}. The trips are: {counts}.{span}{hint}"
    )
