"""The first exact method: try every assignment of passengers to a bus or to "declined".

Assignments that differ only by swapping two buses, or two passengers for one stop, are tried once, and the
best way to seat each group on so many buses is remembered.
"""

import contextlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from owlbus.dispatch.paper.loads import MAX_GROUPS, MAX_PASSENGERS, Load, Routes, count_groups, loads_between
from owlbus.dispatch.paper.odrp import Clock, Odrp, Outcome, OutOfTimeError, Trip, too_large

# The most that each group of passengers gains. It has one axis a stop, indexed by how many ride there.
Table = NDArray[np.float64]


def enumerate_assignments(problem: Odrp, clock: Clock) -> Outcome:
    """The optimum; if time runs out, the best plan on fewer buses."""
    if count_groups(problem) > MAX_GROUPS or problem.waiting.sum() > MAX_PASSENGERS:
        raise too_large("enumerate", problem, "16 passengers, or more if they share stops")
    routes = Routes(problem, clock)
    loads = loads_between([0] * len(problem.stops), problem.waiting.tolist(), problem.bus.seats)
    trips = {load: routes.best(load) for load in loads}

    on_no_bus = np.full(problem.waiting + 1, -np.inf)
    on_no_bus.flat[0] = 0.0
    tables, finished = [on_no_bus], False
    with contextlib.suppress(OutOfTimeError):
        while len(tables) <= problem.buses:
            table = _with_another_bus(tables[-1], trips, clock)
            if np.array_equal(table, tables[-1]):
                break
            tables.append(table)
        finished = True

    carried = np.indices(on_no_bus.shape).sum(axis=0)
    allowed = np.where(carried >= problem.must_carry, tables[-1], -np.inf)
    if allowed.max() == -np.inf:
        raise OutOfTimeError  # the fleet has the seats, so only too few buses have been tried
    group = tuple(map(int, np.unravel_index(allowed.argmax(), allowed.shape)))
    return Outcome(list(_seat(group, tables, trips)), float(allowed.max()) if finished else None, finished)


def _with_another_bus(before: Table, trips: dict[Load, Trip], clock: Clock) -> Table:
    """best(group) = max over the new bus's load of before(group − load) + gain(load)."""
    after = before.copy()
    for load, trip in trips.items():
        clock.check()
        groups = tuple(slice(riders, None) for riders in load)
        others = tuple(slice(size - riders) for size, riders in zip(before.shape, load, strict=True))
        np.maximum(after[groups], before[others] + trip.gain, out=after[groups])
    return after


def _seat(group: Load, tables: list[Table], trips: dict[Load, Trip]) -> Iterator[Trip]:
    """The trips behind the last table's value for `group`."""
    for buses in range(len(tables) - 1, 0, -1):
        best, before = tables[buses][group], tables[buses - 1]
        if before[group] == best:
            continue
        for load, trip in trips.items():
            others = tuple(all_ - riders for all_, riders in zip(group, load, strict=True))
            if min(others) >= 0 and before[others] + trip.gain == best:
                yield trip
                group = others
                break
