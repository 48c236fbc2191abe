"""The steps of the search, and the rule that keeps or undoes each."""

from typing import NamedTuple

import numpy as np

from owlbus.dispatch.compiled import inline, kernel, step
from owlbus.dispatch.problem import Problem
from owlbus.dispatch.search.chance import below, uniform
from owlbus.dispatch.search.costs import bus_gain
from owlbus.dispatch.search.edits import (
    enrol,
    finish_step,
    measure,
    set_type,
    shortfall,
    store_if_best,
    touch,
)
from owlbus.dispatch.search.recreate import FARTHEST, LARGEST, NEAREST, RANDOM, RICHEST, recreate
from owlbus.dispatch.search.ruin import can_take_over, enqueue, ruin
from owlbus.dispatch.search.state import NO_TYPE, State

ORDERS = (RANDOM, RANDOM, RANDOM, RANDOM, LARGEST, LARGEST, LARGEST, FARTHEST, FARTHEST, NEAREST, RICHEST)
# The first steps build a plan: the start, the buses that pay for one stop, then shared buses for the rest.
BUILDING_STEPS = 3


# The chance that a step...
BOLD = 0.5  # makes calls that do not pay alone
THRIFTY = 0.3  # favours the type with the cheapest seats, not a random one
CLOSE_LOSERS = 0.5  # closes the buses that end it with a loss


class Climate(NamedTuple):
    """How readily a step that loses money is kept."""

    heat: float  # a loss of x is kept with chance exp(-x / heat)
    # An empty seat is valued at this. A half-empty bus is then no barrier between one fleet and another.
    seat_worth: float


@kernel
def anneal(problem: Problem, state: State, steps: int, climate: Climate) -> None:
    """Take `steps` steps, and store the best plan among them."""
    tally = state.tally[0]
    for _ in range(steps):
        missed = shortfall(problem, tally)
        building, favourite = tally.steps < BUILDING_STEPS, tally.thriftiest
        if tally.steps == 0:
            _take_up_start(problem, state)
            order = RANDOM
        elif building:
            for stop in range(1, len(problem.stops)):
                enqueue(state, stop, 0.0)
            tally.credits = (tally.steps - 1) * tally.slots
            order = RICHEST if tally.steps == 1 else FARTHEST
        else:
            ruin(problem, state)
            order = ORDERS[below(tally, len(ORDERS))]
            if uniform(tally) >= THRIFTY:
                favourite = below(tally, len(problem.types))
        recreate(problem, state, order, favourite, uniform(tally) < BOLD)
        gained, freed = _settle(
            problem, state, building or (climate.seat_worth == 0 and uniform(tally) < CLOSE_LOSERS)
        )
        change = (
            gained + climate.seat_worth * freed - tally.shortfall_cost * (shortfall(problem, tally) - missed)
        )
        keep = tally.steps == 0 or change >= 0 or change > climate.heat * np.log(1 - uniform(tally))
        finish_step(problem, state, keep)
        if keep:
            tally.gain += gained
            store_if_best(problem, state)
        tally.steps += 1


@step
def _take_up_start(problem: Problem, state: State) -> None:
    """Make the rows that were written from outside the current plan, as one step."""
    tally = state.tally[0]
    for bus in range(tally.slots):
        if state.buses[bus].type != NO_TYPE:
            tally.words = bus // 64 + 1
            enrol(problem, state, bus, True)
            touch(state, bus)


@step
def _settle(problem: Problem, state: State, close_losers: bool) -> tuple[float, int]:
    """Value this step's buses, closing any over the ride cap. Returns the change in gain and in room."""
    tally = state.tally[0]
    gained, freed = 0.0, 0
    for index in range(tally.touched):
        bus = state.touched[index]
        record = state.buses[bus]
        record.gain = 0.0
        if record.type != NO_TYPE:
            measure(problem, state, bus)
            if len(problem.types) > 1:
                _take_cheapest_type(problem, state, bus)
            record.gain = bus_gain(problem, state, bus)
            loses = close_losers and record.gain < 0 and _can_stay_behind(problem, state, bus)
            if loses or record.ride_min > problem.max_ride_min:
                enrol(problem, state, bus, False)
                record.type, record.room, record.calls, record.riders, record.gain = NO_TYPE, 0, 0, 0, 0.0
                state.calls[bus, 0].stop = 0
        gained += record.gain - state.buses[tally.slots + bus].gain
        freed += record.room - state.buses[tally.slots + bus].room
    return gained, freed


@inline
def _take_cheapest_type(problem: Problem, state: State, bus: int) -> None:
    record = state.buses[bus]
    for kind in range(len(problem.types)):
        old, new = problem.types[record.type], problem.types[kind]
        saving = old.trip_cost - new.trip_cost + (old.km_cost - new.km_cost) * record.km
        if saving > 0 and state.available[kind] > 0 and can_take_over(problem, state, bus, kind):
            set_type(problem, state, bus, kind)


@inline
def _can_stay_behind(problem: Problem, state: State, bus: int) -> bool:
    record = state.buses[bus]
    for index in range(record.riders):
        if problem.groups[state.riders[bus, index].group].must_ride:
            return False
    load = problem.types[record.type].seats - record.room
    return bool(state.tally[0].carried - load >= problem.min_carried)
