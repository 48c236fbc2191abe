"""One run of the search, as Python sees it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from owlbus.dispatch.problem import Problem, Records, Route
from owlbus.dispatch.search.anneal import BUILDING_STEPS, Climate, anneal
from owlbus.dispatch.search.state import NO_TYPE, empty_state


class Snapshot(NamedTuple):
    """A copy of a plan's rows. Taking one is quick; `routes` is not."""

    buses: Records
    calls: Records
    riders: Records

    def routes(self) -> list[Route]:
        """The buses of the plan."""
        counts = self.buses[["type", "calls", "riders"]].tolist()
        return [
            Route(kind, tuple(stops[:calls]), tuple(sorted(aboard[:riders])))
            for (kind, calls, riders), stops, aboard in zip(
                counts, self.calls["stop"].tolist(), self.riders.tolist(), strict=True
            )
        ]


class Chain:
    """A plan that changes step by step, and the best that it has been."""

    def __init__(self, problem: Problem, seed: int, start: Sequence[Route] = ()) -> None:
        self._problem = problem
        self._state = state = empty_state(problem, seed, start_buses=len(start))
        sizes, stops = problem.groups["size"].tolist(), problem.groups["stop"].tolist()
        for bus, route in enumerate(start):
            seats = dict.fromkeys(route.stops, 0)
            for group, parties in route.riders:
                seats[stops[group]] += parties * sizes[group]
            room = problem.types["seats"][route.type] - sum(seats.values())
            state.buses[bus] = (0, 0, 0, route.type, room, len(seats), len(route.riders), False, False)
            state.calls[bus, : len(seats)] = list(seats.items())
            state.riders[bus, : len(route.riders)] = list(route.riders)
        self.advance(BUILDING_STEPS, Climate(0.0, 0.0))

    def advance(self, steps: int, climate: Climate) -> None:
        """Take `steps` steps."""
        anneal(self._problem, self._state, steps, climate)

    @property
    def best_gain(self) -> float:
        """What the best plan earns."""
        return float(self._state.tally["best_gain"][0])

    @property
    def best_shortfall(self) -> int:
        """By how many seats the best plan misses the hard rules."""
        return int(self._state.tally["best_shortfall"][0])

    def best(self) -> Snapshot:
        """The best plan so far."""
        state = self._state
        first = 2 * int(state.tally["slots"][0])
        rows = first + np.flatnonzero(state.buses["type"][first:] != NO_TYPE)
        buses = state.buses[rows]
        return Snapshot(
            buses,
            state.calls[rows, : buses["calls"].max(initial=0)],
            state.riders[rows, : buses["riders"].max(initial=0)],
        )
