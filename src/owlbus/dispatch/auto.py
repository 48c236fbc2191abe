"""The method `auto`: a search for plans and a proof of their worth, side by side."""

import time

from owlbus.dispatch.assemble import assemble_plan, no_plan
from owlbus.dispatch.bound.seats import seat_bound
from owlbus.dispatch.encoding import Encoding
from owlbus.dispatch.fixing import Fixing
from owlbus.dispatch.obstacles import conflict, plain_obstacle
from owlbus.dispatch.request import AUTO_LIMIT_S, Request
from owlbus.dispatch.scoreboard import Scoreboard
from owlbus.dispatch.search.schedule import Search
from owlbus.model.departure import Departure
from owlbus.model.plan import Plan


def solve(departure: Departure, request: Request) -> Plan:
    """Plan a departure."""
    began = time.perf_counter()
    fixing = Fixing(departure, request.start.buses if request.start else (), request.pins, request.frozen)
    if cause := plain_obstacle(fixing.rest, fixing.only_types):
        return no_plan("infeasible", cause, method="auto")
    encoding = Encoding(fixing.rest, fixing.only_types)
    offset = fixing.profit - encoding.all_penalties
    board = Scoreboard(target=None if request.at_least is None else request.at_least - offset)
    if len(encoding.problem.groups) == 0:
        board.offer(0.0, list)
        board.tighten(0.0)
    else:
        board.tighten(seat_bound(encoding.problem))
        search = Search(encoding.problem, board, request.seed, encoding.routes(fixing.start))
        if request.iterations:
            search.run_steps(request.iterations)
        else:
            search.run_until(began + (request.time_limit or AUTO_LIMIT_S))
    if not board.has_plan:
        return no_plan(
            "unknown", f"found no way to {conflict(fixing.rest, fixing.only_types)}", method="auto"
        )
    buses = fixing.whole(encoding.buses(sorted(board.routes())))
    return assemble_plan(
        departure,
        buses,
        method="auto",
        profit=board.gain + offset,
        upper_bound=max(board.bound, board.gain) + offset,
    )
