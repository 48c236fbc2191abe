"""The audit trail. It names staff, buses and boarding codes, and never a passenger."""

from datetime import datetime, tzinfo

from pydantic import BaseModel
from sqlalchemy import Connection, insert, select

from owlbus.service.store.database import Database
from owlbus.service.store.schema import events

# Account names cannot hold brackets, so nobody can pose as these.
CLOCK = "(clock)"
PASSENGER = "(passenger)"


class Event(BaseModel):
    """One thing that was done."""

    id: int
    at: datetime
    actor: str
    action: str
    detail: str


def record(db: Connection, at: datetime, actor: str, action: str, detail: str) -> None:
    """Add an event, in the transaction of the change itself."""
    db.execute(insert(events), {"at": at, "actor": actor, "action": action, "detail": detail})


def latest(
    database: Database, zone: tzinfo, *, limit: int, before: int | None = None, words: str = ""
) -> list[Event]:
    """The newest events that hold all `words`, or those before the event `before`."""
    query = select(events).order_by(events.c.id.desc()).limit(limit)
    for word in words.split():
        query = query.where((events.c.actor + " " + events.c.detail).icontains(word, autoescape=True))
    if before is not None:
        query = query.where(events.c.id < before)
    with database.read() as db:
        return [Event(**{**row._mapping, "at": row.at.astimezone(zone)}) for row in db.execute(query)]
