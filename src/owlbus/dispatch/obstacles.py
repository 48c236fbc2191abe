"""Why a departure has no valid plan, in a dispatcher's words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from owlbus.dispatch.rides import ride_cap_min, soonest_arrival_min
from owlbus.model.departure import Booking, Departure

NAMES_SHOWN = 8


def plain_obstacle(departure: Departure, only_types: Mapping[str, int]) -> str | None:
    """A cause that can be seen without a search, if there is one."""
    if departure.max_declined is None and not _musts(departure, only_types):
        return None
    return next(_obstacles(departure, only_types), None)


def conflict(departure: Departure, only_types: Mapping[str, int]) -> str:
    """The hard rules in force, for a departure where no single one is to blame."""
    musts = _musts(departure, only_types)
    demands = []
    if departure.max_declined is not None and departure.max_declined < departure.requested:
        carried = departure.requested - departure.max_declined
        parties = [booking for booking in departure.bookings if booking.seats > 1]
        whole = f", with no party split ({_named(parties)})" if parties else ""
        demands.append(f"{carried:,} passengers (max_declined is {departure.max_declined:,}){whole}")
    if musts:
        demands.append(f"{_named(musts)} ({'must_ride and pins' if only_types else 'must_ride'})")
    fleet = ", ".join(
        f"{'any number' if kind.count is None else kind.count} × {kind.seats} seats"
        for kind in departure.fleet
        if kind.count != 0
    )
    cap = "" if departure.max_ride_min is None else f" within max_ride_min of {departure.max_ride_min:g}"
    return f"carry {' and '.join(demands)} on the fleet ({fleet}){cap}"


def _musts(departure: Departure, only_types: Mapping[str, int]) -> list[Booking]:
    return [booking for booking in departure.bookings if booking.must_ride or booking.id in only_types]


def _obstacles(departure: Departure, only_types: Mapping[str, int]) -> Iterator[str]:
    musts = _musts(departure, only_types)
    fleet = [kind for kind in departure.fleet if kind.count != 0]
    cap = departure.requested if departure.max_declined is None else departure.max_declined
    must_seats = sum(booking.seats for booking in musts)
    needed = max(must_seats, departure.requested - cap)
    seats = sum(kind.seats * (needed if kind.count is None else kind.count) for kind in fleet)
    if needed > seats:
        rule = f"must_ride: {_named(musts)}" if needed == must_seats else f"max_declined is {cap:,}"
        who = "1 passenger" if needed == 1 else f"{needed:,} passengers"
        yield f"{who} must ride, the fleet has {seats:,} seats ({rule})"
    yield from _overfull_pins(departure, only_types)
    largest = max((kind.seats for kind in fleet), default=0)
    in_time = soonest_arrival_min(departure) <= ride_cap_min(departure)
    far = {stop.id: stop.passengers for row, stop in enumerate(departure.stops, 1) if not in_time[row]}
    too_large = f"the largest bus has {largest:,} seats"
    too_far = f"no ride there is within max_ride_min of {departure.max_ride_min or 0:g}"
    if large := [booking for booking in musts if booking.seats > largest]:
        yield f"{_named(large)} must ride (must_ride), but {too_large}"
    if distant := [booking for booking in musts if booking.stop in far]:
        yield f"{_named(distant)} must ride (must_ride), but {too_far}"
    large = [booking for booking in departure.bookings if booking.seats > largest]
    distant = [booking for booking in departure.bookings if booking.stop in far and booking.seats <= largest]
    stranded = sum(far.values()) + sum(booking.seats for booking in (*large, *distant))
    if stranded > cap:
        who_far = [*map(_describe, distant), *(f"{count} for {stop}" for stop, count in far.items() if count)]
        causes = [f"{_named(large)}: {too_large}"] * bool(large) + [f"{_some(who_far)}: {too_far}"] * bool(
            who_far
        )
        why = "; ".join(causes)
        yield f"max_declined is {cap:,}, but no bus can take {stranded:,} of the passengers ({why})"


def _overfull_pins(departure: Departure, only_types: Mapping[str, int]) -> Iterator[str]:
    pinned = defaultdict(list)
    for booking in departure.bookings:
        if booking.id in only_types:
            pinned[only_types[booking.id]].append(booking)
    for kind, bookings in pinned.items():
        if sum(booking.seats for booking in bookings) > departure.fleet[kind].seats:
            yield f"{_named(bookings)} cannot all be pinned to one bus of {departure.fleet[kind].seats} seats"


def _describe(booking: Booking) -> str:
    return f"{booking.id} [{booking.seats} for {booking.stop}]"


def _named(bookings: Sequence[Booking]) -> str:
    return _some([_describe(booking) for booking in bookings])


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - NAMES_SHOWN:,} more" if len(names) > NAMES_SHOWN else ""
    return ", ".join(names[:NAMES_SHOWN]) + more
