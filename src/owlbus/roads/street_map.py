"""Drives on a local OpenStreetMap extract."""

import math
import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from owlbus.model.errors import InputError
from owlbus.model.geo import Floats, Indexes, Plane, straight_km
from owlbus.model.polyline import Point
from owlbus.roads.osm_file import read_extract
from owlbus.roads.source import (
    OSM_CREDIT,
    Curbs,
    Drives,
    Pair,
    RoadSource,
    Waypoint,
    coordinates,
    require_on_map,
)

CROSS_STREET_WITHIN_M = 150
LEAST_CROSSING_DEGREES = 20
SAME_SPOT_KM = 0.001
# Stands in for zero, which a sparse graph would take for no edge.
_LEAST_MIN = 1e-9
# A bus costs by the km as well as by the hour, so a route that is a km longer must save this many minutes.
MIN_PER_KM = 1.0


class Snapped(NamedTuple):
    """Each point's nearest segment, its place on it as a share of the length, and that place."""

    segment: Indexes
    along: Floats
    lat: Floats
    lon: Floats
    moved_m: Floats


class _Graph(NamedTuple):
    """The streets with a node for each waypoint; those are the last nodes."""

    costs: csr_array
    lat: Floats
    lon: Floats
    waypoints: Indexes


class StreetMap(RoadSource):
    """The largest part of a map in which every street can be reached from every other."""

    def __init__(self, path: str | os.PathLike[str], *, max_snap_m: float = 500.0) -> None:
        self.name = Path(path).name
        self.max_snap_m = max_snap_m
        extract = read_extract(path)
        self.credit = None if extract.synthetic else OSM_CREDIT
        self.hotels, self.airports, self.ways = extract.hotels, extract.airports, extract.ways
        self.lat, self.lon = extract.lat, extract.lon
        self.start, self.end, self.way = extract.start, extract.end, extract.way
        _, part = connected_components(self._streets(), connection="strong")
        inside = part == np.bincount(part).argmax()
        kept = inside[self.start] & inside[self.end]
        self.start, self.end, self.way = self.start[kept], self.end[kept], self.way[kept]
        if not self.of_ways("may_have_stop").any():
            raise InputError(f"{path}: the map has no connected streets on which a stop could stand")
        middle = self.start[len(self.start) // 2]
        self.plane = Plane(float(np.median(self.lat[self.start])), float(self.lon[middle]))
        self.points_m = self.plane.to_m(self.lat, self.lon)

    def of_ways(self, field: str) -> NDArray[np.generic]:
        """For each segment, a field of its way."""
        return np.array([getattr(way, field) for way in self.ways])[self.way]

    @cached_property
    def lines(self) -> NDArray[np.object_]:
        """Each segment as a line on `plane`."""
        return np.asarray(shapely.linestrings(self.points_m[np.column_stack([self.start, self.end])]))

    @cached_property
    def _halts(self) -> tuple[Indexes, shapely.STRtree]:
        segments = np.flatnonzero(self.of_ways("may_halt"))
        return segments, shapely.STRtree(self.lines[segments])

    @cached_property
    def _stop_sites(self) -> tuple[Indexes, shapely.STRtree]:
        segments = np.flatnonzero(self.of_ways("may_have_stop"))
        return segments, shapely.STRtree(self.lines[segments])

    def curbs(self, lat: Floats, lon: Floats) -> Curbs:
        """The nearest point of an ordinary street."""
        return self._as_curbs(self._snap(lat, lon, *self._stop_sites))

    def halts(self, lat: Floats, lon: Floats) -> Curbs:
        """The nearest point off motorways and tunnels; a forecourt will do."""
        return self._as_curbs(self._snap(lat, lon, *self._halts))

    def _as_curbs(self, found: Snapped) -> Curbs:
        return Curbs(
            found.lat, found.lon, found.moved_m, [self.ways[way].name for way in self.way[found.segment]]
        )

    def _snap(self, lat: Floats, lon: Floats, segments: Indexes, tree: shapely.STRtree) -> Snapped:
        points = self.plane.to_m(lat, lon)
        segment = segments[tree.nearest(shapely.points(points))]
        start, end = self.points_m[self.start[segment]], self.points_m[self.end[segment]]
        squared = np.maximum(((end - start) ** 2).sum(axis=1), 1e-12)
        along = np.clip(((points - start) * (end - start)).sum(axis=1) / squared, 0, 1)
        on_lat, on_lon = self.plane.to_degrees(start + along[:, None] * (end - start))
        return Snapped(segment, along, on_lat, on_lon, 1000 * straight_km(lat, lon, on_lat, on_lon))

    def street_names(self, lat: float, lon: float) -> list[str]:
        """The nearest named street, then those that cross it close by, the nearest junction first."""
        segments, tree = self._halts
        here = self.plane.to_m(lat, lon)[0]
        near = np.sort(segments[tree.query(shapely.points(here), "dwithin", CROSS_STREET_WITHIN_M)])
        near = near[np.argsort(shapely.distance(self.lines[near], shapely.points(here)), kind="stable")]
        headings: dict[int, dict[str, list[float]]] = {}
        for segment in near:
            if name := self.ways[self.way[segment]].name:
                start, end = int(self.start[segment]), int(self.end[segment])
                east, north = self.points_m[end] - self.points_m[start]
                for node in (start, end):
                    headings.setdefault(node, {}).setdefault(name, []).append(math.atan2(north, east))
        street = next((name for names in headings.values() for name in names), None)
        if street is None:
            return []
        away_m = {
            node: np.hypot(*(self.points_m[node] - here)) for node in headings if street in headings[node]
        }
        crossing = (
            name
            for node in sorted(away_m, key=away_m.__getitem__)
            for name, others in headings[node].items()
            if away_m[node] <= CROSS_STREET_WITHIN_M and _cross(headings[node][street], others)
        )
        return list(dict.fromkeys([street, *crossing]))

    def drives(self, waypoints: Sequence[Waypoint]) -> Drives:
        """The cheapest drives, with times by the speeds of the road classes."""
        graph = self._graph_with(waypoints)
        distance_km, duration_min = [], []
        for origin in graph.waypoints:
            costs, steps = _cheapest(graph, origin, graph.waypoints)
            lat, lon = graph.lat[steps], graph.lon[steps]
            distance_km.append(straight_km(lat[:-1], lon[:-1], lat[1:], lon[1:]).sum(axis=0))
            duration_min.append(np.maximum(costs - MIN_PER_KM * distance_km[-1], 0))
        return Drives(np.array(distance_km), np.array(duration_min))

    def shapes(self, waypoints: Sequence[Waypoint], pairs: Sequence[Pair]) -> dict[Pair, list[Point]]:
        """The lines of the cheapest drives."""
        graph = self._graph_with(waypoints)
        lines = {}
        for origin in sorted({origin for origin, _ in pairs}):
            ends = [destination for start, destination in pairs if start == origin]
            _, steps = _cheapest(graph, graph.waypoints[origin], graph.waypoints[ends])
            for destination, back in zip(ends, steps.T, strict=True):
                nodes = back[np.argmax(back == back[-1]) :: -1]
                lines[origin, destination] = list(
                    map(Point, graph.lat[nodes].tolist(), graph.lon[nodes].tolist())
                )
        return lines

    def _graph_with(self, waypoints: Sequence[Waypoint]) -> _Graph:
        snapped = self._snap(*coordinates(waypoints), *self._halts)
        require_on_map(self.name, waypoints, snapped.moved_m, self.max_snap_m)
        lat, lon = np.append(self.lat, snapped.lat), np.append(self.lon, snapped.lon)
        pieces = np.array(list(self._pieces(snapped)))
        start, end, way = map(np.append, (self.start, self.end, self.way), pieces.T)
        edges = self._edges(lat, lon, start, end, way)
        nodes = np.arange(len(self.lat), len(lat))
        ties = self._ties(snapped, nodes, lat, lon)
        origin, destination, costs = (np.append(*parts) for parts in zip(edges, ties, strict=True))
        return _Graph(_sparse(origin, destination, costs, size=len(lat)), lat, lon, nodes)

    def _ties(
        self, snapped: Snapped, nodes: Indexes, lat: Floats, lon: Floats
    ) -> tuple[Indexes, Indexes, Floats]:
        """Free edges from each waypoint to a junction or waypoint at its spot, even against a one-way."""
        others = np.unique(np.concatenate([nodes, self.start[snapped.segment], self.end[snapped.segment]]))
        apart_km = straight_km(lat[nodes, None], lon[nodes, None], lat[others], lon[others])
        waypoint, other = np.nonzero(apart_km < SAME_SPOT_KM)
        here, there = nodes[waypoint], others[other]
        return np.append(here, there), np.append(there, here), np.zeros(2 * len(here))

    def _pieces(self, snapped: Snapped) -> Iterator[tuple[int, int, int]]:
        """Each segment that has waypoints, cut at them."""
        for segment in np.unique(snapped.segment):
            on_it = np.flatnonzero(snapped.segment == segment)
            between = len(self.lat) + on_it[np.argsort(snapped.along[on_it], kind="stable")]
            for start, end in pairwise([self.start[segment], *between, self.end[segment]]):
                yield start, end, self.way[segment]

    def _streets(self) -> csr_array:
        return _sparse(*self._edges(self.lat, self.lon, self.start, self.end, self.way), size=len(self.lat))

    def _edges(
        self, lat: Floats, lon: Floats, start: Indexes, end: Indexes, way: Indexes
    ) -> tuple[Indexes, Indexes, Floats]:
        speed_kmh, forward, backward = np.array([(w.speed_kmh, w.forward, w.backward) for w in self.ways])[
            way
        ].T
        costs = straight_km(lat[start], lon[start], lat[end], lon[end]) * (60 / speed_kmh + MIN_PER_KM)
        allowed = np.append(forward, backward) > 0
        return (
            np.append(start, end)[allowed],
            np.append(end, start)[allowed],
            np.append(costs, costs)[allowed],
        )


def _cross(headings: Sequence[float], others: Sequence[float]) -> bool:
    """Whether two streets meet at an angle, rather than one going on under the other's name."""
    least = math.sin(math.radians(LEAST_CROSSING_DEGREES))
    return any(abs(math.sin(one - other)) >= least for one, other in product(headings, others))


def _sparse(origin: Indexes, destination: Indexes, costs: Floats, *, size: int) -> csr_array:
    """Of ways that join the same two nodes, the cheapest: a sparse array would add them up."""
    order = np.argsort(costs, kind="stable")
    _, first = np.unique(origin[order].astype(np.int64) * size + destination[order], return_index=True)
    kept = order[first]
    return csr_array(
        (np.maximum(costs[kept], _LEAST_MIN), (origin[kept], destination[kept])), shape=(size, size)
    )


def _cheapest(graph: _Graph, origin: int, destinations: Indexes) -> tuple[Floats, Indexes]:
    """The cost to each destination, and a column of nodes back from it, padded with the origin."""
    costs, before = dijkstra(graph.costs, indices=origin, return_predecessors=True)
    before[before < 0] = origin
    steps = [destinations]
    while (steps[-1] != origin).any():
        steps.append(before[steps[-1]])
    return costs[destinations], np.array(steps)
