"""How soon a bus can reach each stop."""

import numpy as np
from numpy.typing import NDArray

from owlbus.model.departure import DEFAULT_SPEED_KMH, RIDE_TOLERANCE_MIN, Departure


def drive_minutes(departure: Departure) -> NDArray[np.float64]:
    """Driving times as an array, hub first."""
    if departure.duration_min is None:
        return np.array(departure.distance_km, dtype=np.float64) * 60 / DEFAULT_SPEED_KMH
    return np.array(departure.duration_min, dtype=np.float64)


def ride_cap_min(departure: Departure) -> float:
    """The longest ride that the audit accepts; infinite with no cap."""
    return np.inf if departure.max_ride_min is None else departure.max_ride_min + RIDE_TOLERANCE_MIN


def soonest_arrival_min(departure: Departure) -> NDArray[np.float64]:
    """The shortest ride to each row. It may call at other stops that someone is bound for."""
    legs = drive_minutes(departure)
    legs[1:] += departure.dwell_min
    booked = {booking.stop for booking in departure.bookings}
    legs[np.array([False] + [not stop.passengers and stop.id not in booked for stop in departure.stops])] = (
        np.inf
    )
    return shortest_from_hub(legs)


def shortest_from_hub(legs: NDArray[np.float64]) -> NDArray[np.float64]:
    """Dijkstra's distances from row 0. They can be under the direct ones, as matrices are not metric."""
    distance: NDArray[np.float64] = legs[0].copy()
    unsettled = np.ones(len(legs), np.bool_)
    for _ in legs:
        row = int(np.where(unsettled, distance, np.inf).argmin())
        unsettled[row] = False
        np.minimum(distance, distance[row] + legs[row], out=distance)
    return distance
