"""Lines for maps, thinned until they are small enough to keep in the network file."""

from collections.abc import Sequence
from typing import get_args

import numpy as np
import shapely

from owlbus.model import polyline
from owlbus.model.geo import Plane
from owlbus.model.network import Street, StreetKind
from owlbus.model.polyline import Point
from owlbus.roads.source import Waypoint, coordinates
from owlbus.roads.street_map import StreetMap

TOLERANCE_M = 12
MARGIN_M = 3000
MOST_POINTS = 30_000
SHORTEST_M = 60


def thinned(points: Sequence[Point]) -> str:
    """A route as an encoded line that strays from it by at most `TOLERANCE_M`."""
    if len(points) < 3:
        return polyline.encode(points)
    plane = Plane(*points[0])
    line = shapely.linestrings(plane.to_m(*np.array(points).T))
    return _encoded(plane, shapely.simplify(line, TOLERANCE_M, preserve_topology=False))


def backdrop(streets: StreetMap, waypoints: Sequence[Waypoint]) -> list[Street]:
    """The streets around the waypoints. In a large city, the smaller kinds are left out."""
    points = streets.plane.to_m(*coordinates(waypoints))
    starts = streets.points_m[streets.start]
    near = ((starts > points.min(axis=0) - MARGIN_M) & (starts < points.max(axis=0) + MARGIN_M)).all(axis=1)
    kinds = streets.of_ways("kind")
    drawn: list[Street] = []
    room = MOST_POINTS
    for kind in get_args(StreetKind):
        segments = np.flatnonzero(near & (kinds == kind))
        lines = shapely.simplify(_strokes(streets, segments), TOLERANCE_M, preserve_topology=False)
        lines = lines[shapely.length(lines) >= SHORTEST_M]
        room -= shapely.get_num_points(lines).sum()
        if room < 0:
            break
        drawn += [Street(kind=kind, line=_encoded(streets.plane, line)) for line in lines]
    return drawn


def _strokes(streets: StreetMap, segments: np.ndarray) -> np.ndarray:
    """Long lines: segments are joined along each way, and then ways that meet end to end."""
    if not len(segments):
        return np.array([], dtype=object)
    start, end, way = streets.start[segments], streets.end[segments], streets.way[segments]
    begins = np.append(True, (way[1:] != way[:-1]) | (start[1:] != end[:-1]))
    line = np.cumsum(begins) - 1
    at = np.flatnonzero(begins)
    corners = streets.points_m[np.insert(end, at, start[at])]
    ways = shapely.linestrings(corners, indices=np.insert(line, at, line[at]))
    return np.asarray(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(ways))))


def _encoded(plane: Plane, line: shapely.Geometry) -> str:
    lat, lon = plane.to_degrees(shapely.get_coordinates(line))
    return polyline.encode(zip(lat.tolist(), lon.tolist(), strict=True))
