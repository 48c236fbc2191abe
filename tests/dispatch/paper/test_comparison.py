import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from owlbus import Plan, check, dispatch
from owlbus.dispatch.paper import compare
from tests.dispatch.paper.cases import optimum, scattered, tiny_departures

METHODS = ["auto", "sgdp", "gdp", "igdp", "enumerate", "stop-sets"]
SWEEPS = METHODS[1:4]
SMALL = scattered([2, 1, 2, 1, 1], seats=3)


@pytest.fixture
def saved(tmp_path):
    def save(problem):
        path = tmp_path / "departure.json"
        path.write_text(problem.model_dump_json())
        return path

    return save


def test_every_method_is_measured_against_the_lowest_bound():
    comparison = compare(SMALL, 30)
    best = optimum(SMALL)
    assert [result.method for result in comparison.results] == METHODS
    assert comparison.upper_bound == pytest.approx(best, abs=1e-5)
    for result in comparison.results:
        assert result.below_bound == pytest.approx(best - check(SMALL, result.plan).profit, abs=1e-5)


def test_the_table_has_a_row_for_each_method_and_says_why_others_did_not_run(cli, saved):
    problem = SMALL.replace(detour_penalty=3)
    result = cli("compare", saved(problem))
    rows = {line.split()[0]: line.split()[1:] for line in result.out.split("\n\n")[0].splitlines()[1:]}
    assert result.code == 0
    assert list(rows) == ["auto", "enumerate", "stop-sets"]
    assert rows["enumerate"][:3] == ["optimal", f"{optimum(problem):,.2f}", "0.00"]
    assert "Not run, sgdp, gdp, igdp: cannot honour detour_penalty" in result.out


def test_json_has_whole_plans(cli, saved):
    problem = scattered([3] * 20)
    output = json.loads(cli("compare", saved(problem), "--json", "--time-limit", 0.3, "--ring-km", 5).out)
    plans = {result["method"]: Plan.parse(result["plan"]) for result in output["results"]}
    assert list(output["refused"]) == ["enumerate", "stop-sets"]
    assert check(problem, plans["auto"]).valid
    assert plans["igdp"] == dispatch(problem, method="igdp", ring_km=5) != dispatch(problem, method="igdp")


def test_no_plan_from_any_method_is_a_no(cli, saved):
    result = cli("compare", saved(scattered([5, 5], count=2, max_declined=0)))
    assert result.code == 1
    assert "the fleet has 8 seats" in result.out


@pytest.mark.parametrize("option", ["--time-limit", "--seed", "--ring-km"])
def test_a_bad_option_is_bad_input_and_not_a_refusal(cli, saved, option):
    result = cli("compare", saved(SMALL), option, -1)
    assert (result.code, result.out) == (2, "")
    assert option[2:].replace("-", "_") in result.err


def assert_auto_earns_no_less(problem):
    auto = dispatch(problem, iterations=20_000, bound=False)
    for method in SWEEPS:
        sweep = dispatch(problem, method=method)
        assert not sweep.found or auto.profit >= sweep.profit - 1e-6


@given(st.integers(1, 3).flatmap(tiny_departures))
def test_auto_earns_no_less_than_a_sweep_on_tiny_departures(problem):
    assert_auto_earns_no_less(problem)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rules", [{}, {"count": 6}, {"max_declined": 5, "decline_penalty": 3}])
def test_auto_earns_no_less_than_a_sweep_on_larger_ones(seed, rules):
    passengers = [(7 * stop + seed) % 23 for stop in range(25)]
    assert_auto_earns_no_less(scattered(passengers, seed, seats=20, trip=150, per_km=1.8, **rules))
