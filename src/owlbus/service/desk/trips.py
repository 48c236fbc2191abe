"""A bus's trip as its driver works it: boarding, no-shows and the return to the hub."""

from sqlalchemy import ColumnElement, Connection, and_, func, select, update

from owlbus.service.desk.context import Service
from owlbus.service.desk.refusals import ConflictError, NotFoundError
from owlbus.service.desk.tickets import SEATED, find_party, shown_status
from owlbus.service.desk.trail import record
from owlbus.service.desk.words import counted, money
from owlbus.service.store.schema import Fields, bookings, trips

OPEN = trips.c.ended_at.is_(None)


def set_booking(db: Connection, booking: Fields, **values: object) -> None:
    """Change one booking."""
    db.execute(update(bookings).where(bookings.c.id == booking["id"]).values(**values))


def find_trip(db: Connection, trip_id: int) -> Fields:
    """A trip, open or ended."""
    trip = db.execute(select(trips).where(trips.c.id == trip_id)).mappings().first()
    if trip is None:
        raise NotFoundError(f"There is no trip {trip_id}.")
    return trip


def open_trip_of(db: Connection, bus: str) -> Fields | None:
    """The trip that a bus is on or is about to start."""
    return db.execute(select(trips).where(OPEN, trips.c.bus == bus)).mappings().first()


def riders(trip: Fields, *statuses: str) -> ColumnElement[bool]:
    """Selects a trip's bookings of these statuses."""
    return and_(bookings.c.trip_id == trip["id"], bookings.c.status.in_(statuses))


def end_trip(service: Service, db: Connection, trip: Fields, ending: str) -> None:
    """End a trip as `back`, `broken` or `called_off`. Whoever is still on board has arrived."""
    db.execute(update(bookings).where(riders(trip, "boarded")).values(status="completed"))
    db.execute(update(trips).where(trips.c.id == trip["id"]).values(ended_at=service.clock(), ending=ending))


def tidy_trip(service: Service, db: Connection, trip_id: int | None, actor: str) -> None:
    """After a party is taken off: drop a stop that nobody needs, and call off an empty bus at the hub."""
    if (
        trip_id is None
        or (trip := find_trip(db, trip_id))["ended_at"]
        or trip["leaves_at"] <= service.clock()
    ):
        return
    needed = set(db.scalars(select(bookings.c.stop).where(bookings.c.trip_id == trip_id)))
    route = [call for call in trip["route"] if call["id"] in needed]
    db.execute(update(trips).where(trips.c.id == trip_id).values(route=route))
    if not route:
        end_trip(service, db, trip, "called_off")
        record(
            db, service.clock(), actor, "called_off", f"{trip['bus']} has no passengers left and stays here."
        )


def board_party(service: Service, trip_id: int, boarding_code: str, actor: str) -> str:
    """Let a party on. A no-show who turns up boards too, if the seats are still free."""
    with service.database.write() as db:
        trip, booking = _on_trip(service, db, trip_id, boarding_code)
        if booking["status"] == "boarded":
            raise ConflictError(f"{boarding_code} is already on board.")
        if booking["status"] == "no_show":
            load = db.scalar(select(func.sum(bookings.c.seats)).where(riders(trip, *SEATED))) or 0
            if load + booking["seats"] > trip["seats"] or all(
                c["id"] != booking["stop"] for c in trip["route"]
            ):
                raise ConflictError(
                    f"{boarding_code} was a no-show and has lost its place. Ask the dispatcher."
                )
        set_booking(db, booking, status="boarded")
        record(db, service.clock(), actor, "boarded", f"{boarding_code} boarded {trip['bus']}.")
    due = money(booking["fare"] * booking["seats"], booking["currency"])
    return f"{boarding_code}: {counted(booking['seats'], 'seat')} to {booking['stop_name']}. Collect {due}."


def mark_no_show(service: Service, trip_id: int, boarding_code: str, actor: str) -> str:
    """Give up on a party, which frees its seats."""
    with service.database.write() as db:
        trip, booking = _on_trip(service, db, trip_id, boarding_code)
        if booking["status"] == "boarded":
            raise ConflictError(f"{boarding_code} is already on board.")
        if booking["status"] == "confirmed":
            set_booking(db, booking, status="no_show")
            record(db, service.clock(), actor, "no_show", f"{boarding_code} did not come to {trip['bus']}.")
    return f"{boarding_code} is marked as a no-show."


def back_at_hub(service: Service, trip_id: int, actor: str, *, rest: str | None = None) -> str:
    """End a trip, which frees its bus. `rest` is the status of parties that were never checked in."""
    with service.database.write() as db:
        trip = find_trip(db, trip_id)
        if trip["ending"] == "back":
            return f"{trip['bus']} is already back."
        _require_open(trip)
        unchecked = db.scalar(select(func.count()).where(riders(trip, "confirmed"))) or 0
        detail = f"{trip['bus']} is back at the hub."
        if unchecked:
            parties = counted(unchecked, "party", "parties")
            if rest is None:
                raise ConflictError(
                    f"{parties} with a seat never boarded. Say whether they rode or did not come."
                )
            db.execute(update(bookings).where(riders(trip, "confirmed")).values(status=rest))
            detail += f" {parties} not checked in {'did not come' if rest == 'no_show' else 'rode'}."
        end_trip(service, db, trip, "back")
        record(db, service.clock(), actor, "back", detail)
    return detail


def _require_open(trip: Fields) -> None:
    if trip["ended_at"]:
        raise ConflictError(f"This trip of {trip['bus']} has ended.")


def _on_trip(service: Service, db: Connection, trip_id: int, boarding_code: str) -> tuple[Fields, Fields]:
    trip, booking = find_trip(db, trip_id), find_party(db, boarding_code)
    _require_open(trip)
    if booking["trip_id"] == trip_id:
        return trip, booking
    if booking["status"] in SEATED:
        where = f"is on {booking['bus']}, which leaves at {service.hhmm(booking['leaves_at'])}"
    elif booking["status"] == "waiting":
        where = f"has no seat yet and waits for the {service.hhmm(booking['departure'])} departure"
    else:
        where = f"is not valid: its status is {shown_status(booking).replace('_', '-')}"
    raise ConflictError(f"Not this bus. {boarding_code} {where}.")
