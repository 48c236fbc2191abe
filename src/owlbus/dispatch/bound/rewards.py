"""What the LP's prices make each drive and each call worth, and the most that the rest of a route can add."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from owlbus.dispatch.bound.columns import Classes
from owlbus.dispatch.bound.rows import RowTable
from owlbus.dispatch.compiled import kernel, step
from owlbus.dispatch.problem import ANY_TYPE, Flags, Floats, Ints, Problem, Records


class Prices(NamedTuple):
    """The LP's duals: per party of each size class, and per unit of each row."""

    parties: Floats
    rows: Floats


class Rewards(NamedTuple):
    """For one bus type. A route's reward is the sum over its drives and calls, less its detour penalty."""

    drive: Floats  # by progress, from and to; -inf where the drive is ruled out
    call: Floats  # by stop and seats let off; -inf where no parties add up to that
    seats: NDArray[np.uint16]  # by stop: the seats that a call can let off, rising, then one too many
    taken: NDArray[
        np.uint16
    ]  # by size class and seats: its parties in the best such call, later classes apart
    leaving: Floats  # by progress and stop: the most that a route can add from leaving there
    entering: Floats  # the same, from arriving there


def blank_rewards(problem: Problem, classes: Classes, loads: int) -> Rewards:
    """Arrays for a progress of 0 to `loads` - 1."""
    stops = len(problem.stops)
    return Rewards(
        drive=np.zeros((loads, stops, stops)),
        call=np.zeros((stops, loads)),
        seats=np.zeros((stops, loads), np.uint16),
        taken=np.zeros((len(classes.table), loads), np.uint16),
        leaving=np.zeros((loads, stops)),
        entering=np.zeros((loads, stops)),
    )


@kernel
def fill_rewards(
    problem: Problem,
    classes: Classes,
    rows: RowTable,
    prices: Prices,
    kind: int,
    allowed: Flags,
    out: Rewards,
) -> None:
    """Fill all of `out` for bus type `kind`, which may drive only the `allowed` arcs."""
    stops = len(problem.stops)
    members, by_arc = np.zeros(stops, np.int64), np.zeros((stops, stops))
    out.entering.fill(0.0)
    out.leaving.fill(0.0)
    for stop in range(stops):
        _fill_calls(classes, prices, kind, stop, out)
    for row in range(len(rows.least)):
        if prices.rows[row] > 0:
            _add_at_stops(rows, row, prices.rows[row], kind, by_arc, out)
    _fill_drives(problem.km, problem.types[kind], allowed, by_arc, out)
    for row in range(len(rows.least)):
        if prices.rows[row] > 0:
            _refund_within(rows, row, prices.rows[row], members, out.drive)
    _fill_completions(out)


@step
def _fill_calls(classes: Classes, prices: Prices, kind: int, stop: int, out: Rewards) -> None:
    """A bounded knapsack over the stop's size classes."""
    best = out.call[stop]
    for seats in range(len(best)):
        best[seats] = -np.inf if seats else 0.0
    for size_class in range(classes.first[stop], classes.first[stop + 1]):
        party, reward = classes.table[size_class], prices.parties[size_class]
        for seats in range(len(best) - 1, -1, -1):
            out.taken[size_class, seats] = 0
            if best[seats] == -np.inf or (party.only_type != ANY_TYPE and party.only_type != kind):
                continue
            for parties in range(1, min(party.parties, (len(best) - 1 - seats) // party.size) + 1):
                total = seats + parties * party.size
                if best[seats] + parties * reward > best[total]:
                    best[total] = best[seats] + parties * reward
                    out.taken[size_class, total] = parties
    count = 0
    for seats in range(1, len(best) + 1):
        if seats == len(best) or best[seats] > -np.inf:
            out.seats[stop, count] = seats
            count += 1


@step
def _add_at_stops(rows: RowTable, row: int, price: float, kind: int, by_arc: Floats, out: Rewards) -> None:
    """Reward every drive to a stop of the row as an entry, and every drive from one as an exit.

    `entering` and `leaving` hold these sums for now.
    """
    loads, stops = out.leaving.shape
    for stop in range(stops):
        if rows.inside[row, stop]:
            for load in range(loads):
                out.call[stop, load] += price * rows.per_call[row, load]
                out.entering[load, stop] += price * rows.per_entry[row, load]
                out.leaving[load, stop] += price * rows.per_exit[row, load]
            for origin in range(stops if rows.per_drive[row, kind] else 0):
                by_arc[origin, stop] += price * rows.per_drive[row, kind] * rows.origins[row, origin]


@step
def _fill_drives(km: Floats, bus: Records, allowed: Flags, by_arc: Floats, out: Rewards) -> None:
    loads, stops = out.leaving.shape
    for origin in range(stops):
        for target in range(stops):
            cost = bus.km_cost * km[origin, target] + (bus.trip_cost if origin == 0 else 0.0)
            by_arc[origin, target] -= cost if allowed[origin, target] else np.inf
    for load in range(loads):
        for origin in range(stops):
            exit_reward = out.leaving[load, origin]
            for target in range(stops):
                out.drive[load, origin, target] = (
                    by_arc[origin, target] + exit_reward + out.entering[load, target]
                )


@step
def _refund_within(rows: RowTable, row: int, price: float, members: Ints, drive: Floats) -> None:
    """A drive between two stops of the row is neither an entry nor an exit."""
    count = 0
    for stop in range(len(members)):
        if rows.inside[row, stop]:
            members[count] = stop
            count += 1
    for load in range(len(drive) if count > 1 else 0):
        refund = price * (rows.per_entry[row, load] + rows.per_exit[row, load])
        for origin in range(count if refund else 0):
            for target in range(count):
                drive[load, np.uint32(members[origin]), np.uint32(members[target])] -= refund


@step
def _fill_completions(out: Rewards) -> None:
    """A DP from the end of the route, which may repeat stops and knows no ride cap or detour penalty."""
    loads, stops = out.leaving.shape
    for load in range(loads - 1, -1, -1):
        for stop in range(1, stops):
            best = -np.inf
            for seats in out.seats[stop]:
                if load + seats >= loads:
                    break
                best = max(best, out.call[stop, seats] + out.leaving[load + seats, stop])
            out.entering[load, stop] = best
        out.entering[load, 0] = 0.0
        for stop in range(stops):
            best = -np.inf
            for target in range(stops):
                best = max(best, out.drive[load, stop, target] + out.entering[load, target])
            out.leaving[load, stop] = best
