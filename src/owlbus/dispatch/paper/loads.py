"""The best route for a bus's load, which both exact methods need.

A load says how many ride to each stop. Under a detour penalty its best route need not be the shortest, so
Held–Karp here keeps, for each set of stops and last stop, every path that no other beats in both km and cost.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from owlbus.dispatch.paper.odrp import Clock, Odrp, Trip

# Tables with an entry for every group of passengers are filled in under a minute up to this size.
MAX_GROUPS = 2**16
MAX_PASSENGERS = 100

Load = tuple[int, ...]
# The cost so far, the km so far, and the matrix rows from the hub on.
Path = tuple[float, float, tuple[int, ...]]


def count_groups(problem: Odrp) -> int:
    """How many different groups the passengers can form, those for one stop being alike."""
    return math.prod(waiting + 1 for waiting in problem.waiting.tolist())


def loads_between(fewest: Sequence[int], most: Sequence[int], seats: int) -> Iterator[Load]:
    """Every load within these bounds for each stop that fits a bus and is not empty."""
    ranges = (range(low, high + 1) for low, high in zip(fewest, most, strict=True))
    return (load for load in product(*ranges) if 0 < sum(load) <= seats)


class Routes:
    """Finds best routes, and remembers the paths that loads have in common."""

    def __init__(self, problem: Odrp, clock: Clock) -> None:
        self._problem = problem
        self._clock = clock
        self._km: list[list[float]] = problem.km.tolist()
        self._paths: dict[Load, list[Path]] = {(0,) * len(problem.stops): [(0.0, 0.0, (0,))]}

    def best(self, load: Load) -> Trip:
        """The trip that carries `load` at the least cost."""
        per_km = self._problem.bus.cost_per_km
        _, rows = min(
            (cost + per_km * self._km[rows[-1]][0], rows) for cost, _, rows in self._paths_for(load)
        )
        return self.trip(tuple(row - 1 for row in rows[1:]), load)

    def trip(self, stops: tuple[int, ...], load: Load | Mapping[int, int]) -> Trip:
        """The trip that calls at `stops` in this order."""
        passengers = tuple(load[stop] for stop in stops)
        cost, margins = self.terms(stops)
        return Trip(stops, passengers, sum(map(math.prod, zip(margins, passengers, strict=True))) - cost)

    def terms(self, stops: tuple[int, ...]) -> tuple[float, list[float]]:
        """What a route costs, and what a passenger for each of its stops brings after the detour penalty."""
        bus = self._problem.bus
        here, km, margins = 0, 0.0, []
        for stop in stops:
            km += self._km[here][stop + 1]
            here = stop + 1
            margins.append(float(self._problem.worth[stop]) - self._detour_cost(here, km))
        return bus.cost_per_trip + bus.cost_per_km * (km + self._km[here][0]), margins

    def _detour_cost(self, row: int, ridden_km: float) -> float:
        direct_km = self._km[0][row]
        excess = ridden_km / direct_km - self._problem.detour_ratio if direct_km else 0.0
        return self._problem.detour_penalty * excess if excess > 0 else 0.0

    def _paths_for(self, load: Load) -> list[Path]:
        if load not in self._paths:
            self._clock.check()
            self._paths[load] = [
                path for last, riders in enumerate(load) if riders for path in self._ending_at(load, last)
            ]
        return self._paths[load]

    def _ending_at(self, load: Load, last: int) -> Iterator[Path]:
        row, per_km = last + 1, self._problem.bus.cost_per_km
        longer = []
        for cost, km, rows in self._paths_for((*load[:last], 0, *load[row:])):
            leg_km = self._km[rows[-1]][row]
            cost += per_km * leg_km + load[last] * self._detour_cost(row, km + leg_km)
            longer.append((cost, km + leg_km, rows))
        shortest_km = math.inf
        for cost, km, rows in sorted(longer):
            if km < shortest_km:  # a dearer path can win later only by being shorter
                shortest_km = km
                yield cost, km, (*rows, row)
