"""A network: the hub, its stops, the roads between them and the fares."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from owlbus.model.departure import Place
from owlbus.model.record import MAX_STOPS, Amount, Id, Matrix, Record, require_square, require_unique


class NetworkStop(Place):
    """A stop with its night fare per seat."""

    id: Id
    name: str
    fare: Amount
    day_fare: Amount | None = None
    taxi_fare: Amount | None = None


class Network(Record):
    """Matrices have the hub first, then the stops in order; row is from."""

    format: Literal[1] = 1
    hub: Place
    hub_radius_km: Amount = 2.0
    timezone: str
    currency: str = "CNY"
    stops: Annotated[tuple[NetworkStop, ...], Field(min_length=1, max_length=MAX_STOPS)]
    distance_km: Matrix
    duration_min: Matrix
    estimated: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_unique("stops", (stop.id for stop in self.stops))
        require_square("distance_km", self.distance_km, len(self.stops))
        require_square("duration_min", self.duration_min, len(self.stops))
        return self
