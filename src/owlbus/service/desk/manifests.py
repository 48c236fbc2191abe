"""Parties and trips as staff see them. A ticket's secret code is never among these fields."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, Connection, select

from owlbus.service.desk.context import Service
from owlbus.service.desk.tickets import WITH_BUS, Status, shown_status
from owlbus.service.desk.trips import OPEN, find_trip
from owlbus.service.store.schema import Fields, bookings, trips

TripState = Literal["boarding", "on_road", "overdue", "back", "broken", "called_off"]


class PartyLine(BaseModel):
    """A booking, known by its boarding code."""

    boarding_code: str
    status: Status
    reason: str | None
    stop: str
    stop_name: str
    seats: int
    total_fare: float
    currency: str
    name: str | None
    contact: str | None = Field(description="Given to dispatchers only.")
    walk_up: bool
    booked_at: datetime
    departure: datetime
    missed: int = Field(description="Departures that left without it.")
    pinned_bus: str | None
    bus: str | None


class ManifestStop(BaseModel):
    """A stop on a trip, and who gets off."""

    id: str
    name: str
    lat: float
    lon: float
    arrives_at: datetime
    passengers: int
    parties: list[PartyLine]


class Manifest(BaseModel):
    """One trip, with its stops in order."""

    id: int
    bus: str
    state: TripState
    seats: int
    load: int
    boarded: int
    km: float
    departure: datetime
    leaves_at: datetime
    due_back_at: datetime
    stops: list[ManifestStop]


def party_line(service: Service, booking: Fields, *, contact: bool) -> PartyLine:
    """A row of `WITH_BUS`, with or without its contact details."""
    worked_out = {
        "status": shown_status(booking),
        "total_fare": round(booking["fare"] * booking["seats"], 6),
        "contact": booking["contact"] if contact else None,
        "booked_at": service.local(booking["booked_at"]),
        "departure": service.local(booking["departure"]),
    }
    return PartyLine.model_validate({**booking, **worked_out})


def trip_state(trip: Fields, now: datetime) -> TripState:
    """Where a trip stands, by its ending or else by the clock."""
    ending: TripState | None = trip["ending"]
    return ending or (
        "boarding" if now < trip["leaves_at"] else "on_road" if now <= trip["due_back_at"] else "overdue"
    )


def open_manifests(service: Service) -> list[Manifest]:
    """Every trip that has not ended, the latest departure first."""
    with service.database.read() as db:
        return manifests(service, db, OPEN)


def manifest(service: Service, trip_id: int) -> Manifest:
    """One trip."""
    with service.database.read() as db:
        find_trip(db, trip_id)
        return manifests(service, db, trips.c.id == trip_id)[0]


def manifests(service: Service, db: Connection, which: ColumnElement[bool]) -> list[Manifest]:
    """The trips that `which` selects."""
    on_trip = defaultdict(list)
    chosen = bookings.c.trip_id.in_(select(trips.c.id).where(which).correlate(None))
    for booking in db.execute(WITH_BUS.where(chosen).order_by(bookings.c.id)).mappings():
        on_trip[booking["trip_id"]].append(party_line(service, booking, contact=False))
    found = db.execute(select(trips).where(which).order_by(trips.c.leaves_at.desc(), trips.c.id)).mappings()
    return [_manifest(service, trip, on_trip[trip["id"]]) for trip in found]


def _manifest(service: Service, trip: Fields, parties: Sequence[PartyLine]) -> Manifest:
    stops = []
    for call in trip["route"]:
        off = [party for party in parties if party.stop == call["id"]]
        arrives_at = service.local(datetime.fromisoformat(call["arrives_at"]))
        passengers = sum(party.seats for party in off if party.status != "no_show")
        stops.append(ManifestStop(**call | {"arrives_at": arrives_at}, passengers=passengers, parties=off))
    return Manifest(
        **{name: trip[name] for name in ("id", "bus", "seats", "km")},
        **{name: service.local(trip[name]) for name in ("departure", "leaves_at", "due_back_at")},
        state=trip_state(trip, service.clock()),
        load=sum(stop.passengers for stop in stops),
        boarded=sum(party.seats for party in parties if party.status in ("boarded", "completed")),
        stops=stops,
    )
