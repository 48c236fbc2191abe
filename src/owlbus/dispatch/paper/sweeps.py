"""SGDP, GDP and IGDP: sort the passengers, cut the sequence into buses, keep the buses that pay."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from owlbus.dispatch.paper.odrp import Clock, Odrp, Outcome, Trip
from owlbus.dispatch.paper.tours import Tour, shortest_tour
from owlbus.model.departure import Place

EARTH_RADIUS_KM = 6371.0088
# Many cuts earn the same until buses are dropped. The shortest last run wins, whatever the rounding.
TIE = 1e-7

# The passengers of a run are bound for consecutive stops of the sorted order, so a stop set is named by the
# ranks of its first and last stop.
Tours = dict[tuple[int, int], Tour]


def sweep(problem: Odrp, method: str, clock: Clock, *, seed: int, ring_km: float) -> Outcome:
    """Run one of the three sweeps."""
    order = sort_stops(problem, method, ring_km)
    tours = _tour_of_each_stop_set(problem, order, seed, clock)
    return Outcome(keep_best(problem, list(_cut(problem, order, tours, clock))))


def sort_stops(problem: Odrp, method: str, ring_km: float) -> NDArray[np.int64]:
    """The stops in the order in which `method` lines their passengers up."""

    def key(stop: int) -> tuple[float, ...]:
        angle, radius_km = _polar(problem.hub, problem.stops[stop])
        keys = {"sgdp": (stop,), "gdp": (angle, radius_km), "igdp": (radius_km > ring_km, angle, radius_km)}
        return keys[method]

    return np.array(sorted(range(len(problem.stops)), key=key), dtype=np.int64)


def _polar(hub: Place, stop: Place) -> tuple[float, float]:
    """The angle round the hub, which grows anticlockwise from due west, and the great-circle km."""
    north = math.radians(stop.lat - hub.lat)
    east = math.radians(math.remainder(stop.lon - hub.lon, 360))
    squeeze = math.cos(math.radians(hub.lat)) * math.cos(math.radians(stop.lat))
    haversine = math.sin(north / 2) ** 2 + squeeze * math.sin(east / 2) ** 2
    return math.atan2(north, east), 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(haversine, 1.0)))


def _tour_of_each_stop_set(problem: Odrp, order: NDArray[np.int64], seed: int, clock: Clock) -> Tours:
    tours = {}
    for first in range(len(order)):
        for last in range(first, len(order)):
            fewest = 1 if first == last else 2 + problem.waiting[order[first + 1 : last]].sum()
            if fewest > problem.bus.seats:
                break
            clock.check()
            rows = [0, *(order[first : last + 1] + 1)]
            tours[first, last] = shortest_tour(problem.km[np.ix_(rows, rows)], seed=seed)
    return tours


def _cut(problem: Odrp, order: NDArray[np.int64], tours: Tours, clock: Clock) -> Iterator[Trip]:
    """g(i) = max over i − L < j ≤ i of g(j − 1) + fares(j..i) − cost_per_trip − cost_per_km × tour(j..i)."""
    bus = problem.bus
    rank = np.repeat(np.arange(len(order)), problem.waiting[order])
    fares = np.concatenate([[0.0], problem.worth[order[rank]].cumsum()])
    cost = np.zeros((len(order), len(order)))
    for stop_set, tour in tours.items():
        cost[stop_set] = bus.cost_per_trip + bus.cost_per_km * tour.km

    g = np.zeros(len(rank) + 1)
    start = np.zeros(len(rank) + 1, dtype=np.int64)
    for i in range(1, len(g)):
        clock.check()
        j = slice(max(i - bus.seats, 0), i)  # counted from 0, so g[j] is the profit before passenger j
        options = g[j] + (fares[i] - fares[j]) - cost[rank[j], rank[i - 1]]
        best = np.flatnonzero(options >= options.max() - TIE)[-1]
        g[i], start[i] = options[best], j.start + best

    end = len(rank)
    while end:
        run = rank[start[end] : end]
        visits = np.array(tours[run[0], run[-1]].order) - 1
        stops, passengers = order[run[0] + visits], np.bincount(run - run[0])[visits]
        gain = problem.worth[stops] @ passengers - cost[run[0], run[-1]]
        yield Trip(tuple(stops.tolist()), tuple(passengers.tolist()), float(gain))
        end = start[end]


def keep_best(problem: Odrp, trips: list[Trip]) -> list[Trip] | None:
    """Drop buses, worst first, that the fleet lacks or that lose money, as far as the cap on declines allows.

    None if no choice of these buses meets both the fleet limit and the cap.
    """
    surplus = len(trips) - problem.buses
    may_decline = int(problem.waiting.sum()) - problem.must_carry
    undecided = Counter(sum(trip.passengers) for trip in trips)
    kept = []
    for trip in sorted(trips, key=lambda trip: trip.gain):
        load = sum(trip.passengers)
        undecided[load] -= 1
        if (surplus > 0 or trip.gain < 0) and load + _lightest(undecided, surplus - 1) <= may_decline:
            surplus -= 1
            may_decline -= load
        else:
            kept.append(trip)
    return None if surplus > 0 else kept[::-1]


def _lightest(buses_by_load: Counter[int], buses: int) -> int:
    """The passengers on the `buses` emptiest buses: the least that must still be declined."""
    total = 0
    for load in sorted(buses_by_load):
        taken = max(min(buses_by_load[load], buses), 0)
        total += taken * load
        buses -= taken
    return total
