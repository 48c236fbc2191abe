"""Publish each departure exactly once, and seat whoever comes to need a seat on it afterwards.

A round reads a snapshot, solves with no lock held, and then takes the write lock to compare. What still holds
is stored; any party whose answer no longer holds stays waiting, for the next round. Nothing is claimed or
leased: a process that dies leaves nothing to clean up, and of two that race, the slower stores nothing.
"""

import logging
from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta

from sqlalchemy import Connection, func, insert, select, update

from owlbus.operations import Decision, mend, settle
from owlbus.service.desk.context import Service
from owlbus.service.desk.refusals import ConflictError
from owlbus.service.desk.schedule import closed_departures, next_open
from owlbus.service.desk.trail import CLOCK, record
from owlbus.service.desk.words import counted
from owlbus.service.planning.snapshot import Snapshot, take_snapshot
from owlbus.service.planning.storing import store_decision
from owlbus.service.store.schema import bookings, departures

ROUNDS = 4
_log = logging.getLogger(__name__)


def due_departures(service: Service) -> list[datetime]:
    """Closed departures that are not published or have someone waiting, however long ago; oldest first."""
    now = service.clock()
    horizon = now + service.cutoff
    lately = now - timedelta(minutes=1)
    with service.database.read() as db:
        rows = db.execute(
            select(departures).where((departures.c.departure > lately) | departures.c.published_at.is_(None))
        )
        closed = {row.departure: row.published_at for row in rows}
        waited_for = db.scalars(select(bookings.c.departure).where(bookings.c.status == "waiting").distinct())
        due = {time for time in waited_for if time <= horizon or time in closed}
    slots = [slot.leaves_at for slot in service.timetable.between(lately, horizon) if slot.leaves_at > lately]
    return sorted(due | {time for time in (*slots, *closed) if not closed.get(time)})


def publish_now(service: Service, departure: datetime, actor: str) -> str:
    """Close the next open departure before its cut-off, and publish it."""
    with service.planning:  # taken first, or the clock might publish it under its own name
        _close_early(service, departure)
        plan_departure(service, departure, actor)
    return f"The {service.hhmm(departure)} departure is published."


def _close_early(service: Service, departure: datetime) -> None:
    with service.database.write() as db:
        now = service.clock()
        row = db.execute(select(departures).where(departures.c.departure == departure)).first()
        if row and row.published_at:
            raise ConflictError(f"The {service.hhmm(departure)} departure is already published.")
        first = db.scalar(select(func.min(bookings.c.departure)).where(bookings.c.status == "waiting"))
        following = next_open(service, closed_departures(db, now), now).leaves_at
        if departure > (earliest := min(first or following, following)):
            raise ConflictError(f"Departures go out in order. Publish {service.hhmm(earliest)} first.")
        to_come = now < departure and service.timetable.at(departure)
        if not (to_come or row or departure == first):
            raise ConflictError("There is no departure to publish at that time.")
        _close(db, departure)


def plan_departure(service: Service, departure: datetime, actor: str = CLOCK) -> None:
    """Run rounds until the departure is published and nobody waits for it. The clock takes up any rest."""
    with service.planning:
        with service.database.write() as db:
            _close(db, departure)
        for _ in range(ROUNDS):
            with service.database.read() as db:
                if _is_done(db, departure):
                    return
                before = take_snapshot(service, db, departure)
            decision = decide_for(service, before)
            with service.database.write() as db:
                summary = _commit(service, db, before, decision, actor)
            if summary:
                _log.log(logging.WARNING if decision.fallback else logging.INFO, "%s", summary)


def decide_for(service: Service, snapshot: Snapshot) -> Decision:
    """Ask the planner, unless there is nothing to choose."""
    if not snapshot.waiting or not snapshot.situation.free:
        return settle(snapshot.situation, snapshot.seated, method="none")
    return service.planner(snapshot.situation, snapshot.seated, snapshot.pins)


def _is_done(db: Connection, departure: datetime) -> bool:
    waiting = select(bookings.c.id).where(bookings.c.status == "waiting", bookings.c.departure == departure)
    published_at = db.scalar(select(departures.c.published_at).where(departures.c.departure == departure))
    return bool(published_at) and not db.scalar(waiting.limit(1))


