"""Run one of the paper's methods on a departure, and make its trips a whole plan."""

import logging

from owlbus.dispatch.assemble import assemble_plan, no_plan
from owlbus.dispatch.paper.assignments import enumerate_assignments
from owlbus.dispatch.paper.odrp import Clock, Odrp, Outcome, OutOfTimeError, Trip
from owlbus.dispatch.paper.sweeps import sweep
from owlbus.dispatch.paper.tours import load_kernels
from owlbus.model.departure import Departure
from owlbus.model.plan import Bus, Call, Plan

_log = logging.getLogger(__name__)


def solve(departure: Departure, method: str, *, time_limit: float, seed: int, ring_km: float) -> Plan:
    """What `dispatch` calls, with checked options, for every method but `auto`."""
    problem = Odrp.of(departure, method)
    seats = problem.buses * problem.bus.seats
    if problem.must_carry > seats:
        cause = f"{problem.must_carry:,} passengers must ride (max_declined), the fleet has {seats:,} seats"
        return no_plan("infeasible", cause, method=method)
    try:
        outcome = _run(problem, method, time_limit, seed, ring_km)
    except OutOfTimeError:
        cause = f"method {method} found no plan in {time_limit:g} s. Give it longer, or use method auto"
        return no_plan("unknown", cause, method=method)
    if outcome.trips is None:
        cause = (
            f"method {method} found no valid plan: no {problem.buses:,} of its buses carry the "
            f"{problem.must_carry:,} passengers who must ride (max_declined). Use method auto"
        )
        return no_plan("unknown", cause, method=method)
    if not outcome.finished:
        _log.warning("Method %s did not finish in %g s. This is its best plan so far.", method, time_limit)
    return assemble_plan(
        departure,
        [_bus(problem, trip) for trip in outcome.trips],
        method=method,
        profit=problem.idle_profit + sum(trip.gain for trip in outcome.trips),
        upper_bound=None if outcome.bound is None else problem.idle_profit + outcome.bound,
    )


def _run(problem: Odrp, method: str, time_limit: float, seed: int, ring_km: float) -> Outcome:
    if method == "enumerate":
        return enumerate_assignments(problem, Clock(time_limit))
    if method == "stop-sets":
        from owlbus.dispatch.paper.stop_sets import enumerate_stop_sets  # only this one needs HiGHS

        return enumerate_stop_sets(problem, Clock(time_limit))
    load_kernels()
    return sweep(problem, method, Clock(time_limit), seed=seed, ring_km=ring_km)


def _bus(problem: Odrp, trip: Trip) -> Bus:
    calls = zip(trip.stops, trip.passengers, strict=True)
    return Bus(
        type=problem.bus_type,
        stops=tuple(Call(id=problem.stops[stop].id, passengers=count) for stop, count in calls),
    )
