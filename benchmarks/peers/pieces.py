"""Cut a departure's passengers into the indivisible orders that a general routing solver needs."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from owlbus import Departure

# single: everyone alone. loads: full busloads, the rest alone. halves: full busloads, then 8, 4, 2 and 1.
# ladder: full busloads, then 1, 2, 4, 8 and what is left, so that any number can be taken from a stop.
Grain = Literal["single", "loads", "halves", "ladder"]


class Piece(NamedTuple):
    """People for one matrix row who ride together. `worth` is their fares plus their decline penalties."""

    row: int
    seats: int
    worth: float
    must_ride: bool = False
    bookings: tuple[str, ...] = ()


def parties(departure: Departure) -> list[Piece]:
    """One piece for each booking and each unnamed passenger."""
    rows = departure.stop_rows()
    found = []
    for booking in departure.bookings:
        row = rows[booking.stop]
        per_seat = departure.fare_of(booking, departure.stops[row - 1]) + departure.penalty_of(booking)
        found.append(Piece(row, booking.seats, booking.seats * per_seat, booking.must_ride, (booking.id,)))
    for row, stop in enumerate(departure.stops, start=1):
        found += [Piece(row, 1, stop.fare + departure.decline_penalty)] * stop.passengers
    return found


def by_stop(pieces: list[Piece]) -> list[list[Piece]]:
    """The pieces of each stop, the largest first."""
    groups = defaultdict(list)
    for piece in sorted(pieces, key=lambda piece: (piece.row, -piece.seats, -piece.worth)):
        groups[piece.row].append(piece)
    return list(groups.values())


def take(waiting: list[Piece], seats: int) -> Piece | None:
    """Remove pieces that fill exactly `seats` from `waiting`, and join them. None if first fit finds none."""
    chosen, free = [], seats
    for index, piece in enumerate(waiting):
        if piece.seats <= free:
            chosen.append(index)
            free -= piece.seats
            if not free:
                return join([waiting.pop(index) for index in reversed(chosen)])
    return None


def join(pieces: list[Piece]) -> Piece:
    """Pieces for one stop, as one."""
    return Piece(
        row=pieces[0].row,
        seats=sum(piece.seats for piece in pieces),
        worth=sum(piece.worth for piece in pieces),
        must_ride=any(piece.must_ride for piece in pieces),
        bookings=tuple(name for piece in pieces for name in piece.bookings),
    )


def bundle(waiting: list[Piece], grain: Grain, seats: int) -> Iterator[Piece]:
    """One stop's pieces, joined into parts of at most `seats`. Those who must ride bind nobody else."""
    for must_ride in (True, False):
        alike = [piece for piece in waiting if piece.must_ride == must_ride]
        if grain == "ladder":
            yield from filter(None, (take(alike, size) for size in (1, 2, 4) if size <= seats))
        sizes = {"halves": (8, 4, 2), "ladder": range(8, 1, -1)}.get(grain, ())
        for size in sizes:
            while size <= seats and (part := take(alike, size)):
                yield part
        yield from alike
