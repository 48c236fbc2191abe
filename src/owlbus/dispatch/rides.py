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
    drive = drive_minutes(departure)
    booked = {booking.stop for booking in departure.bookings}
    unsettled = np.array([False] + [stop.passengers > 0 or stop.id in booked for stop in departure.stops])
    arrival: NDArray[np.float64] = drive[0].copy()
    while unsettled.any():
        row = int(np.where(unsettled, arrival, np.inf).argmin())
        unsettled[row] = False
        arrival = np.minimum(arrival, arrival[row] + departure.dwell_min + drive[row])
    return arrival
