import csv
import os
import subprocess
import sys

import pytest

import owlbus
from benchmarks.synthetic import synthetic_departure
from tests.dispatch.small import party

DEPARTURE = synthetic_departure(12, 150, seed=3)
LARGE = synthetic_departure(120, 3_000)


@pytest.fixture(scope="module")
def optimum():
    plan = owlbus.dispatch(DEPARTURE, 60)
    assert plan.status == "optimal"
    return plan.profit


def test_iterations_and_seed_fix_the_plan_whatever_the_cores(tmp_path):
    path = tmp_path / "departure.json"
    path.write_text(synthetic_departure(25, 400).model_dump_json())
    here = owlbus.dispatch(owlbus.read_departure(path), iterations=300, seed=7)
    cores = "{min(os.sched_getaffinity(0))}"
    one_core = f"import os; hasattr(os, 'sched_setaffinity') and os.sched_setaffinity(0, {cores})"
    program = f"{one_core}; from owlbus.cli import main; main()"
    arguments = ["dispatch", path, "--iterations", "300", "--seed", "7", "--json"]
    there = subprocess.run(
        [sys.executable, "-c", program, *arguments],
        capture_output=True,
        check=True,
        env={**os.environ, "PYTHONHASHSEED": "1"},
    )
    assert owlbus.Plan.model_validate_json(there.stdout) == here


def test_another_seed_takes_another_path():
    profits = {owlbus.dispatch(LARGE, iterations=500, seed=seed, bound=False).profit for seed in range(3)}
    assert len(profits) == 3


@pytest.mark.parametrize("seconds", [1e-5, 0.003, 0.02, 0.06])
def test_the_bound_holds_when_time_runs_out_early(optimum, seconds):
    plan = owlbus.dispatch(DEPARTURE, seconds)
    assert plan.profit <= optimum + 0.01
    assert plan.upper_bound >= optimum - 1e-6


def test_at_least_is_answered_on_both_sides_of_the_optimum(optimum):
    assert owlbus.dispatch(DEPARTURE, 60, at_least=optimum).reaches(optimum) == "yes"
    beyond = owlbus.dispatch(DEPARTURE, 60, at_least=optimum + 0.02)
    assert beyond.reaches(optimum + 0.02) == "no"
    assert beyond.upper_bound >= optimum - 1e-6
    assert owlbus.dispatch(DEPARTURE, iterations=1, bound=False).reaches(optimum + 0.02) == "undecided"


def test_gap_stops_within_its_share_of_fares():
    fares = sum(stop.fare * stop.passengers for stop in LARGE.stops)
    plan = owlbus.dispatch(LARGE, 60, gap=0.6)
    assert plan.status == "feasible"
    assert plan.upper_bound - plan.profit <= 0.006 * fares + 1e-5


def test_progress_never_goes_backward():
    seen = []
    plan = owlbus.dispatch(LARGE, 0.5, progress=lambda *figures: seen.append(figures))
    profits, bounds = (
        list(column) for column in zip(*seen, (plan.profit + 1e-6, plan.upper_bound - 1e-6), strict=True)
    )
    assert profits == sorted(profits)
    assert bounds == sorted(bounds, reverse=True)


def test_an_interrupt_carries_the_best_plan_so_far():
    def interrupt(profit, bound):
        raise KeyboardInterrupt

    with pytest.raises(owlbus.Interrupted) as caught:
        owlbus.dispatch(LARGE, 600, progress=interrupt)
    assert owlbus.check(LARGE, caught.value.plan).valid
    assert caught.value.plan.profit > 0


def test_thousands_of_bookings_are_all_accounted_for():
    bookings = [party(f"B{n}", f"S{n % 30 + 1}", 1 + n % 7 // 2, fare=12 + n % 11) for n in range(5_000)]
    plan = owlbus.dispatch(synthetic_departure(30, 0, bookings=bookings), iterations=3_000)
    riding = [name for bus in plan.buses for call in bus.stops for name in call.bookings]
    assert sorted([*riding, *(decline.booking for decline in plan.declined)]) == sorted(
        b["id"] for b in bookings
    )
    assert plan.upper_bound - plan.profit < 0.03 * plan.parts.fares


def test_real_departures_lie_between_the_reference_peers_and_bounds(shared):
    with (shared / "departures/reference.csv").open() as file:
        references = [row for row in csv.DictReader(file) if row["stops"] == "30"]
    for row in references[::3]:
        plan = owlbus.dispatch(
            owlbus.read_departure(shared / f"departures/{row['departure']}.json"), iterations=100_000
        )
        assert (
            float(row["best_known"]) - 0.001 * float(row["fares"])
            <= plan.profit
            <= float(row["upper_bound"]) + 0.01
        )
        assert plan.upper_bound >= float(row["best_known"]) - 0.005
