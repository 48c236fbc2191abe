"""How long and how hot the search runs: rounds of annealing, each longer than the last."""

import time

from owlbus.dispatch.problem import Problem, Route
from owlbus.dispatch.scoreboard import Scoreboard
from owlbus.dispatch.search.anneal import BUILDING_STEPS
from owlbus.dispatch.search.chain import Chain, typical_move_cost

# Heats are multiples of a typical move's cost.
HOT, COLD = 1.0, 0.03
FIRST_ROUND_STEPS_PER_STOP = 100
ROUND_GROWTH = 3
SLICE_S = 0.008
SLICES_PER_ROUND = 20


class Search:
    """Improves the plan on a scoreboard."""

    def __init__(self, problem: Problem, board: Scoreboard, seed: int, start: list[Route]) -> None:
        self._board = board
        self._chain = Chain(problem, seed, start)
        self._scale = typical_move_cost(problem)
        self._round_steps = FIRST_ROUND_STEPS_PER_STOP * len(problem.stops)
        self._steps_per_s = 2_000.0
        self._report()
        self._advance(BUILDING_STEPS, 0.0, 0.0)

    def run_steps(self, steps: int) -> None:
        """One round of exactly `steps` steps. The clock has no say in it."""
        size = min(steps // SLICES_PER_ROUND + 1, 5_000)
        for done in range(0, steps, size):
            if self._board.over:
                return
            self._advance(min(size, steps - done), done / steps, min(done + size, steps) / steps)

    def run(self) -> None:
        """Rounds until the deadline. The last is stretched so that it ends cold just then."""
        while not self._board.over:
            two_rounds_s = self._round_steps / self._steps_per_s * (1 + ROUND_GROWTH)
            self.run_round(last=two_rounds_s > self._board.seconds_left)

    def run_round(self, *, last: bool = False) -> None:
        """One round, cut short so as to end cold if the deadline is nearer."""
        progress = 0.0
        while progress < 1 and not self._board.over and (left_s := self._board.seconds_left) > 0:
            most = min(self._steps_per_s * min(SLICE_S, left_s), self._round_steps / SLICES_PER_ROUND)
            steps = int(most) + 1
            by_clock = (1 - progress) * steps / (self._steps_per_s * left_s)
            reached = min(progress + (by_clock if last else max(by_clock, steps / self._round_steps)), 1.0)
            began = time.perf_counter()
            self._advance(steps, progress, reached)
            self._steps_per_s = (self._steps_per_s + steps / (time.perf_counter() - began + 1e-6)) / 2
            progress = reached
        self._round_steps *= ROUND_GROWTH

    def _advance(self, steps: int, progress: float, reached: float) -> None:
        hot = self._scale * HOT
        self._chain.advance(steps, hot * (COLD / HOT) ** progress, hot * (COLD / HOT) ** reached)
        self._report()

    def _report(self) -> None:
        if self._chain.best_shortfall == 0 and self._chain.best_gain > self._board.gain + 1e-9:
            self._board.offer(self._chain.best_gain, self._chain.best().routes)
