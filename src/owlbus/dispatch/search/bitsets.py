"""Sets of buses as rows of bits, so that a step costs little more with thousands of buses than with ten."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from owlbus.dispatch.compiled import inline

Sets = NDArray[np.uint64]


@inline
def put(sets: Sets, row: int, bus: int, member: bool) -> None:
    """Add `bus` to a set, or take it out."""
    bit = np.uint64(1) << np.uint64(bus & 63)
    if member:
        sets[row, bus >> 6] |= bit
    else:
        sets[row, bus >> 6] &= ~bit


@inline
def holds(sets: Sets, row: int, bus: int) -> bool:
    """Whether `bus` is in a set."""
    return bool((sets[row, bus >> 6] >> np.uint64(bus & 63)) & np.uint64(1))


@inline
def pop_lowest(bits: np.uint64, word: int) -> tuple[int, np.uint64]:
    """The first bus in `bits`, which is word number `word` of a set, and the bits that remain."""
    return 64 * word + int(np.int64(trailing_zeros(bits))), bits & (bits - np.uint64(1))
