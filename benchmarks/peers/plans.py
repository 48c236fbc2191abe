"""A peer's routes as a plan, with the tidying that anyone would do by hand."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from benchmarks.peers.pieces import Piece, join
from benchmarks.peers.posing import Route, trip_cost
from owlbus import Bus, Call, Departure, Plan


def to_plan(departure: Departure, routes: list[Route]) -> Plan:
    """Make one call for each stop of a route, send the cheapest bus that fits, and drop losing buses."""
    driven = [_one_call_a_stop(route) for route in routes if route.type is not None and route.pieces]
    kept = _without_losses(departure, list(_on_cheapest_buses(departure, driven)))
    return Plan(buses=tuple(_bus(departure, route) for route in kept))


def _one_call_a_stop(route: Route) -> Route:
    by_row: dict[int, list[Piece]] = defaultdict(list)
    for piece in route.pieces:
        by_row[piece.row].append(piece)
    return Route(route.type, [join(pieces) for pieces in by_row.values()])


def _on_cheapest_buses(departure: Departure, routes: list[Route]) -> Iterator[Route]:
    used = Counter(route.type for route in routes)
    for route in routes:
        used[route.type] -= 1
        choices = [
            Route(index, route.pieces)
            for index, kind in enumerate(departure.fleet)
            if kind.seats >= _load(route) and used[index] < (math.inf if kind.count is None else kind.count)
        ]
        best = max(choices, key=lambda choice: _gain(departure, choice), default=route)
        used[best.type] += 1
        yield best


def _without_losses(departure: Departure, routes: list[Route]) -> Iterator[Route]:
    declined = departure.requested - sum(map(_load, routes))
    for route in sorted(routes, key=lambda route: _gain(departure, route)):
        allowed = departure.max_declined is None or declined + _load(route) <= departure.max_declined
        if allowed and _gain(departure, route) < 0 and not any(piece.must_ride for piece in route.pieces):
            declined += _load(route)
        else:
            yield route


def _load(route: Route) -> int:
    return sum(piece.seats for piece in route.pieces)


def _gain(departure: Departure, route: Route) -> float:
    rows = [piece.row for piece in route.pieces]
    return sum(piece.worth for piece in route.pieces) - trip_cost(departure, route.type, rows)


def _bus(departure: Departure, route: Route) -> Bus:
    calls = (
        Call(id=departure.stops[piece.row - 1].id, passengers=piece.seats, bookings=piece.bookings)
        for piece in route.pieces
    )
    return Bus(type=route.type, stops=tuple(calls))
