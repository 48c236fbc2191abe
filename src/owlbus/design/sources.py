"""Turn the planner's `--roads` into a source of distances, and put its answers in a network."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from owlbus.files.disk import PathLike
from owlbus.files.distance_tables import read_legs
from owlbus.files.tables.columns import Columns
from owlbus.model.geo import Floats
from owlbus.model.network import Shape
from owlbus.model.settings.design import DesignSettings
from owlbus.roads.drawing import backdrop, thinned
from owlbus.roads.osm_file import osm_format
from owlbus.roads.own_table import OwnTable
from owlbus.roads.source import Pair, RoadSource, StraightLines, Waypoint, require_reachable
from owlbus.roads.street_map import StreetMap

MOST_SHAPES = 3000


def open_roads(
    roads: PathLike | RoadSource | None,
    settings: DesignSettings,
    *,
    refresh: bool = False,
    columns: Columns = None,
    encoding: str | None = None,
) -> RoadSource:
    """An OSM extract, an OSRM server's URL, the word `baidu`, a table, or None for straight lines."""
    if isinstance(roads, RoadSource):
        return roads
    if roads is None:
        return StraightLines(settings.road_factor, settings.speed_kmh)
    text = os.fspath(roads)
    if not os.path.lexists(text):
        if text.casefold() == "baidu":
            from owlbus.roads.baidu import Baidu

            return Baidu(refresh=refresh)
        if re.match(r"\w+://|[\w.-]+:\d+(/|$)", text):
            from owlbus.roads.osrm import Osrm

            return Osrm(text, max_snap_m=settings.max_snap_m, refresh=refresh)
    if osm_format(text) or text.lower().endswith((".pbf", ".osm")):
        return StreetMap(text, max_snap_m=settings.max_snap_m)
    return OwnTable(Path(text).name, read_legs(text, columns=columns, encoding=encoding), settings.speed_kmh)


def road_fields(
    roads: RoadSource, streets: StreetMap | None, waypoints: Sequence[Waypoint]
) -> dict[str, Any]:
    """The fields of a network that come from its roads. A map supplies the shapes that `roads` lacks."""
    drives = roads.drives(waypoints)
    require_reachable(roads.name, waypoints, drives)
    for matrix in drives:
        np.fill_diagonal(matrix, 0)
    pairs = _pairs_to_draw(drives.distance_km)
    lines = roads.shapes(waypoints, pairs) or (streets.shapes(waypoints, pairs) if streets else {})
    credits = dict.fromkeys(source.credit for source in (roads, streets) if source and source.credit)
    return {
        "distance_km": drives.distance_km.round(2).tolist(),
        "duration_min": drives.duration_min.round(1).tolist(),
        "estimated": roads.estimated,
        "distance_source": roads.name,
        "credit": "; ".join(credits) or None,
        "shapes": [
            Shape(origin=waypoints[origin].id, destination=waypoints[destination].id, line=thinned(line))
            for (origin, destination), line in sorted(lines.items())
        ],
        "streets": backdrop(streets, waypoints) if streets else (),
    }


def _pairs_to_draw(distance_km: Floats) -> list[Pair]:
    """To and from the hub, and from each stop to as many of its nearest as there is room for."""
    stops = len(distance_km) - 1
    each = MOST_SHAPES // stops - 2
    pairs = [pair for stop in range(1, stops + 1) for pair in ((0, stop), (stop, 0))]
    for origin in range(1, stops + 1):
        nearest_first = np.argsort(distance_km[origin, 1:], kind="stable") + 1
        pairs += [(origin, int(stop)) for stop in nearest_first[nearest_first != origin][:each]]
    return pairs
