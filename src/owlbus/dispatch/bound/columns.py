"""Routes as the LP holds them.

The LP does not tell groups apart that differ only in value or in having to ride: any such party fits wherever
another does. It counts them together, as a *size class*.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from owlbus.dispatch.compiled import inline, kernel
from owlbus.dispatch.problem import Floats, Ints, Problem, Records, Route

SIZE_CLASS = np.dtype([("stop", "i4"), ("size", "i4"), ("only_type", "i4"), ("parties", "i4")], align=True)
DROP = np.dtype([("size_class", "u4"), ("stop", "u2"), ("parties", "u2")], align=True)


class Classes(NamedTuple):
    """The size classes, sorted by stop."""

    table: Records
    first: Ints  # per stop, its first class; one more entry ends the last stop
    of_group: Ints
    units: Ints  # per group, how many parties of its class one of its parties counts as


class Columns(NamedTuple):
    """A row of `drops` lists who gets off, in order, up to stop 0. A run at one stop is one call."""

    types: Ints
    costs: Floats
    drops: Records

    def take(self, chosen: Records) -> "Columns":
        """Some of the columns, by index, mask or slice."""
        return Columns(self.types[chosen], self.costs[chosen], self.drops[chosen])


def size_classes(problem: Problem, *, split: bool = False) -> Classes:
    """Merge the problem's groups. With `split`, a party counts as so many singles: a smaller, weaker LP."""
    groups = problem.groups
    units = np.where(split, groups["size"], 1).astype(np.int64)
    keys = np.column_stack([groups["stop"], groups["size"] // units, groups["only_type"]])
    unique, of_group = np.unique(keys, axis=0, return_inverse=True)
    table = np.zeros(len(unique), SIZE_CLASS)
    table["stop"], table["size"], table["only_type"] = unique.T
    np.add.at(table["parties"], of_group.ravel(), groups["parties"] * units)
    first = np.searchsorted(table["stop"], np.arange(len(problem.stops) + 1))
    return Classes(table, first, of_group.ravel(), units)


def splitting_pays(problem: Problem) -> bool:
    """Whether parties make the LP much larger, yet are too small to keep a bus from filling."""
    groups = problem.groups
    mean_size = problem.stops["demand"].sum() / groups["parties"].sum()
    many = len(size_classes(problem).table) > 1.3 * len(problem.stops)
    return bool(many and 4 * mean_size <= problem.types["seats"].min())


def blank_columns(problem: Problem, classes: Classes, count: int) -> Columns:
    """Room for `count` routes. Each can hold any route that calls at no stop twice."""
    width = min(int(problem.types["seats"].max()), 2 * len(classes.table)) + 1
    return Columns(np.zeros(count, np.int64), np.zeros(count), np.zeros((count, width), DROP))


def joined(first: Columns, second: Columns) -> Columns:
    """The columns of both."""
    drops = np.concatenate([first.drops.view(np.uint64), second.drops.view(np.uint64)]).view(DROP)
    return Columns(
        np.concatenate([first.types, second.types]), np.concatenate([first.costs, second.costs]), drops
    )


def columns_of(problem: Problem, classes: Classes, routes: Sequence[Route]) -> Columns:
    """The distinct routes of a plan."""
    distinct = sorted(set(routes))
    columns = blank_columns(problem, classes, len(distinct))
    stops, of_group = classes.table["stop"].tolist(), classes.of_group.tolist()
    for index, route in enumerate(distinct):
        parties: Counter[int] = Counter()
        for group, count in route.riders:
            parties[of_group[group]] += count * int(classes.units[group])
        drops = [(size_class, stops[size_class], count) for size_class, count in parties.items()]
        columns.types[index] = route.type
        columns.drops[index, : len(drops)] = sorted(drops, key=lambda drop: route.stops.index(drop[1]))
    fill_costs(problem, classes.table, columns)
    return columns


def plan_of(
    problem: Problem, classes: Classes, columns: Columns, buses: Ints
) -> tuple[float, list[Route]] | None:
    """The gain and routes of `buses` copies of each column, or None if that is no valid plan."""
    groups = problem.groups
    queues: list[list[int]] = [[] for _ in classes.table]
    for group in range(len(groups)):
        queues[classes.of_group[group]].append(group)
    waiting = groups["parties"].copy()
    routes = []
    for column in np.repeat(np.arange(len(buses)), buses):
        stops: list[int] = []
        riders: Counter[int] = Counter()
        for size_class, stop, parties in columns.drops[column].tolist():
            if stop == 0:
                break
            if stops[-1:] != [stop]:
                stops.append(stop)
            for group in queues[size_class]:
                riders[group] += (seated := int(min(parties // classes.units[group], waiting[group])))
                waiting[group] -= seated
                parties -= seated * classes.units[group]
            if parties:
                return None
        if len(set(stops)) < len(stops):
            return None
        routes.append(Route(int(columns.types[column]), tuple(stops), tuple(sorted((+riders).items()))))
    carried = (groups["parties"] - waiting).astype(np.int64)
    used = np.bincount(columns.types, buses, len(problem.types))
    if waiting[groups["must_ride"]].any() or carried @ groups["size"] < problem.min_carried:
        return None
    if (used > problem.types["available"]).any():
        return None
    return float(carried @ groups["value"] - buses @ columns.costs), routes


@inline
def next_call(classes: Records, drops: Records, place: int) -> tuple[int, int, int]:
    """The stop and seats of the call at `place`, and the next call's place. The last is at the hub."""
    stop, seats = int(drops[place].stop), 0
    if stop == 0:
        return 0, 0, place + 1
    while drops[place].stop == stop:
        seats += drops[place].parties * classes[drops[place].size_class].size
        place += 1
    return stop, seats, place


@kernel
def fill_costs(problem: Problem, classes: Records, columns: Columns) -> None:
    """Work out each column's trip, km and detour cost."""
    for column in range(len(columns.types)):
        here, place, km, detour = 0, 0, 0.0, 0.0
        while here or not place:
            stop, seats, place = next_call(classes, columns.drops[column], place)
            km += problem.km[here, stop]
            detour += seats * problem.stops[stop].detour_rate * max(km - problem.stops[stop].free_km, 0.0)
            here = stop
        kind = problem.types[columns.types[column]]
        columns.costs[column] = kind.trip_cost + kind.km_cost * km + detour
