"""Write a decision into trips and bookings."""

from collections import defaultdict

from sqlalchemy import Connection, bindparam, insert, update

from owlbus.operations import Decision, Outcome, Run
from owlbus.service.desk.context import Service
from owlbus.service.planning.snapshot import Snapshot
from owlbus.service.store.schema import bookings, trips

# Reasons that a ticket goes on showing, since they explain the loss of a confirmed seat.
_LASTING = ("breakdown", "dispatcher")
MAX_IDS = 10_000  # both databases limit the parameters of one statement
_UPDATE = update(bookings).where(bookings.c.id.in_(bindparam("ids", expanding=True)))


class BrokenPromiseError(RuntimeError):
    """A decision would unseat a confirmed party. This is a fault in owlbus."""


def store_decision(service: Service, db: Connection, snapshot: Snapshot, decision: Decision) -> None:
    """`snapshot` must have been taken in this same write transaction."""
    seating = decision.seating
    for bus, codes in snapshot.seated.items():
        if not set(codes) <= set(seating.get(bus, ())):
            raise BrokenPromiseError(bus)
    changed = [run for run in decision.runs if set(seating[run.bus]) != set(snapshot.seated.get(run.bus, ()))]
    trip_ids = _store_runs(service, db, snapshot, changed)
    # Parties that get off together change alike, so a large departure needs few statements.
    alike = defaultdict(list)
    for outcome in decision.outcomes:
        if outcome.bus is None or outcome.bus in trip_ids:
            state = tuple(_new_state(snapshot, outcome, trip_ids).items())
            alike[state].append(snapshot.bookings[outcome.party.id]["id"])
    for state, ids in alike.items():
        for first in range(0, len(ids), MAX_IDS):
            db.execute(_UPDATE, dict(state, ids=ids[first : first + MAX_IDS]))


def _store_runs(service: Service, db: Connection, snapshot: Snapshot, runs: list[Run]) -> dict[str, int]:
    ids, new = {}, []
    for run in runs:
        values = _trip(service, run) | {"departure": snapshot.situation.slot.leaves_at}
        if trip := snapshot.trips.get(run.bus):
            db.execute(update(trips).where(trips.c.id == trip["id"]), values)
            ids[run.bus] = trip["id"]
        else:
            new.append(values)
    if new:
        ids.update(
            (row.bus, row.id) for row in db.execute(insert(trips).returning(trips.c.bus, trips.c.id), new)
        )
    return ids


def _trip(service: Service, run: Run) -> dict[str, object]:
    kind = service.settings.fleet[run.type]
    route = [
        service.guide.stops[call.stop].model_dump(include={"id", "name", "lat", "lon"})
        | {"arrives_at": call.at.isoformat()}
        for call in run.calls
    ]
    return {
        "bus": run.bus,
        "seats": run.seats,
        "leaves_at": run.leaves_at,
        "due_back_at": run.back_at,
        "route": route,
        "km": run.km,
        "cost": kind.cost_per_trip + kind.cost_per_km * run.km,
    }


def _new_state(snapshot: Snapshot, outcome: Outcome, trip_ids: dict[str, int]) -> dict[str, object]:
    booking = snapshot.bookings[outcome.party.id]
    reason = booking["reason"] if booking["reason"] in _LASTING else None
    if outcome.status == "carried":
        status = "boarded" if booking["status"] == "boarded" else "confirmed"
    else:
        status = "waiting" if outcome.status == "moved" else "declined"
        if reason != "breakdown":
            reason = "interrupted" if snapshot.missed else outcome.reason
    return {
        "status": status,
        "reason": reason,
        "stop": outcome.party.stop or booking["stop"],
        "departure": (outcome.moved_to or snapshot.situation.slot).leaves_at,
        "missed": outcome.party.missed,
        "trip_id": outcome.bus and trip_ids[outcome.bus],
        "arrives_at": outcome.arrives_at,
        "pinned_bus": None,
    }
