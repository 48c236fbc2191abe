"""The three ways to choose stops."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from owlbus.design.coverage import best_sites
from owlbus.model.errors import InputError
from owlbus.model.geo import Floats, Indexes, Plane
from owlbus.model.settings.design import DesignSettings, StopMethod
from owlbus.roads.source import RoadSource

# Demand is pooled in cells of this share of the longest walk, and each cell offers one site.
CELL_SHARE_OF_WALK = 1 / 8
MOST_SITES = 12_000
WEIGHT_UNITS = 1e7
KMEANS_STARTS = 10
KMEANS_STEPS = 50


class Chosen(NamedTuple):
    """A stop before it has an id and a name."""

    lat: float
    lon: float
    street: str | None


@dataclass(frozen=True)
class Ground:
    """All that stops are chosen from. Points are in metres on `plane`, and outside the hub's radius."""

    plane: Plane
    dropoffs_m: Floats
    passengers: Floats
    hotels_m: Floats
    fixed_m: Floats
    roads: RoadSource
    settings: DesignSettings

    def on_streets(self, points_m: Floats) -> tuple[list[Chosen], NDArray[np.bool_]]:
        """A stop for each point, and whether a street is near enough for it."""
        curbs = self.roads.curbs(*self.plane.to_degrees(points_m))
        stops = list(map(Chosen, curbs.lat.round(6).tolist(), curbs.lon.round(6).tolist(), curbs.street))
        return stops, curbs.moved_m <= self.settings.max_snap_m


def choose_stops(ground: Ground, method: StopMethod, count: int) -> list[Chosen]:
    """Up to `count` stops beside the fixed ones."""
    if count <= 0 or not len(ground.dropoffs_m) + len(ground.hotels_m):
        return []
    choose = {"coverage": _coverage, "paper": _paper, "top-cells": _top_cells}[method]
    return list(dict.fromkeys(choose(ground, count)))


def _cells(points_m: Floats, cell_m: float) -> tuple[Floats, Indexes]:
    """The middle of each grid cell that has a point, and each point's cell."""
    east, north = np.floor(points_m / cell_m).astype(np.int64).T
    _, first, cell = np.unique(east * 2**32 + north, return_index=True, return_inverse=True)
    return (np.column_stack([east[first], north[first]]) + 0.5) * cell_m, cell


def _coverage(ground: Ground, count: int) -> list[Chosen]:
    settings = ground.settings
    hotel_share = settings.hotel_share if len(ground.dropoffs_m) else 1.0
    shares = np.append(
        (1 - hotel_share) * ground.passengers / max(ground.passengers.sum(), 1),
        np.full(len(ground.hotels_m), hotel_share / max(len(ground.hotels_m), 1)),
    )
    points_m = np.vstack([ground.dropoffs_m, ground.hotels_m])[shares > 0]
    shares = shares[shares > 0]
    _, cell = _cells(points_m, CELL_SHARE_OF_WALK * settings.walk_cap_m)
    share = np.bincount(cell, weights=shares)
    demand_m = np.column_stack(
        [np.bincount(cell, weights=shares * axis) / share for axis in points_m.T]
    ).round()
    weight = np.ceil(np.round(share * WEIGHT_UNITS, 3))
    stops, on_map = ground.on_streets(demand_m[np.argsort(-weight, kind="stable")[:MOST_SITES]])
    sites = [stop for stop, usable in zip(stops, on_map, strict=True) if usable]
    sites_m = ground.plane.to_m([site.lat for site in sites], [site.lon for site in sites])
    limits = {"cap_m": settings.walk_cap_m, "spacing_m": settings.min_spacing_m}
    return [sites[site] for site in best_sites(demand_m, weight, sites_m, ground.fixed_m, count, **limits)]


def _top_cells(ground: Ground, count: int) -> list[Chosen]:
    middles_m, cell = _cells(ground.dropoffs_m, ground.settings.cell_m)
    busiest_first = middles_m[np.argsort(-np.bincount(cell), kind="stable")]
    stops: list[Chosen] = []
    for start in range(0, len(busiest_first), 2 * count):
        more, on_map = ground.on_streets(busiest_first[start : start + 2 * count])
        stops += [stop for stop, usable in zip(more, on_map, strict=True) if usable and stop not in stops]
        if len(stops) >= count:
            break
    return stops[:count]


def _paper(ground: Ground, count: int) -> list[Chosen]:
    from scipy.cluster.vq import kmeans2, vq

    settings = ground.settings
    middles_m, cell = _cells(np.vstack([ground.dropoffs_m, ground.hotels_m]), settings.cell_m)
    dropoffs, hotels = (
        np.bincount(part, minlength=len(middles_m)) for part in np.split(cell, [len(ground.dropoffs_m)])
    )
    weight = settings.dropoff_weight * np.minimum(dropoffs / settings.dropoff_cap, 1)
    weight += settings.hotel_weight * expit(hotels)
    heavy_m = middles_m[weight > settings.cell_threshold]
    if not len(heavy_m):
        raise InputError(
            f"the paper's method finds no cell that weighs more than {settings.cell_threshold:g}; "
            f"the heaviest weighs {weight.max():.2f}. Give --hotels, lower design.cell_threshold, "
            "or use the default method."
        )
    cells, on_map = ground.on_streets(heavy_m)
    cells, heavy_m = [stop for stop, usable in zip(cells, on_map, strict=True) if usable], heavy_m[on_map]
    if len(cells) <= count:
        return cells
    starts = (kmeans2(heavy_m, count, KMEANS_STEPS, minit="++", rng=seed)[0] for seed in range(KMEANS_STARTS))
    centres_m = min(starts, key=lambda centres: float(np.square(vq(heavy_m, centres)[1]).sum()))
    centres, on_map = ground.on_streets(centres_m)
    # A centre may be in a river. Its nearest cell then stands in.
    stand_ins = vq(centres_m, heavy_m)[0]
    return [
        centre if usable else cells[cell]
        for centre, usable, cell in zip(centres, on_map, stand_ins, strict=True)
    ]
