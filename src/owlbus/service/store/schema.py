"""The tables. A change here needs a revision in migrations/versions."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    text,
)

# A row, by column name.
Fields = Mapping[Any, Any]


class Moment(TypeDecorator[datetime]):
    """An instant, stored as UTC without a zone so that both databases compare it alike."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


metadata = MetaData()

# A row closes its departure to passengers. The plan is out once published_at is set.
departures = Table(
    "departures",
    metadata,
    Column("departure", Moment, primary_key=True),
    Column("published_at", Moment),
    Column("method", Text),
    Column("warning", Text),
)

# `route` holds the names and places of its stops, so a trip outlives the network file.
trips = Table(
    "trips",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("departure", Moment, ForeignKey("departures.departure"), nullable=False),
    Column("bus", Text, nullable=False),
    Column("seats", Integer, nullable=False),
    Column("leaves_at", Moment, nullable=False),
    Column("due_back_at", Moment, nullable=False),
    Column("route", JSON, nullable=False),
    Column("km", Double, nullable=False),
    Column("cost", Double, nullable=False),
    Column("ended_at", Moment),
    Column("ending", Text),
    Index("trips_by_departure", "departure"),
    Index(
        "one_open_trip_per_bus",
        "bus",
        unique=True,
        sqlite_where=text("ended_at IS NULL"),
        postgresql_where=text("ended_at IS NULL"),
    ),
)

# A booking copies its stop and its quote for the same reason. It is `promised` once it has lost a confirmed
# seat, and then goes before all others.
bookings = Table(
    "bookings",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("code", Text, nullable=False),
    Column("boarding_code", Text, nullable=False),
    Column("key_hash", Text),
    Column("request_hash", Text),
    Column("stop", Text, nullable=False),
    Column("stop_name", Text, nullable=False),
    Column("lat", Double, nullable=False),
    Column("lon", Double, nullable=False),
    Column("seats", Integer, nullable=False),
    Column("fare", Double, nullable=False),
    Column("taxi_fare", Double),
    Column("currency", Text, nullable=False),
    Column("walk_up", Boolean, nullable=False),
    Column("booked_at", Moment, nullable=False),
    Column("ready_at", Moment, nullable=False),
    Column("missed", Integer, nullable=False),
    Column("first_departure", Moment, nullable=False),
    Column("departure", Moment, nullable=False),
    Column("status", Text, nullable=False),
    Column("reason", Text),
    Column("promised", Boolean, nullable=False),
    Column("pinned_bus", Text),
    Column("trip_id", Integer, ForeignKey("trips.id")),
    Column("arrives_at", Moment),
    Column("name", Text),
    Column("contact", Text),
    Column("rating", Integer),
    Column("comment", Text),
    Column("erased", Boolean, nullable=False),
    Index("bookings_by_code", "code", unique=True),
    Index("bookings_by_key", "key_hash", unique=True),
    Index("bookings_by_boarding_code", "boarding_code", unique=True),
    Index("bookings_by_status", "status", "departure"),
    Index("bookings_by_departure", "departure"),
    Index("bookings_by_trip", "trip_id"),
    Index("bookings_to_erase", "erased", "departure"),
)

out_of_service = Table(
    "out_of_service",
    metadata,
    Column("bus", Text, primary_key=True),
    Column("since", Moment, nullable=False),
)

staff = Table(
    "staff",
    metadata,
    Column("name", Text, primary_key=True),
    Column("role", Text, nullable=False),
    Column("password_hash", Text, nullable=False),
)

sessions = Table(
    "sessions",
    metadata,
    Column("token_hash", Text, primary_key=True),
    Column("name", Text, ForeignKey("staff.name", ondelete="CASCADE"), nullable=False),
    Column("expires_at", Moment, nullable=False),
)

events = Table(
    "events",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("at", Moment, nullable=False),
    Column("actor", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("detail", Text, nullable=False),
)
