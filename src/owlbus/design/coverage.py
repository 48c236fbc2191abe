"""Place stops so that walks are short: a p-median of capped, squared walks, by greedy choice and then swaps.

A stop saves a demand point `cap − walk² / cap`, and each point takes its best saving. The square makes a
stop reach for one more street before it shortens a walk that is short already. Savings and weights are
whole numbers, so sums are exact and ties fall the same way on every machine.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from owlbus.model.geo import Floats

MOST_PASSES = 20


def best_sites(
    demand_m: Floats,
    weight: Floats,
    sites_m: Floats,
    fixed_m: Floats,
    count: int,
    *,
    cap_m: float,
    spacing_m: float,
) -> list[int]:
    """Up to `count` of the sites, to join the fixed stops; fewer if no further site would help anyone."""
    cover = _Cover(demand_m, weight, sites_m, fixed_m, cap_m, spacing_m)
    for _ in range(MOST_PASSES):
        while len(cover.chosen) < count and cover.gains().any():
            cover.open(int(cover.gains().argmax()))
        moves = [cover.move(site) for site in list(cover.chosen)]
        if not any(moves):
            break
    return cover.chosen


class _Cover:
    """`saved` is each point's saving now, and `gain` is what each site would add to the weighted sum."""

    def __init__(
        self,
        demand_m: Floats,
        weight: Floats,
        sites_m: Floats,
        fixed_m: Floats,
        cap_m: float,
        spacing_m: float,
    ) -> None:
        self.demand_m, self.weight, self.sites_m, self.fixed_m = demand_m, weight, sites_m, fixed_m
        self.cap_m, self.spacing_m = cap_m, max(spacing_m, 1.0)
        pairs = KDTree(demand_m).sparse_distance_matrix(KDTree(sites_m), cap_m, output_type="ndarray")
        shape = (len(demand_m), len(sites_m))
        self.savings = csr_array((self._saving(pairs["v"]), (pairs["i"], pairs["j"])), shape=shape)
        self.chosen: list[int] = []
        self.crowded = (cdist(sites_m, fixed_m) < self.spacing_m).sum(axis=1)
        everyone = np.arange(len(demand_m))
        self.saved = self._saved(everyone)
        self.gain = self._gain_between(everyone, self.saved, np.full(len(everyone), cap_m))

    def gains(self) -> Floats:
        return np.where(self.crowded > 0, 0, self.gain)

    def open(self, site: int) -> None:
        self.chosen.append(site)
        self._update(site, 1)

    def move(self, site: int) -> bool:
        """Move a stop to the best site anywhere, if that is better than where it is."""
        before = self.saved.copy(), self.gain.copy(), self.crowded.copy(), list(self.chosen)
        self.chosen.remove(site)
        self._update(site, -1)
        gains = self.gains()
        if gains.max() <= self.gain[site]:
            self.saved, self.gain, self.crowded, self.chosen = before
            return False
        self.open(int(gains.argmax()))
        return True

    def _update(self, site: int, change: int) -> None:
        here = self.sites_m[[site]]
        self.crowded += change * (cdist(here, self.sites_m)[0] < self.spacing_m)
        near = np.flatnonzero(cdist(here, self.demand_m)[0] <= self.cap_m)
        saved = self._saved(near)
        changed = saved != self.saved[near]
        self.gain -= change * self._gain_between(near[changed], self.saved[near][changed], saved[changed])
        self.saved[near] = saved

    def _saving(self, walk_m: Floats) -> Floats:
        return np.asarray(np.floor(self.cap_m - walk_m**2 / self.cap_m))

    def _saved(self, points: np.ndarray) -> Floats:
        walks = cdist(self.demand_m[points], np.vstack([self.fixed_m, self.sites_m[self.chosen]]))
        return self._saving(walks.min(axis=1, initial=self.cap_m))

    def _gain_between(self, points: np.ndarray, one: Floats, other: Floats) -> Floats:
        """For each site, the weighted part of its savings for `points` that lies between two levels."""
        rows = self.savings[points]
        sizes = np.diff(rows.indptr)
        rows.data -= np.repeat(np.minimum(one, other), sizes)
        np.clip(rows.data, 0, np.repeat(np.abs(one - other), sizes), out=rows.data)
        return np.asarray(self.weight[points] @ rows)
