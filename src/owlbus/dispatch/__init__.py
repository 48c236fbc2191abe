"""Decide who rides which bus along which route.

This module imports nothing heavy, so that `owlbus` can bind the name `dispatch` to the function at no cost.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from collections.abc import Callable, Collection, Mapping

    from owlbus.model.departure import Departure
    from owlbus.model.plan import Plan

__all__ = ["Interrupted", "Method", "dispatch"]

Method = Literal["auto", "sgdp", "gdp", "igdp", "enumerate", "stop-sets"]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `auto`. It ends a loop of calls as any interrupt does, and `plan` is the best so far."""

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self.plan = plan


def dispatch(
    departure: Departure,
    time_limit: float | None = None,
    *,
    method: Method = "auto",
    iterations: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    at_least: float | None = None,
    start: Plan | None = None,
    pins: Mapping[str, int] | None = None,
    frozen: Collection[int] = (),
    bound: bool = True,
    ring_km: float = 12.0,
    progress: Callable[[float | None, float], object] | None = None,
) -> Plan:
    """Plan one departure. The plan has passed the audit; `plan.found` is false if there is none.

    Args:
        departure: Who waits, and which buses there are.
        time_limit: Seconds of solving, the one-time compile apart. Default 1; 60 for the paper's methods.
        method: `auto`, or one of the paper's methods.
        iterations: Search this many steps in place of a time. With `seed` it fixes the plan on every run.
        seed: Seeds the random choices.
        gap: Stop once the plan is within this percentage of all fares of the bound.
        at_least: Stop once it is known whether this profit can be reached; see `Plan.reaches`.
        start: A plan to start from. If it is valid, the result is no worse.
        pins: Bookings that must ride a bus of `start`, as {booking id: index in `start.buses`}.
        frozen: Indexes of buses in `start` that stay exactly as they are.
        bound: False skips the upper bound, for callers that want many plans quickly on one core.
        ring_km: The radius of IGDP's inner ring.
        progress: Called now and then with the best profit so far (None before any plan) and the bound.

    With `pins` or `frozen`, those buses come first in the result, in their order in `start`, and the bound
    covers the plans that respect them.

    Raises:
        InputError: An option is out of range, or the method cannot honour a rule of this departure.
        Interrupted: On Ctrl-C, with the best plan so far.
    """
    from owlbus.dispatch.request import Request, run

    return run(
        departure,
        Request.parse(
            {
                "time_limit": time_limit,
                "method": method,
                "iterations": iterations,
                "seed": seed,
                "gap": gap,
                "at_least": at_least,
                "start": start,
                "pins": pins or {},
                "frozen": tuple(frozen),
                "bound": bound,
                "ring_km": ring_km,
                "progress": progress,
            },
            "dispatch",
        ),
    )
