"""Why someone is declined. Each reason is a fact about the departure and the finished plan."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from owlbus.dispatch.rides import drive_minutes, ride_cap_min
from owlbus.model.departure import Departure
from owlbus.model.plan import Bus, Reason


class Reasons:
    """Looks for a seat for a declined party, with everyone else left as planned."""

    def __init__(self, departure: Departure, buses: Sequence[Bus]) -> None:
        self._departure = departure
        self._rows = departure.stop_rows()
        self._cap_min = ride_cap_min(departure)
        fleet = departure.fleet
        used = Counter(bus.type for bus in buses)
        self._largest = max((kind.seats for kind in fleet if kind.count != 0), default=0)
        self._largest_idle = max(
            (
                kind.seats
                for index, kind in enumerate(fleet)
                if kind.count is None or kind.count > used[index]
            ),
            default=0,
        )
        self._room = [(fleet[bus.type].seats - bus.load, bus) for bus in buses]

    def why(self, stop: str, seats: int) -> Reason:
        """What stands in the way of a party of `seats`; `unprofitable` if only the cost does."""
        if seats > self._largest > 0:
            return "party_too_large"
        row = self._rows[stop]
        too_slow = self._cap_min < np.inf and self._seats_in_time[row] < seats
        if too_slow and self._departure.drive_min(0, row) > self._cap_min:
            return "ride_too_long"
        if seats > self._most_free:
            return "no_seat"
        return "ride_too_long" if too_slow else "unprofitable"

    @cached_property
    def _most_free(self) -> int:
        return max([self._largest_idle, *(free for free, _ in self._room)])

    @cached_property
    def _seats_in_time(self) -> NDArray[np.int64]:
        """For each row, the most free seats on a bus that could call there and keep every ride in the cap."""
        drive = drive_minutes(self._departure)
        dwell = self._departure.dwell_min
        seats = np.where(drive[0] <= self._cap_min, self._largest_idle, 0)
        for free, bus in self._room:
            if free == 0:
                continue
            path = [0, *(self._rows[call.id] for call in bus.stops)]
            leaves = list(accumulate((drive[a, b] + dwell for a, b in pairwise(path)), initial=0.0))
            fits = leaves[-1] + drive[path[-1]] <= self._cap_min
            for before, after in pairwise(path):
                fits |= leaves[-1] + drive[before] + drive[:, after] - drive[before, after] <= self._cap_min
            fits[path] = True
            seats = np.maximum(seats, np.where(fits, free, 0))
        return seats
