"""What design asks of any source of distances."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from owlbus.model.errors import InputError
from owlbus.model.geo import Floats, straight_km
from owlbus.model.polyline import Point

OSM_CREDIT = "© OpenStreetMap contributors"
NAMED_AT_MOST = 8

# From one waypoint to another, as indexes.
Pair = tuple[int, int]


class Waypoint(NamedTuple):
    """The hub, whose id is None, or a stop."""

    id: str | None
    name: str
    lat: float
    lon: float

    def __str__(self) -> str:
        role = "the hub" if self.id is None else f"stop {self.id}"
        return f'{role} "{self.name}" ({self.lat:.5f},{self.lon:.5f})'


class Drives(NamedTuple):
    """Square, row is from, and NaN where there is no way."""

    distance_km: Floats
    duration_min: Floats


@dataclass(frozen=True)
class Curbs:
    """For each point, the nearest place where a bus may stop, how far that is, and its street's name."""

    lat: Floats
    lon: Floats
    moved_m: Floats
    street: Sequence[str | None]


class RoadSource:
    """A source must give `drives`. Shapes and curbs are for those that know the streets."""

    name: str
    estimated = False
    credit: str | None = None

    def drives(self, waypoints: Sequence[Waypoint]) -> Drives:
        """The drive between each two waypoints. The hub is the first."""
        raise NotImplementedError

    def shapes(self, waypoints: Sequence[Waypoint], pairs: Sequence[Pair]) -> dict[Pair, list[Point]]:
        """The lines of those drives, as far as they are known."""
        return {}

    def curbs(self, lat: Floats, lon: Floats) -> Curbs:
        """Where a stop near each point would stand. Without streets, at the point itself."""
        return Curbs(lat, lon, np.zeros(len(lat)), [None] * len(lat))


class StraightLines(RoadSource):
    """The estimate that is used when there is no other source."""

    estimated = True

    def __init__(self, road_factor: float, speed_kmh: float) -> None:
        self.name = f"straight line × {road_factor:g}"
        self.road_factor = road_factor
        self.speed_kmh = speed_kmh

    def drives(self, waypoints: Sequence[Waypoint]) -> Drives:
        """The straight line times the road factor, at one speed."""
        distance_km = self.road_factor * straight_matrix_km(waypoints)
        return Drives(distance_km, distance_km * 60 / self.speed_kmh)


def coordinates(waypoints: Sequence[Waypoint]) -> tuple[Floats, Floats]:
    """Their lat and their lon."""
    return np.array([point.lat for point in waypoints]), np.array([point.lon for point in waypoints])


def straight_matrix_km(waypoints: Sequence[Waypoint]) -> Floats:
    """The straight line between each two."""
    lat, lon = coordinates(waypoints)
    return straight_km(lat[:, None], lon[:, None], lat, lon)


def require_on_map(source: str, waypoints: Sequence[Waypoint], moved_m: Floats, max_snap_m: float) -> None:
    """Name each waypoint that is too far from a road to be snapped to it."""
    lines = [
        f"{source}: {point} is off the map: the nearest road that a bus can use is {gap / 1000:,.1f} km away"
        for point, gap in zip(waypoints, moved_m, strict=True)
        if gap > max_snap_m
    ]
    if lines:
        mend = f"Move it, use a map that covers it, or raise design.max_snap_m (now {max_snap_m:g})."
        raise InputError("\n".join([*_first_few(lines), mend]))


def require_reachable(source: str, waypoints: Sequence[Waypoint], drives: Drives) -> None:
    """Name the waypoints that are to blame for the drives that are missing."""
    missing = ~np.isfinite(drives.distance_km + drives.duration_min)
    np.fill_diagonal(missing, False)
    lines = []
    while missing.any():
        gaps = missing.sum(axis=0) + missing.sum(axis=1)
        worst = len(gaps) - 1 - int(gaps[::-1].argmax())  # a stop is blamed before the hub
        arriving = missing[:, worst].any()
        other = int((missing[:, worst] if arriving else missing[worst]).argmax())
        origin, destination = (other, worst) if arriving else (worst, other)
        more = f", nor {gaps[worst] - 1} more of its drives" * bool(gaps[worst] > 1)
        lines.append(f"{source}: gives no way from {waypoints[origin]} to {waypoints[destination]}{more}")
        missing[worst] = missing[:, worst] = False
    if lines:
        raise InputError("\n".join(_first_few(lines)))


def _first_few(lines: list[str]) -> list[str]:
    rest = len(lines) - NAMED_AT_MOST
    return lines[:NAMED_AT_MOST] + [f"... and {rest} more"] * (rest > 0)
