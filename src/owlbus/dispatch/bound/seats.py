"""A bound that takes no time: every bus is full, and drives no farther than its passengers force it to."""

import numpy as np

from owlbus.dispatch.problem import Floats, Problem
from owlbus.dispatch.rides import shortest_from_hub


def round_trips_km(problem: Problem) -> Floats:
    """Per stop, the least that a route through it can drive."""
    return shortest_from_hub(problem.km) + shortest_from_hub(problem.km.T)


def worst_gain(problem: Problem) -> float:
    """No valid plan earns less: here each party has the dearest bus to itself, on the longest road."""
    longest_km, types, stops = problem.km.max(), problem.types, problem.stops
    buses = problem.groups["parties"].sum() * (types["trip_cost"] + 2 * longest_km * types["km_cost"]).max()
    return -float(buses + stops["demand"] @ stops["detour_rate"] * longest_km * len(stops))


def least_seat_costs(problem: Problem) -> Floats:
    """Per stop, a cost per seat such that the seats of any route sum to no more than the route costs."""
    round_trip_km = round_trips_km(problem)
    types = problem.types[problem.types["available"] > 0]
    costs: Floats = ((types["trip_cost"] + np.outer(round_trip_km, types["km_cost"])) / types["seats"]).min(
        axis=1
    )
    return costs


def seat_bound(problem: Problem) -> float:
    """The gain if the fleet's seats went to the best margins, each at its least cost."""
    groups, types = problem.groups, problem.types
    margins = groups["value"] / groups["size"] - least_seat_costs(problem)[groups["stop"]]
    order = np.lexsort((-margins, ~groups["must_ride"]))
    margins, seats = margins[order], (groups["size"] * groups["parties"])[order]
    needed = max(problem.min_carried, seats[groups["must_ride"][order]].sum())
    worthwhile = seats[(margins > 0) | groups["must_ride"][order]].sum()
    carried = min(max(needed, worthwhile), np.dot(types["seats"], types["available"]))
    return float(np.dot(margins, np.clip(carried - (seats.cumsum() - seats), 0, seats)))
