"""The paper's tours: Held–Karp for up to 12 stops, GA-EO above that."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from owlbus.dispatch.paper.genetic import evolve_order
from owlbus.dispatch.paper.subsets import shortest_order
from owlbus.model.errors import InputError

EXACT_STOPS = 12
# Held–Karp's table takes 176 MB here, and doubles with each further stop.
HELD_KARP_STOPS = 20
# No tour of lengths below this can overflow.
_MAX_KM = 1e100


class Tour(NamedTuple):
    """A round trip from row 0 of a matrix. `order` has every other row once; `km` includes the way back."""

    order: tuple[int, ...]
    km: float


def shortest_tour(distance_km: ArrayLike, *, seed: int = 0) -> Tour:
    """The paper's rule: `held_karp` for up to 12 stops besides the hub, `ga_eo` for more."""
    km = _checked(distance_km)
    return held_karp(km) if len(km) - 1 <= EXACT_STOPS else ga_eo(km, seed=seed)


def held_karp(distance_km: ArrayLike) -> Tour:
    """The shortest tour of up to 20 stops. The matrix has the hub first; row is from."""
    km = _checked(distance_km)
    if len(km) - 1 > HELD_KARP_STOPS:
        raise InputError(
            f"distance_km: has {len(km) - 1} stops; the limit of held_karp is {HELD_KARP_STOPS}. Use ga_eo."
        )
    return _measured(km, shortest_order(km))


def ga_eo(distance_km: ArrayLike, *, seed: int = 0) -> Tour:
    """A short tour, the same for the same seed. The matrix has the hub first; row is from."""
    km = _checked(distance_km)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed: must be a whole number, 0 or more, got {seed!r}")
    return _measured(km, evolve_order(km, seed) if len(km) > 2 else np.arange(1, len(km)))


@cache
def load_kernels() -> None:
    """Compile or load both algorithms now, so that no time limit pays for it."""
    held_karp(np.ones((3, 3)))
    ga_eo(np.ones((3, 3)))


def _checked(distance_km: ArrayLike) -> NDArray[np.float64]:
    try:
        km = np.array(distance_km, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError("distance_km: must be rows of numbers, all of one length") from None
    if km.ndim != 2 or km.shape[0] != km.shape[1] or not km.size:
        raise InputError(f"distance_km: must be square, with the hub first, got the shape {km.shape}")
    np.fill_diagonal(km, 0.0)  # never driven, and often written as infinite
    for row, column in np.argwhere(~((km >= 0) & (km < _MAX_KM))):
        raise InputError(f"distance_km[{row}][{column}]: must be finite and 0 or more, got {km[row, column]}")
    return km


def _measured(km: NDArray[np.float64], order: NDArray[np.int64]) -> Tour:
    path = [0, *order.tolist(), 0]
    return Tour(tuple(path[1:-1]), float(km[path[:-1], path[1:]].sum()))
