"""Held–Karp: the shortest tour, by dynamic programming over subsets of the stops."""

import numpy as np
from numpy.typing import NDArray

from owlbus.dispatch.compiled import inline, kernel, step

Matrix = NDArray[np.float64]


def shortest_order(km: Matrix) -> NDArray[np.int64]:
    """Rows 1 and up of `km`, in the order of the shortest tour from row 0 and back."""
    stops = len(km) - 1
    order = np.empty(stops, dtype=np.int64)
    _held_karp(km, np.empty((1 << stops, stops + 1)), order)
    return order


@kernel
def _held_karp(km: Matrix, shortest: Matrix, order: NDArray[np.int64]) -> None:
    """`shortest[visited, last]` is the shortest path from the hub through `visited` that ends at `last`."""
    everyone = len(shortest) - 1
    for visited in range(1, everyone + 1):
        for last in range(1, len(km)):
            if visited & _bit(last):
                shortest[visited, last] = _best_way(km, shortest, visited ^ _bit(last), last)[0]
    visited, last = everyone, 0
    for position in range(len(order) - 1, -1, -1):
        last = _best_way(km, shortest, visited, last)[1]
        order[position] = last
        visited ^= _bit(last)


@step
def _best_way(km: Matrix, shortest: Matrix, visited: int, target: int) -> tuple[float, int]:
    """The shortest path through `visited` and on to `target`: its length, and the row before `target`."""
    best_km, before = np.inf if visited else km[0, target], 0
    for last in range(1, len(km)):
        if visited & _bit(last) and shortest[visited, last] + km[last, target] < best_km:
            best_km, before = shortest[visited, last] + km[last, target], last
    return best_km, before


@inline
def _bit(row: int) -> int:
    return 1 << (row - 1)
