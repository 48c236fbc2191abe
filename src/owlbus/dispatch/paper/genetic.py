"""GA-EO: a genetic algorithm over tours, each of which extremal optimisation repairs.

A tour here is the hub (row 0), the stops, and the hub again. No step assumes that `km` is symmetric.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from owlbus.dispatch.compiled import inline, kernel, step

POPULATION = 100
GENERATIONS = 200
MUTATION_RATE = 0.1
# A child takes at most this many stops from its mate. With more, all tours soon copy the best one.
STRETCH = 10
# The stop to repair is the worst placed of this many random ones.
CANDIDATES = 4
# A repair tries to send the bus on to one of this many nearest rows.
NEIGHBOURS = 6

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Colony(NamedTuple):
    """The population, and scratch space for the child that is being made."""

    km: Floats
    nearest: Ints
    tours: Ints
    tour_km: Floats
    child: Ints
    position: Ints
    reversal_km: Floats


def evolve_order(km: Floats, seed: int) -> Ints:
    """Rows 1 and up of `km`, in the order of the best tour found. Needs at least two stops."""
    rows = len(km)
    random = np.random.default_rng(seed)
    tours = np.zeros((POPULATION, rows + 1), dtype=np.int64)
    tours[:, 1:-1] = random.permuted(np.tile(np.arange(1, rows), (POPULATION, 1)), axis=1)
    others_km = np.where(np.eye(rows, dtype=bool), np.inf, km)
    colony = Colony(
        km=km,
        nearest=others_km.argsort(axis=1, kind="stable")[:, : min(NEIGHBOURS, rows - 1)].copy(),
        tours=tours,
        tour_km=km[tours[:, :-1], tours[:, 1:]].sum(axis=1),
        child=np.zeros(rows + 1, dtype=np.int64),
        position=np.zeros(rows, dtype=np.int64),
        reversal_km=np.zeros(rows + 1),
    )
    _evolve(colony, int(random.integers(2**32)))
    return tours[colony.tour_km.argmin(), 1:-1]


@kernel
def _evolve(colony: Colony, seed: int) -> None:
    np.random.seed(seed)
    for _ in range(GENERATIONS):
        best = _best(colony)
        for member in range(POPULATION):
            if member == best:
                continue
            for mate in (best, _draw(0, POPULATION)):
                _cross(colony, colony.tours[member], colony.tours[mate])
                if np.random.random() < MUTATION_RATE:
                    _mutate(colony.child)
                _repair(colony, _worst_placed(colony))
                _select(colony, member)


@step
def _best(colony: Colony) -> int:
    best = 0
    for member in range(POPULATION):
        if colony.tour_km[member] < colony.tour_km[best]:
            best = member
    return best


@step
def _cross(colony: Colony, parent: Ints, mate: Ints) -> None:
    """The child is `parent`, with a stretch of `mate` put in where that stretch's first stop stood."""
    end = len(parent) - 1
    first = _draw(1, end)
    last = _draw(first, min(first + STRETCH, end))
    for index in range(end):
        colony.position[mate[index]] = index
    filled = 0
    for row in parent:
        if row == mate[first]:
            for index in range(first, last + 1):
                colony.child[filled] = mate[index]
                filled += 1
        elif not first <= colony.position[row] <= last:
            colony.child[filled] = row
            filled += 1


@step
def _mutate(tour: Ints) -> None:
    """Swap two random neighbouring stretches."""
    end = len(tour) - 1
    first = _draw(1, end - 1)
    middle = _draw(first + 1, end)
    _swap_stretches(tour, first, middle, _draw(middle, end))


@step
def _worst_placed(colony: Colony) -> int:
    """The position whose next leg most exceeds the shortest leg from there, among a few random ones.

    Taking the worst of all would return for ever to a stop that no move can help.
    """
    tour, km = colony.child, colony.km
    worst, worst_km = 0, -1.0
    for _ in range(CANDIDATES):
        index = _draw(0, len(tour) - 1)
        row = tour[index]
        excess_km = km[row, tour[index + 1]] - km[row, colony.nearest[row, 0]]
        if excess_km > worst_km:
            worst, worst_km = index, excess_km
    return worst


