"""Routes that need no account, cookie or token."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from owlbus.service.desk import changes
from owlbus.service.desk.booking import BookingRequest, Order
from owlbus.service.desk.fields import Line
from owlbus.service.desk.guide import StopOffer
from owlbus.service.desk.schedule import BoardEntry, departures_board, open_slots
from owlbus.service.desk.tickets import Ticket, get_ticket
from owlbus.service.web.api.common import PROBLEMS, IdempotencyKey
from owlbus.service.web.maps import Backdrop
from owlbus.service.web.site import TheService, site_of

router = APIRouter(prefix="/api/v1", tags=["Passengers"], responses=PROBLEMS)


@router.post("/bookings", status_code=201)
async def book(
    request: Request, response: Response, party: BookingRequest, key: IdempotencyKey = None
) -> Ticket:
    """Book a party. With no departure named, it goes to the next open one."""
    ticket = await site_of(request).intake.book(Order(party, key))
    response.headers["Location"] = f"/api/v1/bookings/{ticket.code}"
    return ticket


@router.get("/bookings/{code}")
def show_booking(service: TheService, code: Line) -> Ticket:
    """A booking as it stands now."""
    return get_ticket(service, code)


@router.delete("/bookings/{code}")
def cancel_booking(service: TheService, code: Line) -> Ticket:
    """Cancel, until boarding. Doing it twice is harmless."""
    return changes.cancel(service, code)


@router.put("/bookings/{code}/rating")
def rate_ride(service: TheService, code: Line, rating: changes.Rating) -> Ticket:
    """Rate a ride that is over."""
    return changes.rate(service, code, rating)


@router.get("/stops")
def list_stops(
    service: TheService, q: Annotated[Line, Query(description="Words of a stop's or a hotel's name.")] = ""
) -> list[StopOffer]:
    """The stops, with their fares on the next open departure."""
    return service.guide.search(q, daytime=open_slots(service, 1)[0].daytime)


@router.get("/departures")
def list_departures(service: TheService) -> list[BoardEntry]:
    """The departures board."""
    return departures_board(service)


@router.get("/map", response_model=Backdrop)
def show_map(request: Request) -> Response:
    """The hub, the stops and the streets, for drawing."""
    content, tag = site_of(request).backdrop
    headers = {"ETag": tag, "Cache-Control": "no-cache"}
    if request.headers.get("if-none-match") == tag:
        return Response(status_code=304, headers=headers)
    return Response(content, media_type="application/json", headers=headers)
