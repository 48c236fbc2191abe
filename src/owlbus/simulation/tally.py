"""Add up the steps of a replay."""

from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from itertools import groupby
from typing import Any
from zoneinfo import ZoneInfo

from owlbus.operations import DeclineReason
from owlbus.simulation.figures import DepartureFigures, Figures, NightFigures, Summary, figures_of
from owlbus.simulation.replay import Replay, Step

MINUTE = timedelta(minutes=1)


def summary(replay: Replay, steps: Sequence[Step]) -> Summary:
    """The figures of each night, and of all."""
    nights = tuple(
        NightFigures(night=night, **_figures(replay, list(of_night)))
        for night, of_night in groupby(steps, key=lambda step: step.night)
    )
    return Summary(totals=Figures(**_figures(replay, steps)), nights=nights)


def departure_figures(replay: Replay, step: Step) -> DepartureFigures:
    """The figures of one departure."""
    return DepartureFigures(
        night=step.night,
        leaves_at=step.slot.leaves_at.astimezone(ZoneInfo(replay.network.timezone)),
        waiting=sum(outcome.party.seats for outcome in step.outcomes),
        moved=sum(outcome.party.seats for outcome in step.outcomes if outcome.status == "moved"),
        free_buses=step.free_buses,
        runs=step.runs,
        **_figures(replay, [step]),
    )


def _figures(replay: Replay, steps: Sequence[Step]) -> dict[str, Any]:
    declined: Counter[DeclineReason] = Counter()
    rides = []
    for step in steps:
        leaves_at = step.slot.leaves_at
        for outcome in step.outcomes:
            party = outcome.party
            if outcome.arrives_at is not None:
                wait, ride = leaves_at - party.ready_at, outcome.arrives_at - leaves_at
                walk_m = replay.bookings.walk_m[int(party.id) - 1]
                rides.append((party.seats, wait / MINUTE, walk_m, ride / MINUTE))
            elif outcome.status == "declined" and outcome.reason:
                declined[outcome.reason] += party.seats
    fleet = sum(kind.count for kind in replay.settings.fleet)
    return figures_of(
        requested=sum(step.requested for step in steps),
        declined=declined,
        parts=[step.parts for step in steps],
        runs=[run for step in steps for run in step.runs],
        peak_buses=max((fleet - step.free_buses + len(step.runs) for step in steps), default=0),
        rides=rides,
    )
