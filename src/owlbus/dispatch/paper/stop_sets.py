"""The second exact method: enumerate each bus's set of stops, and load the buses by an integer program.

Choices are tried in the order of what they could gain at most, until none can beat the best plan so far.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from owlbus.dispatch.paper.loading import RouteOptions, load_buses
from owlbus.dispatch.paper.loads import MAX_GROUPS, MAX_PASSENGERS, Routes, count_groups, loads_between
from owlbus.dispatch.paper.odrp import Clock, Odrp, Outcome, OutOfTimeError, too_large
from owlbus.model.errors import InputError

MAX_STOPS = 12
MAX_CHOICES = 1_000_000
# A choice that could add less than this is not worth an integer program.
NEGLIGIBLE = 1e-7


class Choices(NamedTuple):
    """The ways to give stop sets to some number of buses, one a row. Sets are rows of a table of 0 and 1."""

    sets: NDArray[np.int16]
    calls: NDArray[np.int8]


def enumerate_stop_sets(problem: Odrp, clock: Clock) -> Outcome:
    """The optimum; if time runs out, the best plan so far and a bound."""
    stops = len(problem.stops)
    many_routes = problem.detour_penalty and count_groups(problem) > MAX_GROUPS
    if stops > MAX_STOPS or problem.waiting.sum() > MAX_PASSENGERS or many_routes:
        raise _too_large(problem)
    members = list(loads_between([0] * stops, [1] * stops, problem.bus.seats))
    choices = _all_choices(problem, np.array(members, dtype=np.int8), clock)
    routes = Routes(problem, clock)
    least_gain = np.array([routes.best(stop_set).gain for stop_set in members])
    options = _route_options(problem, routes, members)

    best, best_gain = None, -np.inf
    for at_most, sets in _most_promising_first(problem, choices, least_gain):
        if at_most <= best_gain + NEGLIGIBLE:
            break
        try:
            trips = load_buses(problem, routes, [options(stop_set) for stop_set in sets], clock)
        except OutOfTimeError:
            if best is None:
                raise
            return Outcome(best, at_most, finished=False)
        if trips is not None and (gain := sum(trip.gain for trip in trips)) > best_gain:
            best, best_gain = trips, gain
    return Outcome(best, best_gain)


def _too_large(problem: Odrp) -> InputError:
    return too_large("stop-sets", problem, "10 passengers, or more if they share stops or buses are few")


def _all_choices(problem: Odrp, members: NDArray[np.int8], clock: Clock) -> list[Choices]:
    """The choices for 0 buses, 1 bus, and so on. Buses are alike, so their sets stand in rising order."""
    levels = [Choices(np.zeros((1, 0), np.int16), np.zeros((1, len(problem.stops)), np.int8))]
    total = 1
    while len(levels) <= problem.buses and len(levels[-1].sets):
        sets, calls = levels[-1]
        last_set = sets.max(axis=1, initial=0)
        bits = 1 << np.arange(len(problem.stops))
        # A bus calls only to let someone off, so a stop takes no more calls than it has passengers.
        full = ((calls == problem.waiting) @ bits).astype(np.int16)
        extended = []
        for index, stop_set in enumerate((members @ bits).tolist()):
            clock.check()
            extended.append(np.flatnonzero((last_set <= index) & (full & stop_set == 0)))
            total += len(extended[-1])
            if total > MAX_CHOICES:
                raise _too_large(problem)
        rows = np.concatenate(extended)
        added = np.repeat(np.arange(len(members), dtype=np.int16), [len(part) for part in extended])
        levels.append(Choices(np.column_stack([sets[rows], added]), calls[rows] + members[added]))
    return levels


def _most_promising_first(
    problem: Odrp, choices: list[Choices], least_gain: NDArray[np.float64]
) -> Iterator[tuple[float, list[int]]]:
    at_most = np.concatenate([_gain_at_most(problem, level, least_gain) for level in choices])
    starts = np.cumsum([0, *(len(level.sets) for level in choices)])
    for index in np.argsort(-at_most, kind="stable"):
        buses = int(starts.searchsorted(index, side="right")) - 1
        yield float(at_most[index]), choices[buses].sets[index - starts[buses]].tolist()


def _gain_at_most(problem: Odrp, level: Choices, least_gain: NDArray[np.float64]) -> NDArray[np.float64]:
    """The gain with one passenger a call, plus the best fares in the other seats as if on any bus."""
    gain = least_gain[level.sets].sum(axis=1)
    seats = level.sets.shape[1] * problem.bus.seats
    carried = level.calls.sum(axis=1)
    for stop in np.argsort(-problem.worth):
        calls = level.calls[:, stop].astype(np.int64)
        riders = np.minimum(problem.waiting[stop], calls * problem.bus.seats)
        more = np.minimum(riders - calls, seats - carried)
        gain += more * problem.worth[stop]
        carried += more
    return np.where(carried >= problem.must_carry, gain, -np.inf)


def _route_options(
    problem: Odrp, routes: Routes, members: list[tuple[int, ...]]
) -> Callable[[int], RouteOptions]:
    @cache
    def options(stop_set: int) -> RouteOptions:
        """Each route that is best for some load of these stops. With no detour penalty there is only one."""
        fewest = members[stop_set]
        most = (problem.waiting * fewest).tolist() if problem.detour_penalty else fewest
        return sorted({routes.best(load).stops for load in loads_between(fewest, most, problem.bus.seats)})

    return options
