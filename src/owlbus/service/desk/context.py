"""Everything that the service's functions work with."""

import threading
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from functools import cached_property
from zoneinfo import ZoneInfo

from owlbus.model.network import Network
from owlbus.model.settings import Settings
from owlbus.operations import Decision, Seating, Situation, Slot, Timetable, Vehicle, buses_of
from owlbus.service.desk.guide import Guide
from owlbus.service.store.database import Database

Clock = Callable[[], datetime]
# Takes a seating to start from, and pins as {party: bus}.
Planner = Callable[[Situation, Seating, Mapping[str, str]], Decision]


def real_clock() -> datetime:
    """The time now."""
    return datetime.now(UTC)


@dataclass(frozen=True)
class Service:
    """One network, run on one database. All state is in the database."""

    network: Network
    settings: Settings
    database: Database
    planner: Planner
    clock: Clock = real_clock
    # Saves the clock and a dispatcher from making the same plan twice. Correctness does not rest on it.
    planning: AbstractContextManager[object] = field(default_factory=threading.RLock)

    @cached_property
    def timetable(self) -> Timetable:
        """When buses leave."""
        return Timetable(self.settings.timetable, self.network.timezone)

    @cached_property
    def zone(self) -> ZoneInfo:
        """The zone in which times are shown."""
        return self.timetable.zone

    @cached_property
    def cutoff(self) -> timedelta:
        """How long before a departure its booking closes."""
        return timedelta(minutes=self.settings.timetable.cutoff_min)

    @cached_property
    def guide(self) -> Guide:
        """The stops, as a passenger looks for them."""
        return Guide(self.network)

    @cached_property
    def buses(self) -> dict[str, Vehicle]:
        """The fleet, by name."""
        return {bus.name: bus for bus in buses_of(self.settings)}

    @cached_property
    def max_party(self) -> int:
        """Most seats in one booking. A party rides on one bus."""
        largest = max((kind.seats for kind in self.settings.fleet if kind.count), default=1)
        return min(largest, self.settings.service.max_party or largest)

    def slot(self, departure: datetime) -> Slot:
        """A stored departure, even if the timetable has since changed."""
        return self.timetable.at(departure) or Slot(
            departure, departure - self.cutoff, self.timetable.night_of(departure)
        )

    def local(self, moment: datetime) -> datetime:
        """`moment` in local time. A fixed offset makes it compare rightly in a repeated hour."""
        there = moment.astimezone(self.zone)
        return there.replace(microsecond=0, fold=0, tzinfo=timezone(there.utcoffset() or timedelta()))

    def hhmm(self, moment: datetime) -> str:
        """`moment` as the hub's clocks show it."""
        return f"{moment.astimezone(self.zone):%H:%M}"
