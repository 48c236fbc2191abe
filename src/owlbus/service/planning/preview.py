"""One departure as the dispatcher sees it: its parties, and its plan or a preview of one."""

import logging
import threading
from datetime import datetime, timedelta

from pydantic import BaseModel, Field
from sqlalchemy import select

from owlbus.operations import Decision, Run
from owlbus.service.desk.context import Service
from owlbus.service.desk.manifests import Manifest, PartyLine, manifests, party_line
from owlbus.service.desk.nights import CARRIED
from owlbus.service.desk.tickets import WITH_BUS
from owlbus.service.faults import log_fault
from owlbus.service.planning.publishing import decide_for
from owlbus.service.planning.snapshot import take_snapshot
from owlbus.service.store.schema import bookings, departures, trips

PREVIEWS_KEPT = 8
_log = logging.getLogger(__name__)


class PlannedStop(BaseModel):
    """A call of a planned bus."""

    id: str
    name: str
    arrives_at: datetime
    passengers: int


class PlannedBus(BaseModel):
    """A bus in a preview."""

    bus: str
    seats: int
    load: int
    km: float
    due_back_at: datetime
    stops: list[PlannedStop]


class Prospect(BaseModel):
    """What would become of a party if the plan went out now."""

    status: str
    bus: str | None
    reason: str | None


class Preview(BaseModel):
    """The plan that would go out now. It promises nothing."""

    profit: float
    upper_bound: float | None = Field(
        description="The profit plus the most that any plan could gain, priorities counted."
    )
    fallback: bool
    notes: list[str]
    free_buses: int
    buses: list[PlannedBus]
    prospects: dict[str, Prospect] = Field(description="By boarding code.")


class DepartureDetail(BaseModel):
    """One departure."""

    departure: datetime
    cutoff: datetime
    published_at: datetime | None
    method: str | None = Field(description="`fallback` if the solver failed.")
    warning: str | None
    profit: float = Field(description="Fares of those with a seat, less the cost of the trips.")
    parties: list[PartyLine]
    trips: list[Manifest]


def departure_detail(service: Service, departure: datetime) -> DepartureDetail:
    """Who is on a departure, and its trips once it is published."""
    running = (trips.c.departure == departure) & (trips.c.ending.is_(None) | (trips.c.ending == "back"))
    theirs = (bookings.c.departure == departure) & (bookings.c.status != "cancelled")
    with service.database.read() as db:
        row = db.execute(select(departures).where(departures.c.departure == departure)).first()
        found = db.execute(WITH_BUS.where(theirs).order_by(bookings.c.id)).mappings()
        parties = [party_line(service, booking, contact=True) for booking in found]
        cost = sum(db.scalars(select(trips.c.cost).where(running)))
        return DepartureDetail(
            departure=service.local(departure),
            cutoff=service.local(departure - service.cutoff),
            published_at=service.local(row.published_at) if row and row.published_at else None,
            method=row.method if row else None,
            warning=row.warning if row else None,
            profit=round(sum(party.total_fare for party in parties if party.status in CARRIED) - cost, 2),
            parties=parties,
            trips=manifests(service, db, running),
        )


def recent_fallbacks(service: Service) -> list[datetime]:
    """Departures of the last hour, or still to leave, that went out with a fallback plan."""
    recent = departures.c.departure > service.clock() - timedelta(hours=1)
    query = select(departures.c.departure).where(recent, departures.c.method == "fallback")
    with service.database.read() as db:
        return [service.local(time) for time in db.scalars(query.order_by(departures.c.departure))]


def preview(service: Service, departure: datetime) -> Preview:
    """Solve a departure as it stands, and store nothing."""
    with service.database.read() as db:
        snapshot = take_snapshot(service, db, departure)
    decision = decide_for(service, snapshot)
    return Preview(
        profit=round(decision.plan.profit or 0.0, 2),
        upper_bound=_bound(decision),
        fallback=decision.fallback,
        notes=list(decision.notes),
        free_buses=len(snapshot.situation.free),
        buses=[_planned(service, run) for run in decision.runs],
        prospects={
            o.party.id: Prospect(status=o.status, bus=o.bus, reason=o.reason) for o in decision.outcomes
        },
    )


def _bound(decision: Decision) -> float | None:
    return None if decision.gap is None else round((decision.plan.profit or 0.0) + decision.gap, 2)


def _planned(service: Service, run: Run) -> PlannedBus:
    stops = [
        PlannedStop(
            id=call.stop,
            name=service.guide.stops[call.stop].name,
            arrives_at=service.local(call.at),
            passengers=call.passengers,
        )
        for call in run.calls
    ]
    back = service.local(run.back_at)
    return PlannedBus(bus=run.bus, seats=run.seats, load=run.load, km=run.km, due_back_at=back, stops=stops)


class Previews:
    """Previews for a page that must load even while the solver is slow. One is made at a time."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._solving = threading.Lock()
        self._latest: dict[datetime, Preview] = {}

    def get(self, departure: datetime, *, wait_s: float) -> Preview | None:
        """A fresh preview if it is ready in time, else the one before it, if any."""
        if self._solving.acquire(blocking=False):
            thread = threading.Thread(target=self._make, args=(departure,), daemon=True)
            thread.start()
            thread.join(wait_s)
        return self._latest.get(departure)

    def _make(self, departure: datetime) -> None:
        try:
            made = preview(self._service, departure)
            self._latest = dict([*self._latest.items()][-PREVIEWS_KEPT:]) | {departure: made}
        except Exception as error:
            log_fault(_log, "The preview failed", error)
        finally:
            self._solving.release()
