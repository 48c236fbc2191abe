"""Find the hub: the place where most long night trips start."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from owlbus.files.nights import Period, is_long
from owlbus.files.trips import Trips
from owlbus.model.geo import Plane

CANDIDATES = 5
# A terminal's curb is this compact. A wider circle would let a whole downtown add up against it.
PLACE_RADIUS_M = 1000
APART_M = 4000
PAPER_CELL_DEGREES = 0.02


@dataclass(frozen=True)
class HubCandidate:
    """A place, the trips that start there, and how many of those are long."""

    lat: float
    lon: float
    trips: int
    long_trips: int


def by_long_trips(pickups: pl.DataFrame, plane: Plane) -> list[HubCandidate]:
    """The places with most long trips in a `pickup_grid`, best first; by all trips if none is long."""
    points = plane.to_m(pickups["lat"], pickups["lon"])
    trips, long_trips = pickups["trips"].to_numpy(), pickups["long_trips"].to_numpy()
    weight = long_trips if long_trips.any() else trips
    busy = np.flatnonzero(weight)
    pairs = KDTree(points[busy]).sparse_distance_matrix(
        KDTree(points), PLACE_RADIUS_M + 1, output_type="ndarray"
    )
    counting, everyone = (np.bincount(pairs["i"], cells[pairs["j"]], len(busy)) for cells in (weight, trips))
    # Between equals, the place where long trips are the larger share is the likelier airport.
    score = counting + counting / (everyone + 1)
    candidates: list[HubCandidate] = []
    while score.any() and len(candidates) < CANDIDATES:
        peak = points[busy[score.argmax()]]
        near = np.hypot(*(points - peak).T) <= PLACE_RADIUS_M + 1
        # The busiest cell is on a curb. The mean of two terminals may be on a runway.
        cell = pickups.row(int(np.argmax(weight * near)), named=True)
        counts = int(trips[near].sum()), int(long_trips[near].sum())
        candidates.append(HubCandidate(round(cell["lat"], 5), round(cell["lon"], 5), *counts))
        score[np.hypot(*(points[busy] - peak).T) <= APART_M] = 0
    return candidates


def by_pickups(trips: Trips, period: Period, long_km: float) -> list[HubCandidate]:
    """The paper's rule: the grid cells with most pickups, each placed at the mean of its own."""
    lat, lon = pl.col("pickup_lat"), pl.col("pickup_lon")
    cells = (
        period.select(trips)
        .group_by(row=(lat / PAPER_CELL_DEGREES).round(), column=(lon / PAPER_CELL_DEGREES).round())
        .agg(lat.mean().round(5), lon.mean().round(5), pl.len(), long=is_long(trips.plane, long_km).sum())
        .sort("len", "row", "column", descending=True)
        .head(CANDIDATES)
    )
    return [HubCandidate(*row) for row in cells.drop("row", "column").collect().rows()]
