"""Place stops so that walks are short: a p-median with the walk capped, by greedy choice and then swaps.

A stop saves a demand point `cap − walk` metres, and each point takes its best saving. Metres and weights are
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
        self.savings = csr_array((np.floor(cap_m - pairs["v"]), (pairs["i"], pairs["j"])), shape=shape)
        self.chosen: list[int] = []
        self.crowded = (cdist(sites_m, fixed_m) < self.spacing_m).sum(axis=1)
        everyone = np.arange(len(demand_m))
        self.saved = self._saved(everyone)
        self.gain = self._gain_from(everyone)

    def gains(self) -> Floats:
        return np.where(self.crowded > 0, 0, self.gain)

    def open(self, site: int) -> None:
        self.chosen.append(site)
        self._update(site, 1)

    def move(self, site: int) -> bool:
        """Move a stop to the best site anywhere, if that is better than where it is."""
        self.chosen.remove(site)
        self._update(site, -1)
        gains = self.gains()
        better = bool(gains.max() > self.gain[site])
        self.open(int(gains.argmax()) if better else site)
        return better

    def _update(self, site: int, change: int) -> None:
        here = self.sites_m[site]
        self.crowded += change * (np.hypot(*(self.sites_m - here).T) < self.spacing_m)
        near = np.flatnonzero(np.hypot(*(self.demand_m - here).T) <= self.cap_m)
        saved = self._saved(near)
        changed = saved != self.saved[near]
        self.gain -= self._gain_from(near[changed])
        self.saved[near] = saved
        self.gain += self._gain_from(near[changed])

    def _saved(self, points: np.ndarray) -> Floats:
        walks = cdist(self.demand_m[points], np.vstack([self.fixed_m, self.sites_m[self.chosen]]))
        return np.asarray(np.floor(self.cap_m - walks.min(axis=1, initial=self.cap_m)))

    def _gain_from(self, points: np.ndarray) -> Floats:
        rows = self.savings[points]
        sizes = np.diff(rows.indptr)
        extra = np.maximum(rows.data - np.repeat(self.saved[points], sizes), 0)
        weighted = extra * np.repeat(self.weight[points], sizes)
        return np.bincount(rows.indices, weights=weighted, minlength=len(self.sites_m)).astype(np.float64)
