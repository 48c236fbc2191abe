"""Synthetic departures, and a brute force that shares nothing with the methods."""

import math
import random
from functools import cache
from itertools import pairwise, permutations, product

from hypothesis import strategies as st

from owlbus import Departure


def departure(passengers, km, *, fares=None, places=None, seats=4, count=None, trip=10, per_km=1, **rules):
    fares = fares or [20] * len(passengers)
    places = places or [(0, 0.01 * index) for index in range(len(passengers))]
    return Departure.parse(
        {
            "hub": {"lat": 0, "lon": 0},
            "stops": [
                {"id": f"S{index + 1}", "lat": lat, "lon": lon, "fare": fare, "passengers": waiting}
                for index, (waiting, fare, (lat, lon)) in enumerate(
                    zip(passengers, fares, places, strict=True)
                )
            ],
            "fleet": [{"seats": seats, "count": count, "cost_per_trip": trip, "cost_per_km": per_km}],
            "distance_km": km,
            **rules,
        }
    )


def scattered(passengers, seed=0, **options):
    """Stops at random in a square of 20 km, on roads up to 30% longer than the straight line."""
    rng = random.Random(seed)
    points = [(0, 0)] + [(rng.uniform(-10, 10), rng.uniform(-10, 10)) for _ in passengers]
    km = [[math.dist(a, b) * rng.uniform(1, 1.3) for b in points] for a in points]
    places = [(north / 111, east / 111) for north, east in points[1:]]
    return departure(passengers, km, places=places, fares=[8 + direct for direct in km[0][1:]], **options)


def matrices(rows):
    """Asymmetric, far from metric, and with zeros."""
    return st.lists(st.lists(st.integers(0, 15), min_size=rows, max_size=rows), min_size=rows, max_size=rows)


@st.composite
def tiny_departures(draw, version):
    passengers = draw(st.lists(st.integers(0, 3), max_size=4).filter(lambda counts: sum(counts) <= 7))
    stops = len(passengers)
    rules = {"max_declined": 0 if version == 1 else draw(st.sampled_from([None, None, 1, 3]))}
    if version >= 3:
        rules["decline_penalty"] = draw(st.sampled_from([2, 15]))
    if version == 4:
        rules["detour_penalty"] = draw(st.sampled_from([3, 0.5, 20]))
        rules["detour_ratio"] = draw(st.sampled_from([1.5, 1, 0.5]))
    return departure(
        passengers,
        draw(matrices(stops + 1)),
        fares=draw(st.lists(st.sampled_from([20, 0, 7.5, 31]), min_size=stops, max_size=stops)),
        seats=draw(st.sampled_from([4, 3, 2, 1, 7])),
        count=draw(st.sampled_from([None, 2, 3, 1, 0])),
        trip=draw(st.sampled_from([10, 0, 45])),
        per_km=draw(st.sampled_from([1, 0, 2.5])),
        **rules,
    )


def tour_km(km, order):
    return sum(km[a][b] for a, b in pairwise([0, *order, 0])) if order else 0


def bus_profit(problem, riders):
    """What a bus earns with passengers for these matrix rows, in the best of all orders."""
    km, bus = problem.distance_km, problem.fleet[0]

    def cost(order):
        ridden = {row: tour_km(km, order[: at + 1]) - km[row][0] for at, row in enumerate(order)}
        detours = sum(max(ridden[row] / km[0][row] - problem.detour_ratio, 0) for row in riders if km[0][row])
        return bus.cost_per_trip + bus.cost_per_km * tour_km(km, order) + problem.detour_penalty * detours

    return sum(problem.stops[row - 1].fare for row in riders) - min(map(cost, permutations(set(riders))))


def line_of(problem):
    """Each passenger's matrix row."""
    return [row for row, stop in enumerate(problem.stops, start=1) for _ in range(stop.passengers)]


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [(items[0],), *rest]
        for index, block in enumerate(rest):
            yield [*rest[:index], (items[0], *block), *rest[index + 1 :]]


def optimum(problem):
    """The best profit of all ways to seat each passenger; None if none is valid."""
    bus = problem.fleet[0]
    earns = cache(lambda riders: bus_profit(problem, riders))
    profits = []
    for blocks in partitions([None, *line_of(problem)]):  # those who sit with None are declined
        buses = [block for block in blocks if None not in block]
        declined = problem.requested - sum(map(len, buses))
        if bus.count is not None and len(buses) > bus.count:
            continue
        if problem.max_declined is not None and declined > problem.max_declined:
            continue
        if all(len(riders) <= bus.seats for riders in buses):
            profits.append(sum(map(earns, buses)) - declined * problem.decline_penalty)
    return max(profits, default=None)


def best_cut(problem):
    """The best profit of all ways to cut the passengers, in the order of the stops, into buses."""
    line, profits = line_of(problem), []
    for cuts in product([False, True], repeat=max(len(line) - 1, 0)):
        ends = sorted({0, len(line), *(index + 1 for index, cut in enumerate(cuts) if cut)})
        runs = [line[start:end] for start, end in pairwise(ends)]
        if all(len(run) <= problem.fleet[0].seats for run in runs):
            profits.append(sum(bus_profit(problem, run) for run in runs))
    return max(profits)
