import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import get_args

import pytest

from benchmarks import mixed
from benchmarks.peers.pieces import Grain, Piece
from benchmarks.peers.plans import to_plan
from benchmarks.peers.posing import Posing, Route, pose
from benchmarks.peers.results import Results
from benchmarks.peers.runs import Run
from benchmarks.peers.summary import summarise
from owlbus import check, dispatch
from tests.dispatch.paper.cases import scattered

PARTIES = scattered([25, 0, 3], seats=6, dwell_min=2, max_ride_min=45, max_declined=4).replace(
    bookings=[
        {"id": f"B{index}", "stop": f"S{index % 3 + 1}", "seats": index % 4 + 1, "must_ride": index == 4}
        for index in range(9)
    ],
    fleet=[
        {"seats": 6, "cost_per_trip": 30, "cost_per_km": 1},
        {"seats": 10, "count": 2, "cost_per_trip": 40, "cost_per_km": 1.2},
    ],
)


@pytest.mark.parametrize("grain", get_args(Grain))
def test_every_piece_on_a_bus_of_its_own_carries_everyone_once(grain):
    task = pose(PARTIES, Posing(grain, "required"))
    everyone = PARTIES.replace(max_declined=0)
    audit = check(everyone, to_plan(everyone, task.settled + [Route(0, [piece]) for piece in task.pieces]))
    assert audit.broken == ()
    pieces = task.pieces + [bus.pieces[0] for bus in task.settled]
    assert sum(piece.worth for piece in pieces) == pytest.approx(audit.parts.fares)


@pytest.mark.parametrize(("cap", "buses"), [(None, 0), (1, 1), (0, 2)])
def test_losing_buses_are_dropped_as_far_as_the_cap_allows(cap, buses):
    problem = scattered([1, 1], trip=500, max_declined=cap)
    routes = [Route(0, [Piece(row, 1, problem.stops[row - 1].fare)]) for row in (1, 2)]
    assert len(to_plan(problem, routes).buses) == buses


def test_a_light_load_moves_to_the_smaller_bus():
    routes = [Route(1, [Piece(1, seats, 500.0, must_ride=True)]) for seats in (6, 7)]
    assert {(bus.load, bus.type) for bus in to_plan(PARTIES, routes).buses} == {(6, 0), (7, 1)}


def test_the_summary_tells_every_miss():
    problem = scattered([4])
    fares = 4 * problem.stops[0].fare
    results = Results(
        versions={"owlbus": "", "vroom": ""},
        short_s=1,
        long_s=10,
        departures={"won": problem, "lost": problem},
        reference={
            "won": {"best_known": 9, "gdp": 10},
            "lost": {"best_known": 10 + fares / 50, "gdp": 10.01},
        },
        runs=[
            *(Run(name, "owlbus", 1, 1, 10, [], upper_bound=10.5) for name in ("won", "lost")),
            Run("won", "vroom", 1, 1, None, ["seats"]),
            Run("won", "vroom", 10, 10, 10, []),
            Run("lost", "vroom", 1, 1, 9, []),
            Run("lost", "vroom", 10, 10, 11, []),
        ],
        chases=[Run("won", "owlbus", 10, 0.1, 10, []), Run("lost", "owlbus", 10, 10, 10, [])],
    )
    figures = dict(summarise(results))
    assert figures["A peer at 1 s earns more than owlbus at 1 s"] == "0 of 2"
    assert figures["owlbus reaches the best peer's 10 s profit sooner by"] == "median 50×, least 0×"
    assert figures["Shortfall to the best known profit, of fares"] == "mean 1.000%, most 2.000%, on 2"
    assert [name for name, value in figures.items() if value == "1 of 2: lost"] == [
        "A peer at 10 s earns more than owlbus at 1 s",
        "A peer earns more than the bound",
        "A peer or a sweep in reference.csv earns more",
        "The bound is below the best known profit",
    ]


def test_the_ride_cap_of_a_mixed_departure_binds(shared):
    problem = mixed.build(mixed.RECIPES["mixed-30min"], shared)
    assert {booking.seats for booking in problem.bookings} == {1, 2, 3, 4, 5, 6}
    uncapped = dispatch(problem.replace(max_ride_min=None), iterations=2000, bound=False)
    assert "max_ride_min" in {broken.rule for broken in check(problem, uncapped).broken}


@pytest.mark.skipif(not all(map(find_spec, ("pyvrp", "vroom", "ortools"))), reason="needs the peers group")
def test_each_real_peer_makes_a_valid_plan_under_all_the_rules(tmp_path):
    (tmp_path / "parties.json").write_text(PARTIES.model_dump_json())
    options = ["--time-limit", "0.15", "--long", "0", "--jobs", "1", "--out", tmp_path / "runs.out"]
    command = [sys.executable, "-m", "benchmarks.peers", tmp_path, *options]
    subprocess.run(command, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    runs = json.loads((tmp_path / "runs.out").read_text())["runs"]
    assert {run["solver"] for run in runs if not run["broken"]} == {"owlbus", "pyvrp", "vroom", "ortools"}
