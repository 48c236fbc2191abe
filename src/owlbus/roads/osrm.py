"""Drives from an OSRM server."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product

import numpy as np

from owlbus.model import polyline
from owlbus.model.errors import InputError
from owlbus.model.geo import Floats
from owlbus.model.polyline import Point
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
from owlbus.roads.web import Patience, Reply, Verdict, WebService

# A server's default limit is 100 sources by 100 destinations. 200 points also keep the address short.
CHUNK = 100
LEGS_A_REQUEST = 24


class _TooBigError(Exception):
    """The server's limit is lower than the default."""


class Osrm(RoadSource):
    """A server that speaks version 1 of OSRM's HTTP interface."""

    name = "OSRM"
    credit = OSM_CREDIT

    def __init__(
        self, url: str, *, max_snap_m: float = 500.0, refresh: bool = False, patience: Patience | None = None
    ) -> None:
        self.service = WebService("OSRM", url, refresh=refresh, patience=patience)
        self.max_snap_m = max_snap_m
        self._chunk = CHUNK
        self._avoids_motorways = True

    def drives(self, waypoints: Sequence[Waypoint]) -> Drives:
        """The whole matrix, a block at a time."""
        points = list(map(Point, *coordinates(waypoints)))
        metres, seconds = np.full((2, len(points), len(points)), np.nan)
        moved_m = np.zeros(len(points))
        everyone = range(len(points))
        with self._understood():
            for rows, columns, reply in self._tables(
                points, everyone, everyone, annotations="distance,duration"
            ):
                block = np.ix_(rows, columns)
                metres[block] = np.array(reply["distances"], dtype=float).reshape(len(rows), len(columns))
                seconds[block] = np.array(reply["durations"], dtype=float).reshape(len(rows), len(columns))
                moved_m[rows] = np.maximum(moved_m[rows], [source["distance"] for source in reply["sources"]])
        # The server snaps to a road however far away. Its `radiuses` would refuse without naming all.
        require_on_map(self.service.name, waypoints, moved_m, self.max_snap_m)
        return Drives(np.maximum(metres, 0) / 1000, np.maximum(seconds, 0) / 60)

    def curbs(self, lat: Floats, lon: Floats) -> Curbs:
        """The nearest road that is no motorway. A table snaps a hundred points in one request."""
        points = list(map(Point, lat, lon))
        exclude = {"exclude": "motorway"} if self._avoids_motorways else {}
        found: dict[int, Reply] = {}
        with self._understood():
            for _, columns, reply in self._tables(points, range(1), range(len(points)), **exclude):
                if reply["code"] != "Ok":  # the server's profile has no such class
                    self._avoids_motorways = False
                    return self.curbs(lat, lon)
                found.update(zip(columns, reply["destinations"], strict=True))
            ends = [found[index] for index in range(len(points))]
            on_lon, on_lat = np.array([end["location"] for end in ends], dtype=float).reshape(-1, 2).T
            moved_m = np.array([end["distance"] for end in ends], dtype=float)
            return Curbs(on_lat, on_lon, moved_m, [end.get("name") or None for end in ends])

    def shapes(self, waypoints: Sequence[Waypoint], pairs: Sequence[Pair]) -> dict[Pair, list[Point]]:
        """One route through many waypoints gives a line for each of its legs."""
        points = list(map(Point, *coordinates(waypoints)))
        options = {"steps": "true", "overview": "false", "continue_straight": "false"}
        lines: dict[Pair, list[Point]] = {}
        with self._understood():
            for walk in _walks(pairs):
                reply = self._get("route", [points[index] for index in walk], options)
                for origin, destination, leg in zip(
                    walk[:-1], walk[1:], reply["routes"][0]["legs"], strict=True
                ):
                    steps = [polyline.decode(step["geometry"]) for step in leg["steps"]]
                    lines[origin, destination] = [point for step in steps for point in step]
        return lines

    def _tables(
        self, points: Sequence[Point], origins: range, destinations: range, **options: str
    ) -> Iterator[tuple[range, range, Reply]]:
        """Replies that cover the table, in blocks that shrink until the server takes them."""
        for rows, columns in product(_chunks(origins, self._chunk), _chunks(destinations, self._chunk)):
            asked = list(dict.fromkeys([*rows, *columns]))
            # A table needs two coordinates, even if it is for one.
            block = [points[index] for index in asked] * (2 if len(asked) == 1 else 1)
            which = {"sources": rows, "destinations": columns}
            indexes = {side: ";".join(str(asked.index(i)) for i in part) for side, part in which.items()}
            try:
                yield rows, columns, self._get("table", block, indexes | options)
            except _TooBigError:
                self._chunk = min(self._chunk, max(len(rows), len(columns)) // 2)
                if not self._chunk:
                    raise
                yield from self._tables(points, rows, columns, **options)

    def _get(self, service: str, points: Sequence[Point], options: dict[str, str]) -> Reply:
        where = ";".join(f"{point.lon:.6f},{point.lat:.6f}" for point in points)
        reply = self.service.get(
            f"/{service}/v1/driving/{where}", options | {"generate_hints": "false"}, _judge
        )
        code = reply.get("code")
        if code == "TooBig":
            raise _TooBigError
        if code != "Ok" and not (code == "InvalidValue" and "exclude" in options):
            raise self.service.error(f"it refuses a {service} request: {code}: {reply.get('message')}")
        return reply

    @contextmanager
    def _understood(self) -> Iterator[None]:
        try:
            yield
        except _TooBigError:
            raise self.service.error("its limits on the size of a request are too low") from None
        except InputError:
            raise
        except (LookupError, TypeError, ValueError) as error:
            raise self.service.error(f"its reply is not as OSRM documents it ({error!r})") from None


def _judge(reply: Reply) -> Verdict:
    return "good" if reply.get("code") == "Ok" else "refused"


def _chunks(indexes: range, size: int) -> list[range]:
    return [indexes[start : start + size] for start in range(0, len(indexes), size)]


def _walks(pairs: Sequence[Pair]) -> Iterator[list[int]]:
    """Short sequences of waypoints whose legs are the pairs, each once."""
    onward: dict[int, list[int]] = {}
    for origin, destination in pairs:
        onward.setdefault(origin, []).append(destination)
    for origin, destinations in onward.items():
        while destinations:
            walk = [origin]
            while onward.get(walk[-1]) and len(walk) <= LEGS_A_REQUEST:
                walk.append(onward[walk[-1]].pop())
            yield walk
