"""A night's figures and ratings, and the export of its bookings."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import cache
from statistics import fmean, median

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, Table, select

from owlbus.files.spreadsheet import csv_text
from owlbus.service.desk.context import Service
from owlbus.service.desk.tickets import WITH_BUS, shown_status
from owlbus.service.store.schema import Fields, bookings, departures, trips

# The last buses are still out after the last departure.
TONIGHT_LINGERS = timedelta(hours=3)
COMMENTS_SHOWN = 50
CARRIED = ("confirmed", "boarded", "completed")
_TRIP_COLUMNS = ("pickup_time", "pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon", "passengers")
_OUTCOME_COLUMNS = ("asked", "stop", "stop_name", "status", "reason", "bus", "fare", "rating")


class Totals(BaseModel):
    """Counts are seats. `carried` includes those confirmed and not yet on board."""

    requested: int = Field(description="Waiting, carried, declined and no-shows; not the cancelled.")
    waiting: int
    carried: int
    declined: int
    no_show: int
    cancelled: int
    trips: int
    km: float
    occupancy: float | None
    fares: float
    cost: float
    profit: float
    median_wait_min: float | None


class DepartureTotals(Totals):
    """One published departure."""

    departure: datetime
    method: str | None
    warning: str | None


class Comment(BaseModel):
    """What a passenger wrote."""

    stars: int
    comment: str
    stop_name: str
    bus: str | None


class Night(BaseModel):
    """One night, named by the date on which it starts."""

    night: date
    currency: str
    totals: Totals
    departures: list[DepartureTotals]
    mean_rating: float | None
    ratings: dict[int, int] = Field(description="How many gave each number of stars.")
    comments: list[Comment]


def tonight(service: Service) -> date:
    """The night under way, just ended or to come."""
    return service.timetable.night_of(service.clock() - TONIGHT_LINGERS)


def night_figures(service: Service, night: date) -> Night:
    """Add up one night."""
    with service.database.read() as db:
        parties = db.execute(WITH_BUS.where(_within(service, bookings, night))).mappings().all()
        found = db.execute(select(trips).where(_within(service, trips, night))).mappings()
        driven = [trip for trip in found if _was_driven(trip)]
        published = db.execute(
            select(departures)
            .where(_within(service, departures, night), departures.c.published_at.is_not(None))
            .order_by(departures.c.departure)
        ).all()
    rated = sorted((party for party in parties if party["rating"]), key=lambda party: -party["id"])
    stars = Counter(party["rating"] for party in rated)
    return Night(
        night=night,
        currency=service.network.currency,
        totals=_totals(parties, driven),
        departures=[
            DepartureTotals(
                **dict(
                    _totals(
                        *([r for r in rows if r["departure"] == row.departure] for rows in (parties, driven))
                    )
                ),
                departure=service.local(row.departure),
                method=row.method,
                warning=row.warning,
            )
            for row in published
        ],
        mean_rating=round(fmean(stars.elements()), 2) if stars else None,
        ratings={number: stars[number] for number in range(5, 0, -1)},
        comments=[Comment(stars=p["rating"], **p) for p in rated if p["comment"]][:COMMENTS_SHOWN],
    )


def export_csv(service: Service, night: date | None) -> str:
    """One night's bookings, or all, as a trips file. It has no cancelled ones and no personal details."""
    query = WITH_BUS.where(bookings.c.status != "cancelled").order_by(
        bookings.c.first_departure, bookings.c.id
    )
    if night:
        query = query.where(_within(service, bookings, night))
    hub = service.network.hub

    @cache
    def opening(departure: datetime) -> datetime:
        hours = service.timetable.hours(service.timetable.night_of(departure))
        return min((stretch.start for stretch in hours if stretch.end >= departure), default=departure)

    def line(booking: Fields) -> list[object]:
        # One who booked ahead is replayed as turning up just in time for the same departure.
        asked_at = min(
            booking["ready_at"], booking["first_departure"] - service.cutoff - timedelta(seconds=1)
        )
        # A replay passes over trips from before the service opens, so the main time is never that early.
        pickup = service.local(max(asked_at, opening(booking["first_departure"])))
        shown = {**booking, "status": shown_status(booking), "asked": service.local(asked_at)}
        trip = [pickup, hub.lat, hub.lon, booking["lat"], booking["lon"], booking["seats"]]
        return [*trip, *(shown[name] for name in _OUTCOME_COLUMNS)]

    with service.database.read() as db:
        return csv_text((*_TRIP_COLUMNS, *_OUTCOME_COLUMNS), map(line, db.execute(query).mappings()))


def _within(service: Service, table: Table, night: date) -> ColumnElement[bool]:
    after, until = (service.timetable.slots(day)[-1].leaves_at for day in (night - timedelta(days=1), night))
    return (table.c.departure > after) & (table.c.departure <= until)


def _was_driven(trip: Fields) -> bool:
    return trip["ending"] in (None, "back") or bool(trip["ended_at"] > trip["leaves_at"])


def _totals(parties: Sequence[Fields], driven: Sequence[Fields]) -> Totals:
    seats = Counter[str]()
    for party in parties:
        seats["carried" if party["status"] in CARRIED else party["status"]] += party["seats"]
    carried = [party for party in parties if party["status"] in CARRIED]
    waits = [
        (p["leaves_at"] - p["ready_at"]).total_seconds() / 60 for p in carried for _ in range(p["seats"])
    ]
    fares, cost = sum(p["fare"] * p["seats"] for p in carried), sum(trip["cost"] for trip in driven)
    return Totals(
        **{name: seats[name] for name in ("waiting", "carried", "declined", "no_show", "cancelled")},
        requested=seats.total() - seats["cancelled"],
        trips=len(driven),
        km=round(sum(trip["km"] for trip in driven), 1),
        occupancy=round(seats["carried"] / sum(trip["seats"] for trip in driven), 3) if driven else None,
        fares=round(fares, 2),
        cost=round(cost, 2),
        profit=round(fares - cost, 2),
        median_wait_min=round(max(median(waits), 0), 1) if waits else None,
    )