@step
def _repair(colony: Colony, at: int) -> None:
    """Make the best move that gives the stop at position `at` a near successor, if one shortens the child."""
    tour, km = colony.child, colony.km
    end = len(tour) - 1
    for index in range(end):
        here, ahead = tour[index], tour[index + 1]
        colony.position[here] = index
        colony.reversal_km[index + 1] = colony.reversal_km[index] + km[ahead, here] - km[here, ahead]
    best_km, move = 0.0, (0, 0, 0)
    for near in colony.nearest[tour[at]]:
        to = colony.position[near] if near else end
        if to == at + 1:
            break
        # Each move cuts the leg out of `at`, the leg into `to`, and a third between `to` and `at`.
        if at < to < end:
            added_km = _reversal_km(colony, at + 1, to)
            if added_km < best_km:
                best_km, move = added_km, (at + 1, 0, to)
        for third in range(to, end if at < to else at):
            cuts = (at + 1, to, third) if at < to else (to, third + 1, at)
            added_km = _swap_km(tour, km, cuts[0], cuts[1], cuts[2])
            if added_km < best_km:
                best_km, move = added_km, cuts
        for third in range(at if at < to else 0):
            added_km = _swap_km(tour, km, third + 1, at + 1, to - 1)
            if added_km < best_km:
                best_km, move = added_km, (third + 1, at + 1, to - 1)
    if move[1]:
        _swap_stretches(tour, move[0], move[1], move[2])
    else:
        _reverse(tour, move[0], move[2])


@step
def _select(colony: Colony, member: int) -> None:
    """The child replaces `member` if it is shorter, and not as long as another: twins would take over."""
    child_km = 0.0
    for index in range(len(colony.child) - 1):
        child_km += colony.km[colony.child[index], colony.child[index + 1]]
    if child_km >= colony.tour_km[member]:
        return
    for other_km in colony.tour_km:
        if abs(other_km - child_km) < 1e-9:
            return
    colony.tour_km[member] = child_km
    for index in range(len(colony.child)):
        colony.tours[member, index] = colony.child[index]


@inline
def _reversal_km(colony: Colony, first: int, last: int) -> float:
    """What driving the child's positions `first` to `last` backwards adds."""
    tour, km = colony.child, colony.km
    before, after = tour[first - 1], tour[last + 1]
    joined_km = km[before, tour[last]] + km[tour[first], after]
    cut_km = km[before, tour[first]] + km[tour[last], after]
    return float(joined_km - cut_km + colony.reversal_km[last] - colony.reversal_km[first])


@inline
def _swap_km(tour: Ints, km: Floats, first: int, middle: int, last: int) -> float:
    """What `_swap_stretches` adds."""
    before, after = tour[first - 1], tour[last + 1]
    joined_km = km[before, tour[middle]] + km[tour[last], tour[first]] + km[tour[middle - 1], after]
    return float(
        joined_km - km[before, tour[first]] - km[tour[middle - 1], tour[middle]] - km[tour[last], after]
    )


@step
def _swap_stretches(tour: Ints, first: int, middle: int, last: int) -> None:
    """Put positions `middle` to `last` before `first` to `middle - 1`."""
    _reverse(tour, first, middle - 1)
    _reverse(tour, middle, last)
    _reverse(tour, first, last)


@step
def _reverse(tour: Ints, first: int, last: int) -> None:
    while first < last:
        tour[first], tour[last] = tour[last], tour[first]
        first, last = first + 1, last - 1


@inline
def _draw(low: int, high: int) -> int:
    """A random whole number from `low` up to but not including `high`."""
    return low + int(np.random.random() * (high - low))
