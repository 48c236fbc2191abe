"""What becomes of a booking apart from its ride: cancelled, rated, and in the end made anonymous."""

from datetime import timedelta
from typing import Annotated

from pydantic import Field
from sqlalchemy import Connection, update

from owlbus.model.record import Number
from owlbus.service.desk.context import Service
from owlbus.service.desk.fields import Body, Paragraph
from owlbus.service.desk.refusals import ConflictError
from owlbus.service.desk.tickets import Ticket, find_booking, find_party, ticket_of
from owlbus.service.desk.trail import PASSENGER, record
from owlbus.service.desk.trips import set_booking, tidy_trip
from owlbus.service.store.schema import Fields, bookings

_PERSONAL = dict.fromkeys(("name", "contact", "comment"))


class Rating(Body):
    """What a passenger thought of the ride."""

    stars: Annotated[int, Field(ge=1, le=5), Number]
    comment: Paragraph | None = Field(None, description="Erased with the contact details.")


def cancel(service: Service, code: str) -> Ticket:
    """Cancel as the passenger, until boarding. Doing it twice is harmless."""
    with service.database.write() as db:
        _cancel(service, db, find_booking(db, code), PASSENGER)
        return ticket_of(service, find_booking(db, code))


def cancel_for(service: Service, boarding_code: str, actor: str) -> str:
    """Cancel as the dispatcher. The ticket says who did it."""
    with service.database.write() as db:
        _cancel(service, db, find_party(db, boarding_code), actor)
    return f"{boarding_code} is cancelled."


def rate(service: Service, code: str, rating: Rating) -> Ticket:
    """Rate a ride that is over, or change the rating."""
    with service.database.write() as db:
        booking = find_booking(db, code)
        if not ticket_of(service, booking).can_rate:
            raise ConflictError("A ride can be rated once it is over.")
        comment = (rating.comment or "").strip() or None
        set_booking(db, booking, rating=rating.stars, comment=comment, erased=False)
        return ticket_of(service, find_booking(db, code))


def erase_personal_details(service: Service) -> int:
    """Blank names, contacts, comments and idempotency keys that are past their time. Returns how many."""
    before = service.clock() - timedelta(hours=service.settings.service.erase_after_h)
    due = ~bookings.c.erased & (bookings.c.departure < before)
    with service.database.write() as db:
        blank = update(bookings).where(due).values(**_PERSONAL, key_hash=None, request_hash=None, erased=True)
        count = db.execute(blank).rowcount
    if count:
        service.database.drop_old_pages()
    return count


def _cancel(service: Service, db: Connection, booking: Fields, actor: str) -> None:
    if booking["status"] == "cancelled":
        return
    if booking["status"] in ("boarded", "completed"):
        raise ConflictError("A booking cannot be cancelled after boarding.")
    if booking["status"] not in ("waiting", "confirmed"):
        raise ConflictError("This booking has already ended. There is nothing to cancel or to pay.")
    reason = None if actor == PASSENGER else "dispatcher"
    set_booking(db, booking, status="cancelled", reason=reason, trip_id=None, arrives_at=None, **_PERSONAL)
    if booking["bus"] or actor != PASSENGER:
        where = f" on {booking['bus']}" if booking["bus"] else ""
        record(db, service.clock(), actor, "cancelled", f"Cancelled {booking['boarding_code']}{where}.")
    tidy_trip(service, db, booking["trip_id"], actor)
