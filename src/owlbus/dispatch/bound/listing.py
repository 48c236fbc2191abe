"""The last word on a branch where no count is left to split: list every route that could matter, and pick.

Whole counts on arcs need not add up to valid buses, since buses could swap passengers at a stop. A choice
among listed routes has no such flaw.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from owlbus.dispatch.bound.columns import Classes, Columns, blank_columns, fill_costs
from owlbus.dispatch.bound.pricing import Offer, Pricer
from owlbus.dispatch.bound.rewards import Rewards
from owlbus.dispatch.problem import ANY_TYPE, Problem
from owlbus.dispatch.scoreboard import Scoreboard

Drops = tuple[tuple[int, int, int], ...]  # size class, stop, parties


class Path(NamedTuple):
    """The start of a route."""

    reward: float
    km: float
    minutes: float
    cost: float
    load: int
    drops: Drops


class Choice(NamedTuple):
    """One way to let parties off at a stop, and how much less it earns than the best with as many seats."""

    seats: int
    regret: float
    drops: Drops


class TooManyError(Exception):
    """The list would take too long."""


class Lister:
    """Lists the routes whose reward is over `threshold`, within a budget of steps."""

    def __init__(
        self, problem: Problem, classes: Classes, board: Scoreboard, threshold: float, steps: float
    ) -> None:
        self._problem, self._classes, self._board = problem, classes, board
        self._threshold, self._steps = threshold, steps

    def columns(self, pricer: Pricer, offer: Offer) -> Columns:
        """For each type and set of riders, a route no dearer than any such route. Raises `TooManyError`."""
        routes = [
            (kind, path)
            for kind, rewards in pricer.rewards(offer)
            for path in self._routes(kind, rewards, offer)
        ]
        columns = blank_columns(self._problem, self._classes, len(routes))
        for index, (kind, path) in enumerate(routes):
            columns.types[index] = kind
            columns.drops[index, : len(path.drops)] = list(path.drops)
        fill_costs(self._problem, self._classes.table, columns)
        return columns

    def _routes(self, kind: int, rewards: Rewards, offer: Offer) -> list[Path]:
        problem = self._problem
        choices = [
            self._choices(kind, stop, len(rewards.drive) - 1, offer) for stop in range(len(problem.stops))
        ]
        cheapest: dict[frozenset[tuple[int, int, int]], Path] = {}
        paths = [Path(0.0, 0.0, 0.0, 0.0, 0, ())]
        while paths:
            fronts: dict[object, list[Path]] = defaultdict(list)
            for path in (new for old in paths for new in self._extended(old, kind, rewards, choices)):
                front = fronts[frozenset(path.drops), path.drops[-1][1]]
                if not any(_dominates(other, path) for other in front):
                    front[:] = [path, *(other for other in front if not _dominates(path, other))]
            paths = [path for front in fronts.values() for path in front]
            for path in paths:
                last, riders = path.drops[-1][1], frozenset(path.drops)
                if path.reward + rewards.drive[path.load, last, 0] > self._threshold:
                    whole = path._replace(
                        cost=path.cost + problem.types["km_cost"][kind] * problem.km[last, 0]
                    )
                    cheapest[riders] = min(cheapest.get(riders, whole), whole, key=lambda route: route.cost)
        return list(cheapest.values())

    def _extended(
        self, path: Path, kind: int, rewards: Rewards, choices: list[list[Choice]]
    ) -> Iterator[Path]:
        problem, load = self._problem, path.load
        here, called = path.drops[-1][1] if path.drops else 0, {0, *(drop[1] for drop in path.drops)}
        arrivals = path.reward + rewards.drive[load, here]
        for stop in np.flatnonzero(arrivals + rewards.entering[load] > self._threshold).tolist():
            minutes = path.minutes + problem.minutes[here, stop] if problem.max_ride_min < np.inf else 0.0
            if stop in called or minutes > problem.max_ride_min:
                continue
            self._spend(len(choices[stop]))
            km = path.km + problem.km[here, stop]
            detour = problem.stops["detour_rate"][stop] * max(km - problem.stops["free_km"][stop], 0.0)
            cost = path.cost + problem.types["km_cost"][kind] * problem.km[here, stop]
            for seats, regret, drops in choices[stop]:
                if load + seats >= len(rewards.leaving):
                    break
                reward = arrivals[stop] + rewards.call[stop, seats] - regret - seats * detour
                if reward + rewards.leaving[load + seats, stop] > self._threshold:
                    yield Path(reward, km, minutes, cost + seats * detour, load + seats, path.drops + drops)

    def _choices(self, kind: int, stop: int, room: int, offer: Offer) -> list[Choice]:
        """By rising seats."""
        table = self._classes.table
        classes = range(self._classes.first[stop], self._classes.first[stop + 1])
        sizes, prices = table["size"][classes].tolist(), offer.prices.parties[classes].tolist()
        counts = [
            range(1 + min(party["parties"], room // party["size"]) * (party["only_type"] in (ANY_TYPE, kind)))
            for party in table[classes]
        ]
        ways: dict[int, list[tuple[float, Drops]]] = defaultdict(list)
        for parties in product(*counts):
            self._spend(1)
            seats = sum(count * size for count, size in zip(parties, sizes, strict=True))
            if 0 < seats <= room:
                drops = tuple(
                    (index, stop, count) for index, count in zip(classes, parties, strict=True) if count
                )
                ways[seats].append(
                    (sum(count * price for count, price in zip(parties, prices, strict=True)), drops)
                )
        best = {seats: max(alike)[0] for seats, alike in ways.items()}
        return [
            Choice(seats, best[seats] - worth, drops)
            for seats in sorted(ways)
            for worth, drops in ways[seats]
        ]

    def _spend(self, steps: int) -> None:
        self._steps -= steps
        if self._steps < 0 or self._board.over:
            raise TooManyError


def _dominates(one: Path, other: Path) -> bool:
    """For paths with the same riders and last stop."""
    return (
        one.reward >= other.reward
        and one.cost <= other.cost
        and one.km <= other.km
        and one.minutes <= other.minutes
    )
