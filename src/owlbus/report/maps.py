"""The data that maps.js draws. Lines and sets of points travel as encoded polylines."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from owlbus.model import polyline
from owlbus.model.departure import Place
from owlbus.model.network import Network
from owlbus.report.blocks import Key

Layer = dict[str, object]

STREET_KINDS = ("minor", "main", "motorway")
LARGEST_CELL_DEG = 0.01
HEAT = ("#fbe3a1", "#f6b85a", "#e9803a", "#c8452d", "#7d1d3f")


def backdrop(hub: Place, network: Network | None) -> Mapping[str, object]:
    """What lies under every map of a page: the hub, and the streets if there are any."""
    streets = network.streets if network else ()
    return {
        "hub": place(hub, hub.name or "Hub"),
        "streets": [[street.line for street in streets if street.kind == kind] for kind in STREET_KINDS],
        "credit": network.credit if network else None,
    }


def packed(lat: ArrayLike, lon: ArrayLike) -> str:
    """Points as short text."""
    return polyline.encode(np.column_stack([lat, lon]).tolist())


def place(point: Place, name: str) -> dict[str, object]:
    """A hub or a stop."""
    return {"lat": point.lat, "lon": point.lon, "name": name}


def dots(lat: ArrayLike, lon: ArrayLike, colour: str, *, size: float = 3, share: float = 1.0) -> Layer:
    """Small marks with no name; `share` of them are drawn, evenly through the list."""
    lats, lons = np.asarray(lat), np.asarray(lon)
    kept = np.linspace(0, len(lats), round(len(lats) * min(share, 1)), endpoint=False).astype(int)
    return {"kind": "dots", "points": packed(lats[kept], lons[kept]), "colour": colour, "size": size}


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


def view(layers: Sequence[Layer], lat: ArrayLike, lon: ArrayLike) -> Mapping[str, object]:
    """A map of `layers`, whose close view holds the given points."""
    lats, lons = np.asarray(lat, dtype=float), np.asarray(lon, dtype=float)
    return {"layers": layers, "focus": [[lats.min(), lons.min()], [lats.max(), lons.max()]]}


def around(layers: Sequence[Layer], places: Sequence[Place]) -> Mapping[str, object]:
    """A map of `layers`, whose close view holds `places`."""
    return view(layers, [each.lat for each in places], [each.lon for each in places])


def heat(lat: ArrayLike, lon: ArrayLike, counts: ArrayLike) -> tuple[list[Layer], list[Key]]:
    """The cells of a grid, shaded in classes that grow by a constant factor, and their legend."""
    lats, lons, weights = np.asarray(lat), np.asarray(lon), np.asarray(counts)
    cell_deg = _cell_size(lats), _cell_size(lons)
    floors = np.geomspace(1, max(weights.max(), 2), len(HEAT), endpoint=False)
    edges = sorted({int(float(f"{floor:.1g}")) for floor in floors})
    classes = np.searchsorted(edges, weights, side="right") - 1
    layers: list[Layer] = []
    legend = []
    for rank, (low, colour) in enumerate(zip(edges, HEAT[-len(edges) :], strict=True)):
        high = edges[rank + 1] - 1 if rank + 1 < len(edges) else None
        label = f"{low:,} or more" if high is None else f"{low:,}" if high == low else f"{low:,}–{high:,}"
        points = packed(lats[classes == rank], lons[classes == rank])
        layers.append({"kind": "cells", "points": points, "colour": colour, "size": cell_deg})
        legend.append(Key(label, colour))
    return layers, legend


def _cell_size(centres: ArrayLike) -> float:
    return float(np.diff(np.unique(np.asarray(centres).round(6))).min(initial=LARGEST_CELL_DEG))
