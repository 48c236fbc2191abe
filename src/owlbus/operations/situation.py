"""The hub at a cut-off: who is waiting, and which buses can leave."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from owlbus.model.compose import make_departure
from owlbus.model.departure import Booking, Departure
from owlbus.model.network import Network
from owlbus.model.record import MAX_PASSENGERS
from owlbus.model.settings import Settings
from owlbus.operations.buses import Vehicle
from owlbus.operations.timetable import Slot, Timetable, in_utc


@dataclass(frozen=True)
class Party:
    """People who ride together, at the `fare` per seat that they were quoted.

    The maximum wait counts from `ready_at` (see `Timetable.ready_at`). `missed` counts the departures that
    left without them. A party that `must_ride` goes before all others, whatever it costs.
    """

    id: str
    stop: str
    seats: int
    fare: float
    ready_at: datetime
    missed: int = 0
    must_ride: bool = False


@dataclass(frozen=True)
class Situation:
    """All that one departure is decided from. `buses` may hold the whole fleet, out or not.

    `now` matters only when a departure is late: its buses then leave now, not by the timetable.
    """

    network: Network
    settings: Settings
    slot: Slot
    parties: Sequence[Party]
    buses: Sequence[Vehicle]
    now: datetime | None = None

    @cached_property
    def leaves_at(self) -> datetime:
        """When the buses leave."""
        return in_utc(max(self.slot.leaves_at, self.now or self.slot.leaves_at))

    @cached_property
    def next_slot(self) -> Slot:
        """The departure that a party would be moved to."""
        return Timetable(self.settings.timetable, self.network.timezone).after(self.leaves_at)

    @cached_property
    def free(self) -> dict[str, Vehicle]:
        """The buses that can leave, by name, in the order given."""
        latest = self.leaves_at - timedelta(minutes=self.settings.rules.turnaround_min)
        return {
            bus.name: bus
            for bus in self.buses
            if bus.in_service
            and 0 <= bus.type < len(self.settings.fleet)
            and (bus.back_at is None or bus.back_at <= latest)
        }

    @cached_property
    def queue(self) -> dict[str, Party]:
        """The parties by id, first in line first, less any for a closed stop or past a departure's limit."""
        stops = {stop.id for stop in self.network.stops}
        queue, seats = {}, 0
        for party in sorted(self.parties, key=lambda p: (not p.must_ride, -p.missed, p.ready_at, p.id)):
            if party.stop in stops and seats + party.seats <= MAX_PASSENGERS:
                queue[party.id] = party
                seats += party.seats
        return queue

    @cached_property
    def departure(self) -> Departure:
        """The departure in real money: leaving a party behind costs something only at its last chance."""
        free = Counter(bus.type for bus in self.free.values())
        bookings = [
            Booking(
                id=party.id,
                stop=party.stop,
                seats=party.seats,
                fare=party.fare,
                decline_penalty=None if self.last_chance(party) else 0.0,
            )
            for party in self.queue.values()
        ]
        counts = [free[index] for index in range(len(self.settings.fleet))]
        return make_departure(self.network, self.settings, bookings, free=counts, daytime=self.slot.daytime)

    @cached_property
    def largest_bus(self) -> int:
        """Seats of the largest bus that the operator has, here or not."""
        return max((kind.seats for kind in self.settings.fleet if kind.count), default=0)

    def last_chance(self, party: Party) -> bool:
        """Whether `party` is declined, not moved, if this departure leaves without it."""
        if party.seats > self.largest_bus > 0:
            return True
        if party.must_ride and self.next_slot.night == self.slot.night:
            return False
        return self.next_slot.leaves_at - party.ready_at > timedelta(minutes=self.settings.rules.max_wait_min)
