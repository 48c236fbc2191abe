"""A plan by a simple rule, for when the solver fails. It needs no compiled code and ignores cost."""

from collections import defaultdict
from collections.abc import Collection

from owlbus.model.departure import RIDE_TOLERANCE_MIN
from owlbus.operations.seating import Seating
from owlbus.operations.situation import Party, Situation


def nearest_first(situation: Situation, fixed: Seating, frozen: Collection[str]) -> dict[str, list[str]]:
    """Add to the valid seating `fixed` all who fit. An empty bus heads for the stop of the first in line."""
    seating = {name: list(riders) for name, riders in fixed.items()}
    seated = {rider for riders in seating.values() for rider in riders}
    fleet = situation.settings.fleet
    buses = sorted(situation.free.values(), key=lambda bus: (bus.name not in fixed, -fleet[bus.type].seats))
    for must_ride in (True, False):
        waiting = defaultdict(list)
        for party in situation.queue.values():
            if party.must_ride == must_ride and party.id not in seated:
                waiting[party.stop].append(party)
        for bus in buses:
            if waiting and bus.name not in frozen:
                _fill(situation, seating.setdefault(bus.name, []), fleet[bus.type].seats, waiting)
    return {name: riders for name, riders in seating.items() if riders}


def _fill(situation: Situation, riders: list[str], seats: int, waiting: dict[str, list[Party]]) -> None:
    departure = situation.departure
    rows = departure.stop_rows()
    cap = float("inf") if departure.max_ride_min is None else departure.max_ride_min + RIDE_TOLERANCE_MIN
    room = seats - sum(situation.queue[rider].seats for rider in riders)
    here, minute = 0, 0.0
    for stop in dict.fromkeys([situation.queue[rider].stop for rider in riders]):
        room = _board(riders, room, waiting, stop)
        minute += departure.drive_min(here, rows[stop]) + departure.dwell_min
        here = rows[stop]
    while reachable := [
        stop
        for stop, line in waiting.items()
        if minute + departure.drive_min(here, rows[stop]) <= cap and any(p.seats <= room for p in line)
    ]:
        stop = min(reachable, key=lambda stop: departure.distance_km[here][rows[stop]] if here else 0.0)
        room = _board(riders, room, waiting, stop)
        minute += departure.drive_min(here, rows[stop]) + departure.dwell_min
        here = rows[stop]


def _board(riders: list[str], room: int, waiting: dict[str, list[Party]], stop: str) -> int:
    left = []
    for party in waiting.get(stop, ()):
        if party.seats <= room:
            riders.append(party.id)
            room -= party.seats
        else:
            left.append(party)
    if left:
        waiting[stop] = left
    else:
        waiting.pop(stop, None)
    return room
