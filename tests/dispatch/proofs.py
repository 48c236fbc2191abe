"""Hold the dispatcher's claims on one random departure against the brute force.

`python -m tests.dispatch.proofs 2000` does so for that many seeds; the test suite takes a slice.
"""

import sys
from collections import Counter

import numpy as np
import pytest

import owlbus
from owlbus.dispatch.bound.tree import Tree
from owlbus.dispatch.encoding import Encoding
from owlbus.dispatch.obstacles import plain_obstacle
from owlbus.dispatch.scoreboard import Scoreboard
from tests.dispatch.oracle import best_profit, random_departure


def verify(seed):
    """Odd seeds are tiny; even ones have 11 to 22 parties and need branching. Returns the status."""
    departure = random_departure(seed, parties=(0, 10) if seed % 2 else (11, 22), rules=seed % 5 > 0)
    best = best_profit(departure)
    plan = owlbus.dispatch(departure, iterations=2_000, seed=seed)
    if best is None:
        assert plan.status == "infeasible" or (plan.status == "unknown" and not seed % 2)
    else:
        assert plan.status == "optimal" or (plan.status != "infeasible" and not seed % 2)
        assert plan.upper_bound >= best - 1e-5
        assert not plan.found or plan.profit <= best + 1e-5
        assert plan.status != "optimal" or plan.profit == pytest.approx(best, abs=0.01)
    _verify_unaided(departure, best, split=seed % 4 == 0)
    return plan.status


def _verify_unaided(departure, best, *, split):
    """A good plan from the search would hide a bound that is too low, so the tree must also do without."""
    encoding = Encoding(departure)
    if plain_obstacle(departure, {}) or not len(encoding.problem.groups):
        return
    board = Scoreboard()
    for splitting in (True, False) if split else (False,):
        if not board.over:
            Tree(encoding.problem, board, split=splitting).run()
    bound = max(board.bound, board.gain) - encoding.all_penalties
    if best is None:
        assert bound == -np.inf
    else:
        assert best - 1e-6 <= bound <= best + 0.02
        assert board.gain - encoding.all_penalties == pytest.approx(best, abs=0.01)


if __name__ == "__main__":
    statuses = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        try:
            statuses[verify(seed)] += 1
        except AssertionError:
            print(f"seed {seed} disagrees with the brute force")
            statuses["wrong"] += 1
    print(dict(statuses))
    sys.exit(bool(statuses["wrong"]))
