"""The first half of a step: put the passengers for some nearby stops back to wait."""

import numpy as np

from owlbus.dispatch.compiled import inline, step
from owlbus.dispatch.problem import ANY_TYPE, Problem
from owlbus.dispatch.search.bitsets import pop_lowest
from owlbus.dispatch.search.chance import below, uniform
from owlbus.dispatch.search.edits import measure, position_of, set_type, touch, unboard
from owlbus.dispatch.search.state import NO_TYPE, SHARED, State

EVERYONE = 1 << 30


@step
def ruin(problem: Problem, state: State) -> None:
    """Thin out a few buses around a random stop, and queue the stops that then have people waiting."""
    tally, K = state.tally[0], state.knobs
    stops = state.nearest.shape[1]
    centre = 1 + below(tally, stops)
    buses = 1 + below(tally, int(K[0]))
    every_caller = uniform(tally) < K[2]
    rank = 0
    while rank < stops and tally.touched < buses:
        stop = state.nearest[centre, rank]
        bus = _pick_caller(state, stop, uniform(tally) < K[3])
        if bus >= 0:
            touch(state, bus)
            _thin_out(problem, state, bus, position_of(state.calls, bus, stop))
        if bus < 0 or not every_caller:
            rank += 1
    tally.credits = 1 if uniform(tally) < K[4] else 0
    for index in range(tally.touched):
        bus = state.touched[index]
        if state.buses[bus].calls == 0:
            set_type(problem, state, bus, NO_TYPE)
            tally.credits += uniform(tally) >= K[5]
        elif len(problem.types) > 1 and uniform(tally) < K[15]:
            _change_type(problem, state, bus)
        measure(problem, state, bus)
    _queue_declined(state, centre)
    if uniform(tally) < K[11]:
        _queue_declined(state, 1 + below(tally, stops))


@inline
def enqueue(state: State, stop: int, key: float) -> None:
    """Have this step try to seat those who wait for `stop`. A higher key is a later turn."""
    tally = state.tally[0]
    if not state.waiting[stop].queued:
        state.waiting[stop].queued = True
        state.queue[tally.queued] = stop
        state.keys[tally.queued] = key
        tally.queued += 1


@inline
def _queue_declined(state: State, centre: int) -> None:
    tally, K = state.tally[0], state.knobs
    for rank in range(min(int(K[10]), state.nearest.shape[1])):
        stop = state.nearest[centre, rank]
        if state.waiting[stop].seats > 0:
            enqueue(state, stop, 0.0 if uniform(tally) < K[12] else 1.0)


@inline
def _pick_caller(state: State, stop: int, direct_too: bool) -> int:
    """A random untouched bus that calls at `stop`, or -1.

    Most buses to a busy stop are full and direct, and seldom worth changing, so the others go first.
    """
    tally = state.tally[0]
    chosen, seen, direct = -1, 0, -1
    for word in range(tally.words):
        bits = state.sets[stop, word] & state.sets[SHARED, word]
        while bits != np.uint64(0):
            bus, bits = pop_lowest(bits, word)
            if not state.buses[bus].touched:
                seen += 1
                if seen == 1 or below(tally, seen) == 0:
                    chosen = bus
        bits = state.sets[stop, word] & ~state.sets[SHARED, word]
        while direct_too and bits != np.uint64(0):
            bus, bits = pop_lowest(bits, word)
            if not state.buses[bus].touched and (direct < 0 or uniform(tally) < 0.5):
                direct = bus
    return direct if direct >= 0 else chosen


@inline
def _thin_out(problem: Problem, state: State, bus: int, position: int) -> None:
    """Remove a string of calls that includes `position`, or only some seats of each."""
    tally, K = state.tally[0], state.knobs
    calls = state.buses[bus].calls
    length = 1 + below(tally, min(calls, int(K[1])))
    earliest = max(position - length + 1, 0)
    first = earliest + below(tally, min(position, calls - length) - earliest + 1)
    for at in range(calls - 1, -1, -1):
        call = state.calls[bus, at]
        seats = 0
        if first <= at < first + length:
            seats = EVERYONE if uniform(tally) >= K[13] else 1 + below(tally, call.seats)
        elif call.seats < problem.stops[call.stop].demand and uniform(tally) < K[16]:
            seats = call.seats - 1
        if seats > 0:
            enqueue(state, call.stop, 0.0)
            unboard(problem, state, bus, at, seats)


@inline
def _change_type(problem: Problem, state: State, bus: int) -> None:
    """Try another type: one from the hub, or in exchange with another bus of this step."""
    tally = state.tally[0]
    old, new = state.buses[bus].type, below(tally, len(problem.types))
    if not can_take_over(problem, state, bus, new):
        return
    if state.available[new] == 0:
        other = state.touched[below(tally, tally.touched)]
        if state.buses[other].type != new or not can_take_over(problem, state, other, old):
            return
        set_type(problem, state, other, old)
    set_type(problem, state, bus, new)


@inline
def can_take_over(problem: Problem, state: State, bus: int, kind: int) -> bool:
    """Whether all who ride `bus` fit on, and may ride, a bus of another type."""
    record = state.buses[bus]
    if problem.types[kind].seats < problem.types[record.type].seats - record.room:
        return False
    for index in range(record.riders):
        if problem.groups[state.riders[bus, index].group].only_type != ANY_TYPE:
            return False
    return True
