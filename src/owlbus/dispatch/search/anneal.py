"""The steps of the search, and the rule that keeps or undoes each."""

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
# The first steps build a plan: the buses that pay for one stop, then shared buses for everyone left.
BUILDING_STEPS = 2


@kernel
def anneal(problem: Problem, state: State, steps: int, heat: float, cooling: float) -> None:
    """Take `steps` steps. One that loses x is kept with chance exp(-x / heat); heat shrinks by `cooling`."""
    tally, K = state.tally[0], state.knobs
    for _ in range(steps):
        missed = shortfall(problem, tally)
        building = tally.steps < BUILDING_STEPS
        if building:
            for stop in range(1, len(problem.stops)):
                enqueue(state, stop, 0.0)
            tally.credits = tally.steps * tally.slots
            order = FARTHEST if tally.steps else RICHEST
        else:
            ruin(problem, state)
            order = ORDERS[below(tally, len(ORDERS))]
        recreate(problem, state, order, uniform(tally) < K[7])
        gained = _settle(problem, state, building or uniform(tally) < K[8])
        change = gained - tally.shortfall_cost * (shortfall(problem, tally) - missed)
        keep = change >= 0 or change > heat * np.log(1 - uniform(tally))
        finish_step(problem, state, keep)
        if keep:
            tally.gain += gained
            store_if_best(problem, state)
        tally.steps += 1
        heat *= cooling


@kernel
def adopt(problem: Problem, state: State, buses: int) -> None:
    """Make the first `buses` rows of an empty state, written from outside, its current plan."""
    tally = state.tally[0]
    tally.words = buses // 64 + 1
    for bus in range(buses):
        enrol(problem, state, bus, True)
        touch(state, bus)
    tally.gain = _settle(problem, state, False)
    finish_step(problem, state, True)
    store_if_best(problem, state)


@step
def _settle(problem: Problem, state: State, close_losers: bool) -> float:
    """Value the buses of this step and return the change in gain. A bus that breaks the ride cap is closed."""
    tally = state.tally[0]
    gained = 0.0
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
    return gained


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
