"""One departure: who waits at the hub, for which stops, and with which buses."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from owlbus.model.errors import did_you_mean
from owlbus.model.record import (
    MAX_PASSENGERS,
    MAX_SEATS,
    MAX_STOPS,
    Amount,
    Count,
    Id,
    Matrix,
    Number,
    Record,
    require_square,
    require_unique,
)

DEFAULT_SPEED_KMH = 30.0
# A ride may pass its cap by this much, so that the order of a sum cannot decide whether it is allowed.
RIDE_TOLERANCE_MIN = 1e-6


class Place(Record):
    """A point in WGS-84 degrees."""

    lat: Annotated[float, Field(ge=-90, le=90), Number]
    lon: Annotated[float, Field(ge=-180, le=180), Number]
    name: str | None = None


class Stop(Place):
    """A stop, its fare per seat, and the unnamed people who travel there alone."""

    id: Id
    fare: Amount
    passengers: Annotated[int, Field(ge=0, le=MAX_PASSENGERS), Number] = 0


class Booking(Record):
    """A named party that rides on one bus or not at all. Fare and penalty are per seat."""

    id: Id
    stop: Id
    seats: Annotated[int, Field(ge=1, le=MAX_PASSENGERS), Number] = 1
    fare: Amount | None = None
    decline_penalty: Amount | None = None
    must_ride: bool = False


class BusType(Record):
    """A kind of bus. A `count` of None is unlimited."""

    name: str | None = None
    seats: Annotated[int, Field(ge=1, le=MAX_SEATS), Number]
    count: Count | None = None
    cost_per_trip: Amount
    cost_per_km: Amount


class Departure(Record):
    """All that dispatch needs. Matrices have the hub first, then the stops in order; row is from."""

    hub: Place
    stops: Annotated[tuple[Stop, ...], Field(max_length=MAX_STOPS)]
    bookings: tuple[Booking, ...] = ()
    fleet: tuple[BusType, ...]
    distance_km: Matrix
    duration_min: Matrix | None = None
    max_declined: Count | None = None
    decline_penalty: Amount = 0.0
    detour_penalty: Amount = 0.0
    detour_ratio: Amount = 1.5
    dwell_min: Amount = 0.0
    max_ride_min: Amount | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_unique("stops", (stop.id for stop in self.stops))
        require_unique("bookings", (booking.id for booking in self.bookings))
        require_square("distance_km", self.distance_km, len(self.stops))
        if self.duration_min is not None:
            require_square("duration_min", self.duration_min, len(self.stops))
        known = self.stop_rows()
        for index, booking in enumerate(self.bookings):
            if booking.stop not in known:
                hint = did_you_mean(booking.stop, known)
                raise ValueError(f'bookings[{index}].stop: no stop "{booking.stop}".{hint}')
        if self.requested > MAX_PASSENGERS:
            raise ValueError(
                f"passengers and bookings: {self.requested:,} seats in all; the limit is {MAX_PASSENGERS:,}"
            )
        return self

    @property
    def requested(self) -> int:
        """Seats asked for, named and unnamed."""
        return sum(stop.passengers for stop in self.stops) + sum(booking.seats for booking in self.bookings)

    def stop_rows(self) -> dict[str, int]:
        """Each stop's row in the matrices, by id. The hub is row 0."""
        return {stop.id: row for row, stop in enumerate(self.stops, start=1)}

    def drive_min(self, origin: int, destination: int) -> float:
        """Driving time between two rows of the matrices."""
        if self.duration_min is None:
            return self.distance_km[origin][destination] * 60 / DEFAULT_SPEED_KMH
        return self.duration_min[origin][destination]

    def fare_of(self, booking: Booking, stop: Stop) -> float:
        """What `booking`, bound for `stop`, pays per seat."""
        return stop.fare if booking.fare is None else booking.fare

    def penalty_of(self, booking: Booking) -> float:
        """What declining `booking` costs per seat."""
        return self.decline_penalty if booking.decline_penalty is None else booking.decline_penalty
