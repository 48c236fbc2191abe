from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from owlbus.design.coverage import best_sites

NOWHERE = np.empty((0, 2))


def saving(demand, weight, stops):
    return weight @ np.floor(np.maximum(800 - cdist(demand, stops).min(axis=1) ** 2 / 800, 0))


def case(seed):
    rng = np.random.default_rng(seed)
    demand = rng.uniform(0, 3000, (40, 2)).round()
    return demand, rng.integers(1, 9, 40).astype(float), demand[:14]


def test_it_comes_close_to_brute_force():
    shares = []
    for demand, weight, sites in map(case, range(30)):
        chosen = best_sites(demand, weight, sites, NOWHERE, 4, cap_m=800, spacing_m=0)
        best = max(saving(demand, weight, sites[list(some)]) for some in combinations(range(14), 4))
        shares.append(saving(demand, weight, sites[chosen]) / best)
    assert min(shares) > 0.97
    assert np.median(shares) == 1


@pytest.mark.parametrize("seed", range(10))
def test_spacing_holds_and_no_single_move_helps(seed):
    demand, weight, sites = case(seed)
    fixed = np.array([[1500.0, 1500.0]])
    stops = np.vstack([fixed, sites[best_sites(demand, weight, sites, fixed, 4, cap_m=800, spacing_m=700)]])
    assert pdist(stops).min() >= 700
    for moved in range(1, len(stops)):
        for site in sites:
            other = np.vstack([np.delete(stops, moved, axis=0), site])
            assert pdist(other).min() < 700 or saving(demand, weight, other) <= saving(demand, weight, stops)


def test_no_stop_is_placed_where_it_helps_nobody():
    points = np.array([[0.0, 0.0], [5000.0, 0.0]])
    assert best_sites(points[:1], np.ones(1), points, NOWHERE, 2, cap_m=800, spacing_m=0) == [0]
