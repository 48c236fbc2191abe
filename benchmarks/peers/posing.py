"""A departure as a plain vehicle routing problem in whole numbers."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.peers.pieces import Grain, Piece, bundle, by_stop, parties, take
from owlbus import Departure
from owlbus.dispatch.rides import drive_minutes, ride_cap_min, soonest_arrival_min

CENTS = 100
NEVER = 10**8
TICKS_PER_MIN = 600
TICKS_PER_KM = 100
# A hard limit on detours is put where the penalty takes this share of a piece's worth.
DETOUR_SHARE = 0.25
# Beyond this many pieces a fine grain does worse than a coarse one, or overruns its time many times.
MAX_PIECES = {"single": 200, "loads": 800}


class Posing(NamedTuple):
    """One way to put a departure to a peer.

    `declines` is how it may leave pieces behind. optional: by its own means. required: not at all. prepaid:
    by its own means, with just the buses that can be filled and their trip cost sunk, since no one piece pays
    for a bus. bench: on an extra vehicle that charges each piece's worth and has `max_declined` seats.
    """

    grain: Grain
    declines: Literal["optional", "required", "prepaid", "bench"]

    def __str__(self) -> str:
        return f"{self.grain}, {self.declines}"


class Vehicles(NamedTuple):
    """Alike vehicles. `type` indexes the fleet, or is None for the bench. Matrices are by location."""

    type: int | None
    count: int
    seats: int
    fixed_cost: int
    cost: NDArray[np.int64]
    time: NDArray[np.int64]


class Deadline(NamedTuple):
    """When a piece must arrive. Under a detour penalty the clock counts distance, and `latest` stands in for
    the penalty in a peer that cannot charge `cents_per_tick` from `free_until` on.
    """

    latest: int
    free_until: int | None = None
    cents_per_tick: float = 0.0


class Route(NamedTuple):
    """A bus of the fleet's `type`, and the pieces that it lets off, in order."""

    type: int | None
    pieces: list[Piece]


@dataclass(frozen=True)
class Task:
    """What a peer solves. Location 0 is the hub, and piece `i` is at location `i + 1`."""

    pieces: list[Piece]
    required: list[bool]
    vehicles: list[Vehicles]
    deadlines: list[Deadline] | None
    may_decline: int | None
    settled: list[Route]


def pose(departure: Departure, posing: Posing) -> Task | None:
    """The task, or None where this posing cannot suit the departure."""
    riders = _could_ride(departure)
    seats = sum(piece.seats for piece in riders)
    counts = [seats if kind.count is None else kind.count for kind in departure.fleet]
    short = seats > sum(count * kind.seats for count, kind in zip(counts, departure.fleet, strict=True))
    cap = departure.max_declined
    may_decline = None if cap is None else max(cap - (departure.requested - seats), 0)
    if short if posing.declines == "required" else may_decline == 0:
        return None
    pieces, full_buses = _cut(departure, riders, posing.grain, counts)
    if short:
        pieces += _loads_to_choose_from(departure, full_buses, sum(counts))
        full_buses = []
    if len(pieces) > MAX_PIECES.get(posing.grain, math.inf):
        return None
    for bus in full_buses:
        counts[bus.type] -= 1
    vehicles = _buses(departure, pieces, counts, prepaid=posing.declines == "prepaid") if pieces else []
    if posing.declines == "bench":
        vehicles.append(_bench(pieces, seats if may_decline is None else may_decline))
    return Task(
        pieces=pieces,
        required=[piece.must_ride or posing.declines in ("required", "bench") for piece in pieces],
        vehicles=vehicles,
        deadlines=_deadlines(departure, pieces),
        may_decline=may_decline,
        settled=full_buses,
    )


def _could_ride(departure: Departure) -> list[Piece]:
    largest = max((kind.seats for kind in departure.fleet if kind.count != 0), default=0)
    in_reach = soonest_arrival_min(departure) <= ride_cap_min(departure)
    return [piece for piece in parties(departure) if piece.seats <= largest and in_reach[piece.row]]


def _loads_to_choose_from(departure: Departure, full_buses: list[Route], buses: int) -> list[Piece]:
    """With too few seats the peer chooses. No more busloads can ride than there are buses, so the best do."""

    def merit(bus: Route) -> tuple[bool, float]:
        load = bus.pieces[0]
        return load.must_ride, load.worth - trip_cost(departure, bus.type, [load.row])

    loads = [bus.pieces[0] for bus in sorted(full_buses, key=merit, reverse=True)]
    return loads[:buses] if departure.max_declined is None else loads


