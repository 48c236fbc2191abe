"""Which departures are open, and the departures board."""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection, bindparam, func, select

from owlbus.operations import Slot
from owlbus.service.desk.context import Service
from owlbus.service.desk.refusals import InvalidError
from owlbus.service.store.schema import bookings, departures, trips

State = Literal["open", "closed", "published", "left"]

_CLOSED = select(departures.c.departure).where(departures.c.departure > bindparam("now"))


class BoardBus(BaseModel):
    """A bus and the names of its stops, in order."""

    bus: str
    leaves_at: datetime
    stops: list[str]


class BoardEntry(BaseModel):
    """One departure, as anyone may see it."""

    departure: datetime
    cutoff: datetime
    status: State = Field(description="`closed` lasts from the cut-off until the plan is published.")
    seats: int = Field(description="Seats that are waiting or on a bus.")
    buses: list[BoardBus]


def closed_departures(db: Connection, now: datetime) -> set[datetime]:
    """Coming departures that are being planned or are published, perhaps before their cut-off."""
    return set(db.scalars(_CLOSED, {"now": now}))


def next_open(service: Service, closed: set[datetime], now: datetime) -> Slot:
    """The first departure that a passenger can book."""
    slot = service.timetable.next_open(now)
    while slot.leaves_at in closed:
        slot = service.timetable.after(slot.leaves_at)
    return slot


def open_slots(service: Service, count: int) -> list[Slot]:
    """The next `count` departures that a passenger can book."""
    now = service.clock()
    with service.database.read() as db:
        slots = [next_open(service, closed_departures(db, now), now)]
    horizon = now + timedelta(days=service.settings.service.book_ahead_days)
    while len(slots) < count and (slot := service.timetable.after(slots[-1].leaves_at)).leaves_at <= horizon:
        slots.append(slot)
    return slots


def require_slot(service: Service, departure: datetime) -> Slot:
    """The departure that leaves exactly then."""
    slot = service.timetable.at(departure)
    if slot is None:
        following = service.local(service.timetable.after(departure).leaves_at).isoformat()
        raise InvalidError(f"departure: no bus leaves then. The next one is {following}.")
    return slot


def departures_board(
    service: Service, *, past: timedelta = timedelta(minutes=10), ahead: int = 8
) -> list[BoardEntry]:
    """Departures that left within `past`, those being planned or boarded, and `ahead` open ones."""
    upcoming = [slot.leaves_at for slot in open_slots(service, ahead)]
    now = service.clock()
    with service.database.read() as db:
        buses = _buses_since(service, db, now - past)
        unplanned = db.scalars(select(bookings.c.departure).where(bookings.c.status == "waiting").distinct())
        times = {*upcoming, *buses, *(time for time in unplanned if time < upcoming[-1])}
        times.update(slot.leaves_at for slot in service.timetable.between(now, upcoming[0]))
        published = set(
            db.scalars(
                select(departures.c.departure).where(
                    departures.c.departure.in_(times), departures.c.published_at.is_not(None)
                )
            )
        )
        seats = _seats(db, times)

    def state(time: datetime) -> State:
        if time not in published:
            return "open" if time >= upcoming[0] else "closed"
        return "published" if max([time, *(bus.leaves_at for bus in buses[time])]) > now else "left"

    return [
        BoardEntry(
            departure=service.local(time),
            cutoff=service.local(time - service.cutoff),
            status=state(time),
            seats=seats.get(time, 0),
            buses=buses[time],
        )
        for time in sorted(times)
    ]


def _seats(db: Connection, times: set[datetime]) -> dict[datetime, int]:
    counted = bookings.c.status.not_in(("cancelled", "declined", "no_show")) & bookings.c.departure.in_(times)
    query = (
        select(bookings.c.departure, func.sum(bookings.c.seats)).where(counted).group_by(bookings.c.departure)
    )
    return {row[0]: row[1] for row in db.execute(query)}


def _buses_since(service: Service, db: Connection, since: datetime) -> dict[datetime, list[BoardBus]]:
    running = (trips.c.ending.is_(None) | (trips.c.ending == "back")) & (trips.c.leaves_at > since)
    recent = trips.c.departure > since - timedelta(days=1)  # lets the index do the work
    buses = defaultdict[datetime, list[BoardBus]](list)
    for trip in db.execute(select(trips).where(running, recent).order_by(trips.c.id)):
        stops = [call["name"] for call in trip.route]
        buses[trip.departure].append(
            BoardBus(bus=trip.bus, leaves_at=service.local(trip.leaves_at), stops=stops)
        )
    return buses
