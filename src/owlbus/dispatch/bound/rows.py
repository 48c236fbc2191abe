"""The one shape that fleet limits, cuts and branches all take, so that pricing need know no other."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from owlbus.dispatch.bound.columns import Columns, next_call
from owlbus.dispatch.compiled import kernel
from owlbus.dispatch.problem import Flags, Floats, Ints, Problem, Records


class Row(NamedTuple):
    """A weighted count of what happens at a set of stops is at least `least`.

    `RowTable` names the weights. They are held as bytes, so that rows can be compared and hashed.
    """

    sets: bytes
    weights: bytes
    least: float = 0.0

    def at_least(self, amount: float) -> Self:
        """The same count, with this floor."""
        return self._replace(least=amount)

    def at_most(self, amount: float) -> Self:
        """The same count, with this ceiling."""
        return self._replace(weights=(0.0 - np.frombuffer(self.weights)).tobytes(), least=-amount)


class RowTable(NamedTuple):
    """Rows as arrays. A bus's *progress* is the number of seats that it has let off so far."""

    inside: Flags
    origins: Flags
    per_drive: Floats  # by type, for each drive from `origins` to `inside`
    per_call: Floats  # by seats let off, for each call inside
    per_entry: Floats  # by progress, for each drive into the set
    per_exit: Floats  # by progress, for each drive out of it
    per_decline: Floats  # by its size, for each party declined inside
    least: Floats


class RowMaker:
    """Makes and reads the rows of one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.stops, self.types = len(problem.stops), len(problem.types)
        self.loads = int(min(problem.types["seats"].max(), problem.stops["demand"].sum())) + 1
        self.everywhere = np.arange(self.stops) > 0
        ends = np.cumsum([0, self.types, *[self.loads] * 4]).tolist()
        self._parts = [slice(*ends[part : part + 2]) for part in range(5)]
        self._width = ends[-1]

    def count(
        self,
        inside: Flags,
        *,
        origins: Flags | None = None,
        per_drive: ArrayLike = 0,
        per_call: ArrayLike = 0,
        per_entry: ArrayLike = 0,
        per_exit: ArrayLike = 0,
        per_decline: ArrayLike = 0,
    ) -> Row:
        """A row with no floor yet. Drives count from anywhere outside unless `origins` is given."""
        weights = np.zeros(self._width)
        for part, values in zip(
            self._parts, (per_drive, per_call, per_entry, per_exit, per_decline), strict=True
        ):
            weights[part] = values
        return Row(inside.tobytes() + (~inside if origins is None else origins).tobytes(), weights.tobytes())

    def rules(self) -> list[Row]:
        """The size of the fleet, and the cap on declines."""
        problem = self._problem
        rows = [
            self.count(self.everywhere, per_drive=np.arange(self.types) == kind).at_most(available)
            for kind, available in enumerate(problem.types["available"].tolist())
            if 0 < available < problem.groups["parties"].sum()
        ]
        if problem.min_carried:
            spare = int(problem.stops["demand"].sum()) - problem.min_carried
            rows.append(self.count(self.everywhere, per_decline=np.arange(self.loads)).at_most(spare))
        return rows

    def table(self, rows: Sequence[Row]) -> RowTable:
        """Arrays for the kernels."""
        sets = np.frombuffer(b"".join([row.sets for row in rows]), np.bool_).reshape(len(rows), 2, self.stops)
        weights = np.frombuffer(b"".join([row.weights for row in rows])).reshape(len(rows), self._width)
        least = np.array([row.least for row in rows], np.float64)
        parts = (weights[:, part].copy() for part in self._parts)
        return RowTable._make([sets[:, 0].copy(), sets[:, 1].copy(), *parts, least])


def decline_weights(rows: RowTable, groups: Records) -> Floats:
    """By row and group, the weight of declining one party."""
    weights: Floats = rows.per_decline[:, groups["size"]] * rows.inside[:, groups["stop"]]
    return weights


class Drives(NamedTuple):
    """Every drive of an LP solution, the ones back to the hub included."""

    origin: Ints
    target: Ints
    progress: Ints
    seats: Ints  # let off at the target
    type: Ints
    buses: Floats


def drives_of(classes: Records, columns: Columns, buses: Floats) -> Drives:
    """The drives of `buses` of each column."""
    found = np.zeros((5, columns.drops.size), np.int64)
    amounts = np.zeros(columns.drops.size)
    count = _list_drives(classes, columns, buses, found, amounts)
    return Drives._make([*found[:, :count].copy(), amounts[:count]])


@kernel
def _list_drives(classes: Records, columns: Columns, buses: Floats, found: Ints, amounts: Floats) -> int:
    count = 0
    for column in range(len(buses)):
        here, place, progress = 0, 0, 0
        while here or not place:
            stop, seats, place = next_call(classes, columns.drops[column], place)
            found[0, count], found[1, count], found[2, count] = here, stop, progress
            found[3, count], found[4, count], amounts[count] = seats, columns.types[column], buses[column]
            here, progress, count = stop, progress + seats, count + 1
    return count


@kernel
def fill_coefficients(rows: RowTable, classes: Records, columns: Columns, out: Floats) -> None:
    """Add each column's coefficient in each row to `out[column, row]`."""
    for column in range(len(columns.types)):
        here, place, progress = 0, 0, 0
        while here or not place:
            stop, seats, place = next_call(classes, columns.drops[column], place)
            for row in range(len(rows.least)):
                if rows.inside[row, stop]:
                    out[column, row] += rows.per_call[row, seats]
                    if rows.origins[row, here]:
                        out[column, row] += rows.per_drive[row, columns.types[column]]
                    if not rows.inside[row, here]:
                        out[column, row] += rows.per_entry[row, progress]
                elif rows.inside[row, here]:
                    out[column, row] += rows.per_exit[row, progress]
            here, progress = stop, progress + seats
