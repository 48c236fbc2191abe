"""Seeded random departures with every rule, and their optimum by an independent brute force."""

import random
from collections import Counter
from itertools import permutations, product

import numpy as np

from owlbus import Departure


def random_departure(seed, *, parties=(1, 10), rules=True):
    """Matrices are asymmetric and far from metric. Without `rules`, it is one of the paper's versions."""
    rng = random.Random(seed)
    count = rng.randint(*parties)
    stops = rng.randint(1, 5) if count <= 10 else rng.randint(3, 5)
    unnamed, bookings = Counter(), []
    while unnamed.total() + len(bookings) < count:
        stop = rng.randrange(stops)
        if not rules or rng.random() < 0.6 or len(bookings) >= (10 if count <= 10 else 4):
            unnamed[stop] += 1
            continue
        bookings.append(
            {
                "id": f"B{len(bookings)}",
                "stop": f"S{stop}",
                "seats": rng.choice([1, 1, 2, 2, 3, 4]),
                "fare": rng.choice([None, None, rng.randint(0, 30)]),
                "decline_penalty": rng.choice([None, None, rng.randint(0, 20)]),
                "must_ride": rng.random() < 0.25,
            }
        )
    fleet = [
        {
            "seats": rng.randint(2, 8),
            "count": rng.choice([None, None, 0, 1, 2, 3, 4]),
            "cost_per_trip": rng.choice([0, 10, 25, 40]),
            "cost_per_km": rng.choice([0, 0.5, 1, 1.8]),
        }
        for _ in range(rng.randint(1, 3) if rules else 1)
    ]
    data = {
        "hub": {"lat": 0, "lon": 0},
        "stops": [
            {
                "id": f"S{stop}",
                "lat": 0,
                "lon": 0,
                "fare": round(rng.uniform(4, 22), 2),
                "passengers": unnamed[stop],
            }
            for stop in range(stops)
        ],
        "bookings": bookings,
        "fleet": fleet,
        "distance_km": _matrix(rng, stops + 1),
        "max_declined": rng.choice([None, None, 0, rng.randint(1, 6)]),
        "decline_penalty": rng.choice([0, 0, 3, 12]),
        "detour_penalty": rng.choice([0, 0, 2, 10]),
        "detour_ratio": rng.choice([1.5, 1.5, 1.0, 0.8]),
    }
    if rules:
        data["duration_min"] = rng.choice([None, _matrix(rng, stops + 1)])
        data["dwell_min"] = rng.choice([0, 1, 3])
        data["max_ride_min"] = rng.choice([None, None, rng.randint(12, 45)])
    return Departure.parse(data)


def _matrix(rng, size):
    def leg():
        return rng.choices([round(rng.uniform(1, 12), 2), round(rng.uniform(12, 35), 2), 0], [16, 3, 1])[0]

    return [[0 if a == b else leg() for b in range(size)] for a in range(size)]


def best_profit(departure):
    """The optimum, or None if no plan is valid. It tries every load, in every order, on every bus."""
    d = departure
    rows = {stop.id: row for row, stop in enumerate(d.stops, 1)}
    # row, seats, parties, fare, penalty, must ride
    kinds = [(rows[s.id], 1, s.passengers, s.fare, d.decline_penalty, False) for s in d.stops if s.passengers]
    for b in d.bookings:
        fare = d.stops[rows[b.stop] - 1].fare if b.fare is None else b.fare
        penalty = d.decline_penalty if b.decline_penalty is None else b.decline_penalty
        kinds.append((rows[b.stop], b.seats, 1, fare, penalty, b.must_ride))
    shape = [kind[2] + 1 for kind in kinds]
    loads = list(product(*map(range, shape)))
    cost = np.full(shape, np.inf)  # of carrying exactly so many of each kind
    cost[loads[0]] = 0
    for bus in d.fleet:
        trips = _trips(d, bus, kinds, loads[1:])
        for _ in range(sum(shape) if bus.count is None else bus.count):
            before = cost.copy()
            for load, trip in trips.items():
                rest = before[tuple(slice(size - n) for size, n in zip(shape, load, strict=True))]
                total = cost[tuple(slice(n, None) for n in load)]
                np.minimum(total, rest + trip, out=total)
            if (cost == before).all():
                break
    return max(_profits(d, kinds, loads, cost), default=None)


def _profits(d, kinds, loads, cost):
    for load in loads:
        money, declined = -cost[load], 0
        for (_, seats, parties, fare, penalty, must_ride), carried in zip(kinds, load, strict=True):
            declined += seats * (parties - carried)
            money += seats * (carried * fare - (parties - carried) * penalty)
            if must_ride and carried < parties:
                money = -np.inf
        if money > -np.inf and (d.max_declined is None or declined <= d.max_declined):
            yield money


def _trips(d, bus, kinds, loads):
    trips, by_drops = {}, {}
    for load in loads:
        drops = Counter()
        for kind, parties in zip(kinds, load, strict=True):
            if parties:
                drops[kind[0]] += kind[1] * parties
        if drops.total() <= bus.seats:
            key = frozenset(drops.items())
            if key not in by_drops:
                by_drops[key] = min(_trip_cost(d, bus, order, drops) for order in permutations(drops))
            trips[load] = by_drops[key]
    return trips


def _trip_cost(d, bus, order, drops):
    here, km, minutes, penalty = 0, 0, 0, 0
    for earlier, row in enumerate(order):
        km += d.distance_km[here][row]
        minutes += d.duration_min[here][row] if d.duration_min else 2 * d.distance_km[here][row]
        if d.max_ride_min is not None and minutes + earlier * d.dwell_min > d.max_ride_min + 1e-6:
            return np.inf
        if d.distance_km[0][row]:
            penalty += d.detour_penalty * drops[row] * max(km / d.distance_km[0][row] - d.detour_ratio, 0)
        here = row
    return bus.cost_per_trip + bus.cost_per_km * (km + d.distance_km[here][0]) + penalty
