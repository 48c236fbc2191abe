from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from owlbus import InputError, dispatch, read_departure
from owlbus.dispatch.paper import held_karp, odrp
from tests.dispatch.paper.cases import departure, optimum, scattered, tiny_departures

EXACT = ("enumerate", "stop-sets")
each_method = pytest.mark.parametrize("method", EXACT)


def assert_both_find_the_optimum(problem):
    best = optimum(problem)
    for method in EXACT:
        plan = dispatch(problem, method=method)
        assert plan.status == ("infeasible" if best is None else "optimal")
        assert plan.profit == plan.upper_bound == (None if best is None else pytest.approx(best, abs=1e-5))


@pytest.mark.parametrize("version", [1, 2, 3, 4])
@given(data=st.data())
def test_both_agree_with_brute_force(version, data):
    assert_both_find_the_optimum(data.draw(tiny_departures(version)))


@settings(max_examples=40)
@given(seed=st.integers(0, 999), seats=st.integers(3, 7), penalty=st.sampled_from([0.5, 2, 8]))
def test_both_agree_with_brute_force_on_long_routes_with_detours(seed, seats, penalty):
    rules = {"max_declined": 1, "detour_penalty": penalty, "detour_ratio": 1.1}
    assert_both_find_the_optimum(scattered([2, 1, 1, 2, 1], seed, seats=seats, trip=60, **rules))


@each_method
def test_a_detour_penalty_can_make_a_longer_tour_best(method):
    km = [[0, 10, 2], [10, 0, 9], [1, 9, 0]]
    assert held_karp(km) == ((1, 2), 20)
    plan = dispatch(departure([1, 3], km, count=1, max_declined=0, detour_penalty=1), method=method)
    assert [(call.id, call.passengers) for call in plan.buses[0].stops] == [("S2", 3), ("S1", 1)]
    assert plan.profit == 4 * 20 - 10 - 21


@each_method
def test_chengdu_14(shared, method):
    plan = dispatch(read_departure(shared / "departures" / "chengdu-14.json"), method=method)
    assert (plan.status, round(plan.profit, 2)) == ("optimal", -44.71)


@pytest.mark.parametrize("rules", [{}, {"max_declined": 0}, {"decline_penalty": 5, "detour_penalty": 10}])
def test_they_agree_on_10_passengers_and_3_buses(rules):
    first, second = (dispatch(scattered([1] * 10, count=3, **rules), method=method) for method in EXACT)
    assert first.status == second.status == "optimal"
    assert first.profit == pytest.approx(second.profit)
    assert len(first.buses) > 1


@each_method
@pytest.mark.parametrize("passengers", [[1] * 17, [9] * 9, [5000], [1] * 300])
def test_a_size_out_of_reach_is_refused(method, passengers):
    with pytest.raises(InputError, match=rf"{method} cannot finish {sum(passengers):,} passengers.*auto"):
        dispatch(scattered(passengers), method=method)


@each_method
def test_stopping_at_any_moment_leaves_only_true_claims(method, monkeypatch):
    problem = scattered([3, 3, 2], seats=3, count=3, max_declined=3, detour_penalty=9, detour_ratio=0.5)
    best = optimum(problem)
    ticks = count()
    monkeypatch.setattr(odrp, "perf_counter", lambda: next(ticks))
    statuses = set()
    for limit in range(1, 100):
        plan = dispatch(problem, limit, method=method)
        statuses.add(plan.status)
        assert plan.profit is None or plan.profit <= best + 1e-6
        assert plan.upper_bound is None or plan.upper_bound >= best - 1e-6
    assert statuses == {"unknown", "feasible", "optimal"}
