"""Settings for running the buses."""

from datetime import time

from pydantic import Field

from owlbus.model.record import MAX_SEATS, Amount, Count, Record


class FleetEntry(Record):
    """One type of bus that the operator has."""

    name: str | None = Field(None, description="What staff call this type.")
    seats: int = Field(20, ge=1, le=MAX_SEATS, description="Passenger seats.")
    count: Count = Field(10, description="How many there are.")
    cost_per_trip: Amount = Field(150.0, description="Cost of sending one out.")
    cost_per_km: Amount = Field(1.8, description="Cost of each km, the way back included.")


DEFAULT_FLEET = (FleetEntry(),)


class TimetableSettings(Record):
    """Local times, in the network's zone."""

    night_start: time = Field(time(23), description="When the night begins.")
    night_end: time = Field(time(6), description="When the night ends.")
    headway_min: int = Field(30, ge=1, le=1440, description="Minutes between departures.")


class RuleSettings(Record):
    """The rules that every departure is planned under."""

    decline_penalty: Amount = Field(0.0, description="Cost of each seat that is declined.")
    detour_penalty: Amount = Field(0.0, description="Cost per passenger and unit of ratio past detour_ratio.")
    detour_ratio: Amount = Field(1.5, description="Km ridden over direct km that goes unpenalised.")
    dwell_min: Amount = Field(0.0, description="Minutes that a bus stands at each stop.")
    max_ride_min: Amount | None = Field(None, description="Longest ride allowed, in minutes.")