def _cut(
    departure: Departure, riders: list[Piece], grain: Grain, counts: list[int]
) -> tuple[list[Piece], list[Route]]:
    """The pieces, and the busloads for one stop, which leave a peer nothing to decide."""
    if grain == "single" or not riders:
        return riders, []
    in_service = [index for index, count in enumerate(counts) if count]
    smallest = min(departure.fleet[index].seats for index in in_service)
    pieces, full_buses, left = [], [], list(counts)
    for waiting in by_stop(riders):
        row = waiting[0].row
        cheapest = _cheapest_seats_first(departure, row)[0]
        in_time = departure.drive_min(0, row) <= ride_cap_min(departure)
        while in_time and left[cheapest] and (load := take(waiting, departure.fleet[cheapest].seats)):
            full_buses.append(Route(cheapest, [load]))
            left[cheapest] -= len(in_service) > 1  # when one type is short, the peer chooses among all loads
        pieces += bundle(waiting, grain, smallest)
    return pieces, full_buses


def _cheapest_seats_first(departure: Departure, row: int) -> list[int]:
    in_service = [index for index, kind in enumerate(departure.fleet) if kind.count != 0]
    return sorted(
        in_service, key=lambda index: trip_cost(departure, index, [row]) / departure.fleet[index].seats
    )


def trip_cost(departure: Departure, kind: int, rows: list[int]) -> float:
    """What a bus of the fleet's type `kind` costs on the route through `rows`."""
    km = sum(departure.distance_km[a][b] for a, b in pairwise([0, *rows, 0]))
    return departure.fleet[kind].cost_per_trip + departure.fleet[kind].cost_per_km * km


def _buses(departure: Departure, pieces: list[Piece], counts: list[int], *, prepaid: bool) -> list[Vehicles]:
    rows = np.array([0, *(piece.row for piece in pieces)])
    moves = rows[:, None] != rows
    km = np.array(departure.distance_km)[np.ix_(rows, rows)] * moves
    # Dwell is paid on leaving a stop, so once however many pieces get off there.
    minutes = drive_minutes(departure)[np.ix_(rows, rows)] + departure.dwell_min * (rows[:, None] > 0)
    ticks = km * TICKS_PER_KM if departure.max_ride_min is None else minutes * moves * TICKS_PER_MIN
    time = np.ceil(ticks - 1e-6).astype(np.int64)
    seats = unseated = sum(piece.seats for piece in pieces)
    buses = []
    for index in _cheapest_seats_first(departure, pieces[0].row):
        kind = departure.fleet[index]
        enough = math.ceil(1.2 * seats / kind.seats) + 4
        count = min(counts[index], max(unseated // kind.seats, not buses) if prepaid else enough)
        unseated -= count * kind.seats
        if count:
            fixed_cost = 0 if prepaid else round(kind.cost_per_trip * CENTS)
            cost = np.rint(km * kind.cost_per_km * CENTS).astype(np.int64)
            buses.append(Vehicles(index, int(count), kind.seats, fixed_cost, cost, time))
    return buses


def _deadlines(departure: Departure, pieces: list[Piece]) -> list[Deadline] | None:
    """A vehicle has one clock, so a ride cap hides a detour penalty."""
    if departure.max_ride_min is not None:
        return [Deadline(int(ride_cap_min(departure) * TICKS_PER_MIN))] * len(pieces)
    return [_detour_deadline(departure, piece) for piece in pieces] if departure.detour_penalty else None


def _detour_deadline(departure: Departure, piece: Piece) -> Deadline:
    direct = math.ceil(departure.distance_km[0][piece.row] * TICKS_PER_KM)
    if not direct:
        return Deadline(NEVER)
    penalty = departure.detour_penalty * piece.seats
    ratio = max(departure.detour_ratio + DETOUR_SHARE * piece.worth / penalty, 1)
    free_until = round(departure.detour_ratio * direct)
    return Deadline(min(int(ratio * direct), NEVER), free_until, penalty * CENTS / direct)


def _bench(pieces: list[Piece], seats: int) -> Vehicles:
    worth = np.array([0, *(round(piece.worth * CENTS) for piece in pieces)])
    cost = np.tile(worth, (len(worth), 1))
    np.fill_diagonal(cost, 0)
    return Vehicles(None, 1, seats, 0, cost, np.zeros_like(cost))
