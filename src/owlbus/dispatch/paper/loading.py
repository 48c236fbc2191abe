"""The integer program that loads buses whose stops are given."""

from typing import Any

import highspy

from owlbus.dispatch.assemble import SolverError
from owlbus.dispatch.paper.loads import Routes
from owlbus.dispatch.paper.odrp import Clock, Odrp, OutOfTimeError, Trip

# The orders in which one bus may call at its stops.
RouteOptions = list[tuple[int, ...]]


def load_buses(problem: Odrp, routes: Routes, buses: list[RouteOptions], clock: Clock) -> list[Trip] | None:
    """Choose each bus's route and who rides it, for the most gain. None if the rules cannot be met."""
    if not buses:
        return []
    program = highspy.Highs()
    program.silent()
    riders: list[tuple[tuple[int, ...], dict[int, Any]]] = []
    for options in buses:
        driven = []
        for stops in options:
            cost, margins = routes.terms(stops)
            drives = program.addBinary(obj=-cost)
            alight = {stop: program.addIntegral(obj=gain) for stop, gain in zip(stops, margins, strict=True)}
            for passengers in alight.values():
                program.addConstr(passengers >= drives)
            program.addConstr(program.qsum(alight.values()) <= problem.bus.seats * drives)
            driven.append(drives)
            riders.append((stops, alight))
        program.addConstr(program.qsum(driven) == 1)
    for stop in {stop for stops, _ in riders for stop in stops}:
        carried = program.qsum(alight[stop] for _, alight in riders if stop in alight)
        program.addConstr(carried <= int(problem.waiting[stop]))
    everyone = program.qsum(passengers for _, alight in riders for passengers in alight.values())
    program.addConstr(everyone >= problem.must_carry)
    if not _maximise(program, clock):
        return None
    loads = [(stops, {stop: round(program.val(x)) for stop, x in alight.items()}) for stops, alight in riders]
    return [routes.trip(stops, load) for stops, load in loads if any(load.values())]


def _maximise(program: Any, clock: Clock) -> bool:
    program.setOptionValue("mip_rel_gap", 0.0)
    program.setOptionValue("mip_heuristic_run_feasibility_jump", False)  # slower than the whole solve
    program.setOptionValue("time_limit", clock.left_s())
    program.setMaximize()
    program.run()
    status = program.getModelStatus()
    if status == highspy.HighsModelStatus.kTimeLimit:
        raise OutOfTimeError
    if status in (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible):
        return False
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolverError(f"HiGHS could not load the buses: {program.modelStatusToString(status)}")
    return True