def _close(db: Connection, departure: datetime) -> None:
    if not db.scalar(select(departures.c.departure).where(departures.c.departure == departure)):
        db.execute(insert(departures).values(departure=departure))


def _commit(service: Service, db: Connection, before: Snapshot, decision: Decision, actor: str) -> str | None:
    now = take_snapshot(service, db, before.situation.slot.leaves_at)
    if _overtaken(before, now):
        return None
    if now.question != before.question:
        now, decision = _what_still_holds(before, now, decision)
        if now.published and not now.waiting:
            return None
    store_decision(service, db, now, decision)
    return _announce(service, db, now, decision, actor)


def _overtaken(before: Snapshot, now: Snapshot) -> bool:
    """Whether another process or a dispatcher has seated, unseated or pinned someone during the solve."""
    then, pins = before.pins, now.pins
    repinned = any(then.get(code) != pins.get(code) for code in now.bookings if code in before.bookings)
    newly_seated = not set(now.bookings) - now.waiting <= set(before.bookings) - before.waiting
    return repinned or newly_seated or (before.published, before.missed) != (now.published, now.missed)


def _what_still_holds(before: Snapshot, now: Snapshot, decision: Decision) -> tuple[Snapshot, Decision]:
    """Keep the seats that are still good. Nobody is turned away on old facts if a seat may have come free."""
    seating = mend(now.situation, decision.seating)
    for bus, codes in now.seated.items():
        if not set(codes) <= set(seating.get(bus, ())):
            seating[bus] = codes
    settled = {code for codes in seating.values() for code in codes}
    if set(before.bookings) <= set(now.bookings) and before.situation.free == now.situation.free:
        settled |= {outcome.party.id for outcome in decision.outcomes if outcome.status != "carried"}
    now = now.only(settled)
    mended = settle(now.situation, seating, method=decision.plan.method or "")
    return now, replace(mended, fallback=decision.fallback, notes=decision.notes)


def _announce(service: Service, db: Connection, snapshot: Snapshot, decision: Decision, actor: str) -> str:
    departure, now = snapshot.situation.slot.leaves_at, service.clock()
    row = departures.c.departure == departure
    if not snapshot.published:
        db.execute(update(departures).where(row).values(published_at=now))
    if decision.fallback or not snapshot.published:
        db.execute(update(departures).where(row).values(method=decision.plan.method))
    if warnings := _warnings(service, snapshot, decision):
        earlier = db.scalar(select(departures.c.warning).where(row)) or ""
        lines = dict.fromkeys([*earlier.splitlines(), *warnings])
        db.execute(update(departures).where(row).values(warning="\n".join(lines)))
    seats, waiting = Counter[str](), snapshot.waiting
    for outcome in decision.outcomes:
        seats[outcome.status] += outcome.party.seats * (outcome.party.id in waiting)
    action = "amended" if snapshot.published else "published"
    summary = (
        f"{action.capitalize()} the {service.local(departure):%H:%M departure of %Y-%m-%d}: "
        f"{counted(seats['carried'], 'seat')} confirmed, {seats['moved']:,} moved, "
        f"{seats['declined']:,} declined; {counted(len(decision.runs), 'bus', 'buses')}."
    )
    summary = " ".join([summary, *warnings])
    record(db, now, actor, action, summary)
    return summary


def _warnings(service: Service, snapshot: Snapshot, decision: Decision) -> list[str]:
    situation = snapshot.situation
    if snapshot.missed:
        return ["It was missed by too long to be run."] if snapshot.waiting else []
    warnings = [" ".join(note.split()) for note in decision.notes]
    if snapshot.waiting and not situation.free:
        warnings.append("No bus was free. A bus counts as free once it is reported back at the hub.")
    if decision.runs and not snapshot.published and situation.leaves_at > situation.slot.leaves_at:
        warnings.append(f"It was planned late, so its buses leave at {service.hhmm(situation.leaves_at)}.")
    return warnings
