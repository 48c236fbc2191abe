"""Every method that applies to a departure, side by side."""

import time
from typing import get_args

from owlbus.dispatch import Method, dispatch
from owlbus.dispatch.paper.odrp import RefusalError
from owlbus.dispatch.paper.tours import load_kernels
from owlbus.model.departure import Departure
from owlbus.model.plan import Plan
from owlbus.model.record import Record

WARM_UP_S = 0.01


class MethodResult(Record):
    """One method's plan, its seconds of solving, and how far its profit is below the comparison's bound."""

    method: Method
    seconds: float
    below_bound: float | None
    plan: Plan


class Comparison(Record):
    """`upper_bound` is the lowest that any method proved. `refused` says why a method did not run."""

    upper_bound: float | None
    results: tuple[MethodResult, ...]
    refused: dict[Method, str]


def compare(
    departure: Departure, time_limit: float | None = None, *, seed: int = 0, ring_km: float = 12.0
) -> Comparison:
    """Dispatch `departure` by each method in turn. The options are those of `dispatch`, for each method."""
    dispatch(departure, WARM_UP_S)  # no time below includes a compile
    load_kernels()
    runs: list[tuple[Method, Plan, float]] = []
    refused: dict[Method, str] = {}
    for method in get_args(Method):
        started = time.perf_counter()
        try:
            plan = dispatch(departure, time_limit, method=method, seed=seed, ring_km=ring_km)
        except RefusalError as refusal:
            refused[method] = refusal.cause
        else:
            runs.append((method, plan, time.perf_counter() - started))
    bound = min((plan.upper_bound for _, plan, _ in runs if plan.upper_bound is not None), default=None)
    results = tuple(
        MethodResult(method=method, seconds=round(seconds, 4), below_bound=_below(bound, plan), plan=plan)
        for method, plan, seconds in runs
    )
    return Comparison(upper_bound=bound, results=results, refused=refused)


def _below(bound: float | None, plan: Plan) -> float | None:
    return None if bound is None or plan.profit is None else round(bound - plan.profit, 6) + 0.0
