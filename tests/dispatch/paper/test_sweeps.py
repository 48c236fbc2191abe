import csv
from itertools import combinations

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from owlbus import dispatch, read_departure
from owlbus.dispatch.paper import sweeps
from tests.dispatch.paper.cases import best_cut, departure, scattered, tiny_departures

SWEEPS = ("sgdp", "gdp", "igdp")


def apart(passengers, **options):
    """Stops 1 km from the hub and so far from each other that no bus calls at two."""
    rows = range(len(passengers) + 1)
    return departure(passengers, [[1000 if a and b else 1 for b in rows] for a in rows], **options)


def served(plan):
    return sorted([call.id for call in bus.stops] for bus in plan.buses)


@pytest.mark.parametrize(("method", "profit"), [("sgdp", 16135.12), ("gdp", 16366.67), ("igdp", 16388.34)])
def test_the_papers_half_hour(shared, method, profit):
    plan = dispatch(read_departure(shared / "departures" / "chengdu-3600.json"), method=method)
    assert (round(plan.profit, 2), len(plan.buses)) == (profit, 180)
    assert (plan.status, plan.method, plan.upper_bound) == ("feasible", method, None)


def test_every_reference_value(shared):
    with (shared / "departures" / "reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["gdp"]]
    assert rows
    for row in rows:
        problem = read_departure(shared / "departures" / f"{row['departure']}.json")
        profits = [dispatch(problem, method=method).profit for method in SWEEPS]
        assert profits == pytest.approx([float(row[method]) for method in SWEEPS], abs=0.006), row


@given(tiny_departures(version=1))
def test_the_cut_is_the_best_of_all_cuts(problem):
    problem = problem.replace(fleet=[problem.fleet[0].replace(count=None)])
    assert dispatch(problem, method="sgdp").profit == pytest.approx(best_cut(problem))


@pytest.mark.parametrize(
    ("method", "ring_km", "pairs"),
    [
        ("sgdp", 12, [{"S1", "S2"}, {"S3", "S4"}]),
        ("gdp", 12, [{"S1", "S4"}, {"S2", "S3"}]),
        ("igdp", 12, [{"S1", "S3"}, {"S2", "S4"}]),
        ("igdp", 30, [{"S1", "S4"}, {"S2", "S3"}]),
    ],
)
def test_each_sort_key_pairs_other_stops(method, ring_km, pairs):
    near_south, far_north, near_north, far_south = (-0.05, 0), (0.2, 0), (0.05, 0), (-0.2, 0)
    places = [near_south, far_north, near_north, far_south]
    plan = dispatch(departure([1] * 4, [[1] * 5] * 5, places=places, seats=2), method=method, ring_km=ring_km)
    assert sorted(map(set, served(plan)), key=min) == pairs


def test_the_date_line_changes_nothing():
    problem = scattered([3, 1, 2, 5, 2, 1, 4], seats=6)
    moved = problem.replace(
        hub={"lat": 0, "lon": 180},
        stops=[
            stop.replace(lon=stop.lon - 180 if stop.lon > 0 else stop.lon + 180) for stop in problem.stops
        ],
    )
    assert dispatch(moved, method="igdp", ring_km=8) == dispatch(problem, method="igdp", ring_km=8)


def test_each_stop_set_gets_one_tour(monkeypatch):
    seen, real = [], sweeps.shortest_tour
    monkeypatch.setattr(sweeps, "shortest_tour", lambda km, seed: seen.append(km.tobytes()) or real(km))
    dispatch(scattered([30, 30, 30], seats=20), method="gdp")
    assert len(seen) == len(set(seen)) == 5


@pytest.mark.parametrize(
    ("rules", "stops"),
    [
        ({}, [["S1"]]),
        ({"max_declined": 3}, [["S1"]]),
        ({"max_declined": 2}, [["S1"], ["S2"]]),
        ({"max_declined": 0}, [["S1"], ["S2"], ["S3"]]),
        ({"decline_penalty": 5}, [["S1"], ["S2"]]),
    ],
)
def test_losing_buses_are_dropped_as_far_as_the_cap_allows(rules, stops):
    assert served(dispatch(apart([4, 2, 1], fares=[20, 4, 1], **rules), method="gdp")) == stops


def test_a_full_bus_is_kept_when_only_so_can_the_cap_be_met():
    problem = apart([4, 1], fares=[4, 50], count=1)
    assert served(dispatch(problem, method="gdp")) == [["S2"]]
    assert served(dispatch(problem.replace(max_declined=1), method="gdp")) == [["S1"]]


@given(
    buses=st.lists(st.tuples(st.integers(1, 4), st.integers(0, 9)), min_size=1, max_size=6),
    count=st.integers(1, 5),
    cap=st.integers(0, 10),
)
def test_a_plan_is_found_whenever_some_buses_of_the_cut_make_one(buses, count, cap):
    loads, fares = zip(*buses, strict=True)
    assume(sum(loads) - cap <= 4 * count)
    plan = dispatch(apart(loads, fares=fares, count=count, max_declined=cap), method="sgdp")
    possible = any(sum(loads) - sum(kept) <= cap for kept in combinations(loads, min(count, len(loads))))
    assert plan.status == ("feasible" if possible else "unknown")
    assert possible or "found no valid plan" in plan.cause
