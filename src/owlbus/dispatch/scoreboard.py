"""What the search and the bound share: the best plan, the best bound, and whether to stop."""

import threading
import time
from collections.abc import Callable

import numpy as np

from owlbus.dispatch.problem import Route
from owlbus.model.plan import PROFIT_TOLERANCE, TARGET_TOLERANCE

# A little under the tolerance, so that rounding cannot turn a proof into `feasible`.
CLOSED = 0.99 * PROFIT_TOLERANCE


class Scoreboard:
    """In units of gain. Safe to use from several threads."""

    def __init__(self, *, gap: float = 0.0, target: float | None = None, deadline: float = np.inf) -> None:
        self.gain = -np.inf
        self.bound = np.inf
        self.gap = gap
        self.target = target
        self.deadline = deadline
        self.halt = np.zeros(1, np.bool_)  # long kernels watch this
        self._routes: Callable[[], list[Route]] = list
        self._lock = threading.Lock()

    @property
    def has_plan(self) -> bool:
        """Whether a valid plan is known."""
        return self.gain > -np.inf

    @property
    def cutoff(self) -> float:
        """Plans that earn no more than this are of no further interest."""
        if self.target is not None:
            return max(self.gain + self.gap, self.target - 10 * TARGET_TOLERANCE)
        return self.gain + max(self.gap, CLOSED)

    @property
    def seconds_left(self) -> float:
        """Until the deadline."""
        return self.deadline - time.perf_counter()

    @property
    def over(self) -> bool:
        """Whether all work should end."""
        return bool(self.halt[0]) or self.seconds_left <= 0

    def routes(self) -> list[Route]:
        """The best valid plan."""
        return self._routes()

    def offer(self, gain: float, routes: Callable[[], list[Route]]) -> None:
        """Report a valid plan. `routes` is called only if someone needs it."""
        with self._lock:
            if gain > self.gain + 1e-9:
                self.gain, self._routes = gain, routes
                self._stop_if_settled()

    def tighten(self, bound: float) -> None:
        """Report that no plan better than the best known earns over `bound`; -inf if there is none."""
        with self._lock:
            self.bound = min(self.bound, bound)
            self._stop_if_settled()

    def stop(self) -> None:
        """End all work soon."""
        self.halt[0] = True

    def _stop_if_settled(self) -> None:
        reached = self.target is not None and self.gain >= self.target - TARGET_TOLERANCE / 4
        if reached or self.bound <= self.cutoff:
            self.stop()
