"""Which earlier stops a route remembers, and so cannot return to. It grows where the LP abuses it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from owlbus.dispatch.bound.columns import Columns
from owlbus.dispatch.compiled import kernel
from owlbus.dispatch.problem import Flags, Floats

FIRST_SIZE = 6
MAX_SIZE = 32


class Memory(NamedTuple):
    """On calling at a stop, a route forgets all but that stop's list. Bit 0 is the stop itself."""

    stops: NDArray[np.uint16]  # by stop and bit
    bits: NDArray[np.int8]  # by stop and earlier stop; -1 if it is forgotten


def nearest_memory(km: Floats) -> Memory:
    """Each stop remembers its nearest neighbours."""
    stops = len(km)
    memory = Memory(np.zeros((stops, MAX_SIZE), np.uint16), np.full((stops, stops), -1, np.int8))
    both_ways = (km + km.T)[1:, 1:]
    np.fill_diagonal(both_ways, -1)
    nearest = both_ways.argsort(axis=1, kind="stable")[:, :FIRST_SIZE] + 1
    memory.stops[1:, : nearest.shape[1]] = nearest
    memory.bits[np.arange(1, stops)[:, None], nearest] = np.arange(nearest.shape[1])
    return memory


def forbid_repeats(memory: Memory, columns: Columns) -> bool:
    """Grow the memory so that these routes cannot return to a stop. Says whether it grew."""
    grown = False
    for drops in columns.drops["stop"].tolist():
        route: list[int] = []
        for stop in drops[: drops.index(0)]:
            if stop in route:
                for between in route[route.index(stop) + 1 :]:
                    bit = int(memory.bits[between].max()) + 1
                    if memory.bits[between, stop] < 0 and bit < MAX_SIZE:
                        memory.stops[between, bit], memory.bits[between, stop] = stop, bit
                        grown = True
            route.append(stop)
    return grown


@kernel
def fill_usable(memory: Memory, allowed: Flags, columns: Columns, out: Flags) -> None:
    """Say of each column whether pricing could still make it."""
    for column in range(len(out)):
        drops, here = columns.drops[column], 0
        out[column] = True
        for place in range(len(drops)):
            stop = drops[place].stop
            if stop != here:
                out[column] &= allowed[columns.types[column], here, stop]
                earlier = place - 1
                while stop and earlier >= 0 and memory.bits[drops[earlier].stop, stop] >= 0:
                    out[column] &= drops[earlier].stop != stop
                    earlier -= 1
            here = stop
            if here == 0:
                break
