"""The data that maps.js draws. Lines and sets of points travel as encoded polylines."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from owlbus.model import polyline
from owlbus.model.departure import Place
from owlbus.model.network import Network
from owlbus.report.blocks import Key

Layer = dict[str, object]

STREET_KINDS = ("minor", "main", "motorway")
LARGEST_CELL_DEG = 0.01
GROUND = "#e1e6ed"
HEAT = ("#fbe3a1", "#f6b85a", "#e9803a", "#c8452d", "#7d1d3f")


def backdrop(
    hub: Place, network: Network | None, pickups: pl.DataFrame | None = None
) -> Mapping[str, object]:
    """What lies under every map of a page: the hub and the streets; with none, the grid of `pickups`."""
    streets = network.streets if network else ()
    ground = None
    if not streets and pickups is not None and len(pickups):
        ground = _cells(pickups, GROUND, _cell_size(pickups))
    return {
        "hub": place(hub, hub.name or "Hub"),
        "streets": [[street.line for street in streets if street.kind == kind] for kind in STREET_KINDS],
        "ground": ground,
        "credit": network.credit if network else None,
    }


def packed(lat: ArrayLike, lon: ArrayLike) -> str:
    """Points as short text."""
    return polyline.encode(np.column_stack([lat, lon]).tolist())


def place(point: Place, name: str) -> dict[str, object]:
    """A hub or a stop."""
    return {"lat": point.lat, "lon": point.lon, "name": name}


def dots(lat: ArrayLike, lon: ArrayLike, colour: str, *, share: float = 1.0, bold: bool = False) -> Layer:
    """Small marks with no name; `share` of them are drawn, evenly through the list."""
    lats, lons = np.asarray(lat), np.asarray(lon)
    kept = np.linspace(0, len(lats), round(len(lats) * share), endpoint=False).astype(int)
    look = {"size": 4.5, "opacity": 1} if bold else {"size": 3, "opacity": 0.65}
    return {"kind": "dots", "points": packed(lats[kept], lons[kept]), "colour": colour, **look}


def pins(points: Iterable[Place], tips: Iterable[str], colour: str, sizes: Iterable[float]) -> Layer:
    """Circles that tell their `tip` when pointed at. Area goes with size."""
    weights = list(sizes)
    largest = max(weights, default=0) or 1
    equal = len(set(weights)) <= 1
    marks = [
        place(point, tip) | {"radius": 5 if equal else round(3.5 + 9 * (weight / largest) ** 0.5, 1)}
        for point, tip, weight in zip(points, tips, weights, strict=True)
    ]
    return {"kind": "pins", "marks": marks, "colour": colour}


def around(layers: Sequence[Layer], places: Sequence[Place]) -> Mapping[str, object]:
    """A map of `layers`, whose close view holds `places`."""
    lats, lons = [each.lat for each in places], [each.lon for each in places]
    return {"layers": layers, "focus": [[min(lats), min(lons)], [max(lats), max(lons)]]}


def heat(pickups: pl.DataFrame) -> tuple[list[Layer], list[Key]]:
    """A grid (lat, lon, trips), shaded in classes that grow by a constant factor, and its legend."""
    most = int(pickups["trips"].to_numpy().max())
    floors = np.geomspace(1, max(most, 2), len(HEAT), endpoint=False)
    edges = sorted({min(int(float(f"{floor:.1g}")), most) for floor in floors})
    size = _cell_size(pickups)
    layers, legend = [], []
    for (low, past), colour in zip(pairwise([*edges, most + 1]), HEAT[-len(edges) :], strict=True):
        layers.append(_cells(pickups.filter(pl.col("trips").is_between(low, past - 1)), colour, size))
        legend.append(Key(f"{low:,}" if past == low + 1 else f"{low:,}–{past - 1:,}", colour))
    return layers, legend


def _cells(grid: pl.DataFrame, colour: str, size: Sequence[float]) -> Layer:
    return {"kind": "cells", "points": packed(grid["lat"], grid["lon"]), "colour": colour, "size": size}


def _cell_size(grid: pl.DataFrame) -> list[float]:
    gaps = (np.diff(np.unique(grid[axis].to_numpy().round(6))) for axis in ("lat", "lon"))
    return [float(gap.min(initial=LARGEST_CELL_DEG)) for gap in gaps]
