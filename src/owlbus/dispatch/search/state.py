"""The arrays that hold a plan while it is searched."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from owlbus.dispatch.problem import Floats, Ints, Problem, Records

NO_TYPE = -1
# Rows of `State.sets` after the stops' own, counted from the end.
ROOMY, SHARED, IN_USE = -1, -2, -3
# More cells than this in the table of riders would cost more memory than any real fleet needs.
MAX_RIDER_CELLS = 20_000_000

BUS = np.dtype(
    [
        ("gain", "f8"),
        ("km", "f8"),
        ("ride_min", "f8"),  # the arrival at the last stop
        ("type", "i4"),  # NO_TYPE while the bus stays at the hub
        ("room", "i4"),  # free seats
        ("calls", "i4"),
        ("riders", "i4"),
        ("touched", "?"),  # changed in this step
        ("stale", "?"),  # changed since the best plan was stored
    ],
    align=True,
)
CALL = np.dtype([("stop", "u4"), ("seats", "i4")], align=True)
RIDER = np.dtype([("group", "u4"), ("parties", "i4")], align=True)
WAITING = np.dtype([("seats", "i4"), ("must_seats", "i4"), ("queued", "?")], align=True)
TALLY = np.dtype(
    [
        ("random", "u8"),
        ("steps", "i8"),
        ("slots", "i8"),
        ("words", "i8"),  # how much of each row of `sets` has ever been used
        ("gain", "f8"),
        ("carried", "i8"),
        ("must_seats", "i8"),  # seats that must ride and are not on a bus
        ("shortfall_cost", "f8"),  # per seat by which a hard rule is missed
        ("best_gain", "f8"),
        ("best_shortfall", "i8"),
        ("touched", "i8"),
        ("stale", "i8"),
        ("queued", "i8"),
        ("thriftiest", "i8"),  # the bus type whose seats cost least
        ("credits", "i8"),  # buses that this step may open whether or not they pay at once
    ],
    align=True,
)


class State(NamedTuple):
    """`buses`, `calls` and `riders` hold three plans of `slots` rows: current, before this step, and best."""

    buses: Records
    calls: Records  # in order of driving; the hub follows the last
    riders: Records  # in no order
    parties: Ints  # per group, how many wait
    waiting: Records  # per stop
    available: Ints  # per type, the buses still at the hub
    sets: NDArray[np.uint64]  # bit sets of buses: those that call at each stop, then IN_USE, SHARED, ROOMY
    touched: Ints
    stale: Ints
    queue: Ints  # stops whose waiting passengers this step tries to seat
    keys: Floats  # their order
    nearest: NDArray[np.uint16]  # per stop, all stops by distance
    tally: Records  # one row


def empty_state(problem: Problem, seed: int, *, start_buses: int = 0) -> State:
    """A plan that carries nobody, with room for at least `start_buses` buses."""
    groups, types, stops = problem.groups, problem.types, len(problem.stops)
    width = min(int(types["seats"].max()), len(groups))
    slots = max(min(_useful_buses(problem), MAX_RIDER_CELLS // width), start_buses)
    buses = np.zeros(3 * slots, BUS)
    buses["type"] = NO_TYPE
    waiting = np.zeros(stops, WAITING)
    waiting["seats"] = problem.stops["demand"]
    np.add.at(waiting["must_seats"], groups["stop"], groups["size"] * groups["parties"] * groups["must_ride"])
    tally = np.zeros(1, TALLY)
    tally["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1)
    tally["slots"] = slots
    tally["words"] = 1
    tally["thriftiest"] = typical_seat_costs(problem).argmin()
    tally["must_seats"] = waiting["must_seats"].sum()
    tally["shortfall_cost"] = _shortfall_cost(problem)
    tally["best_shortfall"] = tally["must_seats"] + problem.min_carried
    both_ways = (problem.km + problem.km.T)[:, 1:]
    np.fill_diagonal(both_ways[1:], -1)
    return State(
        buses=buses,
        calls=np.zeros((3 * slots, min(width, stops) + 2), CALL),
        riders=np.zeros((3 * slots, width), RIDER),
        parties=groups["parties"].astype(np.int64),
        waiting=waiting,
        available=types["available"].copy(),
        sets=np.zeros((stops + 3, slots // 64 + 1), np.uint64),
        touched=np.zeros(slots, np.int64),
        stale=np.zeros(slots, np.int64),
        queue=np.zeros(stops, np.int64),
        keys=np.zeros(stops),
        nearest=(both_ways.argsort(axis=1, kind="stable") + 1).astype(np.uint16),
        tally=tally,
    )


def typical_seat_costs(problem: Problem) -> Floats:
    """Per type, the cost of a seat on a full bus to a middling stop; infinite with no such bus."""
    types, round_trip_km = problem.types, np.median((problem.km[0] + problem.km[:, 0])[1:])
    costs = (types["trip_cost"] + types["km_cost"] * round_trip_km) / types["seats"]
    return np.where(types["available"] > 0, costs, np.inf)


def _useful_buses(problem: Problem) -> int:
    """Half-empty buses of the smallest type and two more for each stop, unless fleet or parties are fewer."""
    types = problem.types
    half_empty = 2 * int(problem.stops["demand"].sum()) // int(types["seats"].min())
    return min(
        half_empty + 2 * len(problem.stops) + len(types),
        int(types["available"].sum()),
        int(problem.groups["parties"].sum()),
    )


def _shortfall_cost(problem: Problem) -> float:
    """More than any one party can cost to carry, or earn by taking another's seats."""
    types = problem.types
    bus = (types["trip_cost"] + types["km_cost"] * 3 * problem.km.max()).max()
    detour = problem.stops["detour_rate"].max() * problem.km.max() * problem.groups["size"].max()
    return float(1 + 2 * (bus + detour + problem.groups["value"].max()))
