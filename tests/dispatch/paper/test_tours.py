import math
from itertools import permutations
from statistics import median

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.tsplib import read_instance
from owlbus import InputError
from owlbus.dispatch.paper import ga_eo, held_karp, shortest_tour, tours
from tests.dispatch.paper.cases import matrices, tour_km


@pytest.mark.parametrize("find", [held_karp, ga_eo])
@given(km=st.integers(1, 7).flatmap(matrices))
def test_a_small_tour_is_the_shortest_of_all_orders(find, km):
    tour = find(km)
    assert sorted(tour.order) == list(range(1, len(km)))
    assert tour.km == tour_km(km, tour.order)
    assert tour.km == min(tour_km(km, order) for order in permutations(tour.order))


@pytest.mark.parametrize("name", ["gr17", "br17"])
def test_held_karp_gives_the_published_optimum(shared, name):
    km, optimum = read_instance(shared / "benchmarks" / "tsplib", name)
    assert tour_km(km, held_karp(km).order) == optimum


@pytest.mark.parametrize(("name", "percent"), [("bays29", 2), ("berlin52", 2), ("ftv33", 5), ("ftv44", 5)])
def test_ga_eo_is_near_the_published_optimum(shared, name, percent):
    km, optimum = read_instance(shared / "benchmarks" / "tsplib", name)
    orders = [ga_eo(km, seed=seed).order for seed in range(5)]
    assert all(sorted(order) == list(range(1, len(km))) for order in orders)
    assert optimum <= median(tour_km(km, order) for order in orders) <= optimum * (1 + percent / 100)


def test_ga_eo_drives_a_one_way_ring_the_right_way():
    ring = [0, *np.random.default_rng(1).permutation(range(1, 30)).tolist()]
    km = np.full((30, 30), 10.0)
    km[ring, np.roll(ring, -1)] = 1
    assert ga_eo(km) == (tuple(ring[1:]), 30)


def test_the_seed_fixes_the_tour():
    km = np.random.default_rng(0).random((80, 80))
    assert ga_eo(km, seed=3) == ga_eo(km, seed=3) != ga_eo(km, seed=4)


@pytest.mark.parametrize(("stops", "chosen"), [(12, "held_karp"), (13, "ga_eo")])
def test_the_rule_changes_algorithm_above_12_stops(monkeypatch, stops, chosen):
    monkeypatch.setattr(tours, chosen, lambda km, **_: chosen)
    assert shortest_tour(np.ones((stops + 1, stops + 1))) == chosen


def test_the_diagonal_is_never_read():
    assert held_karp([[math.inf, 2], [3, math.inf]]) == ((1,), 5)


@pytest.mark.parametrize("find", [held_karp, ga_eo, shortest_tour])
@pytest.mark.parametrize(
    ("km", "message"),
    [
        ([], "square"),
        ([[0, 1, 2], [1, 0, 2]], "square"),
        ([[0, 1], [1]], "one length"),
        ([[0, math.nan], [1, 0]], r"distance_km\[0\]\[1\]"),
        ([[0, 1], [-1, 0]], r"distance_km\[1\]\[0\]"),
        ([[0, math.inf], [1, 0]], "finite"),
    ],
)
def test_a_bad_matrix_is_refused(find, km, message):
    with pytest.raises(InputError, match=message):
        find(km)


def test_held_karp_refuses_a_table_that_would_not_fit():
    with pytest.raises(InputError, match="Use ga_eo"):
        held_karp(np.ones((22, 22)))
