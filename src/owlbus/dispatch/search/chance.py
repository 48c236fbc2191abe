"""Random numbers from the state's own generator (xorshift64*), the same on every machine and thread."""

import numpy as np

from owlbus.dispatch.compiled import inline
from owlbus.dispatch.problem import Records


@inline
def uniform(tally: Records) -> float:
    """A number in [0, 1)."""
    bits = tally.random
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    tally.random = bits
    return float(np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11))) * 2.0**-53


@inline
def below(tally: Records, end: int) -> int:
    """A whole number in [0, end)."""
    return int(uniform(tally) * end)
