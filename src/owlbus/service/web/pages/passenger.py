"""A passenger's pages. They work without JavaScript, which adds only the map and live updates."""

import hashlib
import secrets
from functools import lru_cache
from typing import Annotated

import segno
from fastapi import APIRouter, Form, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse

from owlbus.service.desk import changes
from owlbus.service.desk.booking import BookingRequest, Order
from owlbus.service.desk.context import Service
from owlbus.service.desk.fields import Line
from owlbus.service.desk.refusals import NotFoundError, RefusalError
from owlbus.service.desk.schedule import departures_board, open_slots
from owlbus.service.desk.tickets import get_ticket
from owlbus.service.web.maps import scene
from owlbus.service.web.pages.rendering import page
from owlbus.service.web.site import TheService, site_of

DEPARTURES_OFFERED = 30

router = APIRouter(include_in_schema=False)


class BookingForm(BookingRequest):
    """`nonce` is new in each form, so that a double tap books once."""

    nonce: Line


@router.get("/")
def find_stop(request: Request, service: TheService, q: Line = "") -> Response:
    (slot,) = open_slots(service, 1)
    offers = service.guide.search(q, daytime=slot.daytime)
    ids = [offer.id for offer in offers]
    return page(
        request,
        "find",
        q=q.strip(),
        offers=offers if q.strip() else sorted(offers, key=lambda offer: offer.name.casefold()),
        has_hotels=bool(service.network.hotels),
        leaves=service.local(slot.leaves_at),
        cutoff=service.local(slot.cutoff_at),
        scene=scene(service.network, dict.fromkeys(ids, "found"), frame=ids, links=True),
    )


@router.get("/book")
def booking_form(request: Request, service: TheService, stop: Line) -> Response:
    return _booking_page(request, service, BookingRequest(stop=stop), None)


@router.post("/book")
async def book(request: Request, service: TheService, form: Annotated[BookingForm, Form()]) -> Response:
    # Someone who goes back and changes the form means a new booking, so its content is part of the key.
    key = hashlib.sha256(form.model_dump_json().encode()).hexdigest() if form.nonce else None
    try:
        ticket = await site_of(request).intake.book(Order(form, key))
    except RefusalError as refusal:
        return await run_in_threadpool(_booking_page, request, service, form, str(refusal))
    return RedirectResponse(ticket.ticket_url, 303)


@router.get("/ticket/{code}")
def show_ticket(request: Request, service: TheService, code: Line) -> Response:
    ticket = get_ticket(service, code)
    origin = (service.settings.service.public_url or str(request.base_url)).rstrip("/")
    stop = service.guide.stops.get(ticket.stop)
    same = stop and stop.name == ticket.stop_name
    return page(
        request,
        "ticket",
        ticket=ticket,
        ride_min=service.guide.offer(stop, daytime=False).ride_min if stop and same else None,
        qr=_qr_image(f"{origin}/driver?code={ticket.boarding_code}"),
    )


@router.post("/ticket/{code}/cancel")
def cancel(service: TheService, code: Line) -> Response:
    return RedirectResponse(changes.cancel(service, code).ticket_url, 303)


@router.post("/ticket/{code}/rate")
def rate(service: TheService, code: Line, rating: Annotated[changes.Rating, Form()]) -> Response:
    return RedirectResponse(changes.rate(service, code, rating).ticket_url, 303)


@router.get("/departures")
def show_board(request: Request, service: TheService) -> Response:
    return page(request, "board", entries=departures_board(service))


@router.get("/docs")
def api_reference(request: Request) -> Response:
    groups: dict[str, list[tuple[str, str, str]]] = {}
    for path, operations in request.app.openapi()["paths"].items():
        for method, operation in operations.items():
            groups.setdefault(operation["tags"][0], []).append(
                (method.upper(), path, operation["description"])
            )
    return page(request, "api", groups=groups)


def _booking_page(request: Request, service: Service, party: BookingRequest, error: str | None) -> Response:
    stop = service.guide.stops.get(party.stop)
    if stop is None:
        raise NotFoundError("That stop is not served. Please choose another.")
    slots = open_slots(service, DEPARTURES_OFFERED)
    return page(
        request,
        "book",
        409 if error else 200,
        error=error,
        party=party,
        choices=[(service.local(s.leaves_at), service.guide.offer(stop, daytime=s.daytime)) for s in slots],
        max_party=service.max_party,
        nonce=secrets.token_hex(16),
        scene=scene(service.network, {stop.id: "chosen"}, routes=[[stop.id]], frame=[stop.id], links=True),
    )


@lru_cache(maxsize=4096)
def _qr_image(address: str) -> str:
    """It leads a driver's camera to the boarding page, and does not give away the ticket's link."""
    return segno.make_qr(address, error="m").svg_data_uri(light="#fbfaf6", border=2, omitsize=True)
