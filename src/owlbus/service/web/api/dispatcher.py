"""Routes for dispatchers."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field

from owlbus.service.desk import changes, fleet, nights, trail
from owlbus.service.desk.fields import Body, Instant, Line
from owlbus.service.desk.tickets import Ticket
from owlbus.service.planning import moves, preview, publishing
from owlbus.service.web.api.common import PROBLEMS, BoardingCode, Done, IdempotencyKey, NightDate
from owlbus.service.web.site import DISPATCHERS_ONLY, Dispatcher, TheService

router = APIRouter(
    prefix="/api/v1/staff", tags=["Dispatchers"], responses=PROBLEMS, dependencies=[DISPATCHERS_ONLY]
)

EventId = Annotated[int | None, Query(ge=1, lt=2**31, description="Start below the event with this id.")]


class Breakdown(Body):
    """Who on the bus needs a new seat."""

    replan: Literal["undelivered", "everyone"] = Field(
        "undelivered", description="`undelivered` leaves out those on board whose arrival time has passed."
    )


class WalkUpDone(Done):
    """A walk-up's ticket."""

    ticket: Ticket


@router.get("/departures/{departure}")
def show_departure(service: TheService, departure: Instant) -> preview.DepartureDetail:
    """Who is on a departure, and its trips once it is published."""
    return preview.departure_detail(service, departure)


@router.get("/departures/{departure}/preview")
def preview_plan(service: TheService, departure: Instant) -> preview.Preview:
    """The plan that would go out now, with its profit and bound."""
    return preview.preview(service, departure)


@router.post("/departures/{departure}/publish")
def publish(service: TheService, member: Dispatcher, departure: Instant) -> Done:
    """Close the next departure before its cut-off, and publish its plan."""
    return Done(message=publishing.publish_now(service, departure, member.name))


@router.post("/walk-ups", status_code=201)
def add_walk_up(
    service: TheService, member: Dispatcher, party: moves.WalkUp, key: IdempotencyKey = None
) -> WalkUpDone:
    """Book for a party at the desk, until the buses leave."""
    ticket = moves.add_walk_up(service, party, key, member.name)
    where = (
        f"is on {ticket.bus} at"
        if ticket.bus
        else "is declined for"
        if ticket.status == "declined"
        else "waits for"
    )
    message = f"Boarding code {ticket.boarding_code} {where} {service.hhmm(ticket.departure)}."
    return WalkUpDone(message=message, ticket=ticket)


@router.put("/parties/{boarding_code}/place")
def place_party(
    service: TheService, member: Dispatcher, boarding_code: BoardingCode, where: moves.Placement
) -> Done:
    """Pin or move a party to a bus or a departure. The audit checks it."""
    return Done(message=moves.place_party(service, boarding_code, where, member.name))


@router.delete("/parties/{boarding_code}")
def cancel_party(service: TheService, member: Dispatcher, boarding_code: BoardingCode) -> Done:
    """Cancel on a passenger's behalf."""
    return Done(message=changes.cancel_for(service, boarding_code, member.name))


@router.get("/buses")
def list_buses(service: TheService) -> list[fleet.BusLine]:
    """Where each bus is."""
    return fleet.fleet_status(service)


@router.post("/buses/{bus:path}/out-of-service")
def take_out_of_service(
    service: TheService, member: Dispatcher, bus: Line, body: Breakdown | None = None
) -> Done:
    """Withdraw a bus, and plan its passengers again."""
    everyone = body is not None and body.replan == "everyone"
    return Done(message=moves.take_out_of_service(service, bus, member.name, everyone=everyone))


@router.post("/buses/{bus:path}/in-service")
def put_in_service(service: TheService, member: Dispatcher, bus: Line) -> Done:
    """Put a bus, which must be at the hub, back in service."""
    return Done(message=fleet.restore_bus(service, bus, member.name))


@router.get("/figures")
def show_figures(service: TheService, night: NightDate = None) -> nights.Night:
    """A night's figures and ratings; by default tonight's."""
    return nights.night_figures(service, night or nights.tonight(service))


@router.get("/events")
def list_events(
    service: TheService,
    q: Line = "",
    before: EventId = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> list[trail.Event]:
    """The audit trail, newest first. `q` keeps the events that hold all its words."""
    return trail.latest(service.database, service.zone, limit=limit, before=before, words=q)


@router.get("/export.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
def export(service: TheService, night: NightDate = None) -> Response:
    """One night's bookings, or all, as a trips file for `owlbus simulate`."""
    text = nights.export_csv(service, night)
    headers = {"Content-Disposition": f'attachment; filename="bookings-{night or "all"}.csv"'}
    return Response(
        text.encode("utf-8" if text.isascii() else "utf-8-sig"), media_type="text/csv", headers=headers
    )
