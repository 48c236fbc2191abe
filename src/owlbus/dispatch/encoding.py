"""Translate between a departure with its plans and the arrays of a `Problem`."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from owlbus.dispatch.problem import ANY_TYPE, BUS_TYPE, GROUP, STOP, Problem, Records, Route
from owlbus.dispatch.rides import drive_minutes, ride_cap_min, soonest_arrival_min
from owlbus.model.departure import Departure
from owlbus.model.plan import Bus, Call


class Kind(NamedTuple):
    """What makes parties alike."""

    row: int
    must_ride: bool
    seat_value: float
    size: int
    only_type: int


class Encoding:
    """`only_types` maps pinned bookings to their bus type. Parties that no bus can take are left out."""

    def __init__(self, departure: Departure, only_types: Mapping[str, int] | None = None) -> None:
        self.departure = departure
        self._named: dict[Kind, list[str]] = defaultdict(list)
        self._unnamed: dict[int, Kind] = {}
        self.all_fares = 0.0
        self.all_penalties = 0.0
        counts = self._count_parties(only_types or {})
        self._kinds = sorted(
            self._servable(counts),
            key=lambda k: (k.row, not k.must_ride, -k.only_type, -k.seat_value, -k.size),
        )
        self._rows = [0, *sorted({kind.row for kind in self._kinds})]
        self.problem = self._problem(counts)

    def buses(self, routes: Sequence[Route]) -> list[Bus]:
        """Name the riders of `routes`. Among alike parties, earlier bookings ride first, the unnamed last."""
        taken: Counter[int] = Counter()
        buses = []
        unnamed: dict[
            Route, Bus
        ] = {}  # most buses of a large departure are copies, and a record is slow to make
        for route in routes:
            if route in unnamed:
                buses.append(unnamed[route])
                continue
            seats: Counter[int] = Counter()
            names: dict[int, list[str]] = defaultdict(list)
            for group, parties in route.riders:
                kind = self._kinds[group]
                seats[kind.row] += kind.size * parties
                names[kind.row] += self._named[kind][taken[group] : taken[group] + parties]
                taken[group] += parties
            calls = tuple(
                Call(id=self.departure.stops[row - 1].id, passengers=seats[row], bookings=tuple(names[row]))
                for row in (self._rows[stop] for stop in route.stops)
            )
            buses.append(Bus(type=route.type, stops=calls))
            if not any(names.values()):
                unnamed[route] = buses[-1]
        return buses

    def routes(self, buses: Sequence[Bus]) -> list[Route]:
        """As much of `buses` as fits this departure's stops, parties, seats and fleet."""
        problem = self.problem
        groups = {kind: group for group, kind in enumerate(self._kinds)}
        unseated = {name: groups[kind] for kind in self._kinds for name in self._named[kind]}
        sizes = {booking.id: booking.seats for booking in self.departure.bookings}
        stops = {self.departure.stops[row - 1].id: stop for stop, row in enumerate(self._rows) if stop}
        waiting = problem.groups["parties"].tolist()
        available = problem.types["available"].tolist()
        routes = []
        for bus in buses:
            if bus.type >= len(available) or not available[bus.type]:
                continue
            room = int(problem.types["seats"][bus.type])
            riders: Counter[int] = Counter()
            called: dict[int, None] = {}
            for call in (call for call in bus.stops if call.id in stops):
                stop = stops[call.id]
                wanted = [(unseated.pop(name), 1) for name in call.bookings if name in unseated]
                if (unnamed := self._unnamed.get(self._rows[stop])) in groups:
                    named = sum(sizes.get(name, 0) for name in call.bookings)
                    wanted.append((groups[unnamed], call.passengers - named))
                for group, asked in wanted:
                    kind = self._kinds[group]
                    parties = min(asked, waiting[group], room // kind.size)
                    if (
                        parties > 0
                        and kind.row == self._rows[stop]
                        and kind.only_type in (ANY_TYPE, bus.type)
                    ):
                        riders[group] += parties
                        waiting[group] -= parties
                        room -= parties * kind.size
                        called[stop] = None
            if riders:
                available[bus.type] -= 1
                routes.append(Route(bus.type, tuple(called), tuple(sorted(riders.items()))))
        return routes

    def _count_parties(self, only_types: Mapping[str, int]) -> Counter[Kind]:
        departure = self.departure
        counts: Counter[Kind] = Counter()
        for row, stop in enumerate(departure.stops, start=1):
            if stop.passengers:
                self._unnamed[row] = Kind(row, False, stop.fare + departure.decline_penalty, 1, ANY_TYPE)
                counts[self._unnamed[row]] = stop.passengers
                self.all_fares += stop.passengers * stop.fare
                self.all_penalties += stop.passengers * departure.decline_penalty
        rows = departure.stop_rows()
        for booking in departure.bookings:
            row = rows[booking.stop]
            fare, penalty = (
                departure.fare_of(booking, departure.stops[row - 1]),
                departure.penalty_of(booking),
            )
            must_ride = booking.must_ride or booking.id in only_types
            kind = Kind(row, must_ride, fare + penalty, booking.seats, only_types.get(booking.id, ANY_TYPE))
            self._named[kind].append(booking.id)
            counts[kind] += 1
            self.all_fares += booking.seats * fare
            self.all_penalties += booking.seats * penalty
        return counts

    def _servable(self, counts: Counter[Kind]) -> list[Kind]:
        departure = self.departure
        largest = max((kind.seats for kind in departure.fleet if kind.count != 0), default=0)
        kinds = [kind for kind in counts if kind.size <= largest]
        if departure.max_ride_min is None:
            return kinds
        in_time = soonest_arrival_min(departure) <= ride_cap_min(departure)
        return [kind for kind in kinds if in_time[kind.row]]

    def _problem(self, counts: Counter[Kind]) -> Problem:
        departure = self.departure
        cap = departure.max_declined
        min_carried = 0 if cap is None else max(departure.requested - cap, 0)
        groups = self._groups(counts)
        if min_carried >= np.dot(groups["size"].astype(np.int64), groups["parties"]):
            groups["must_ride"] = True
        kept = np.ix_(self._rows, self._rows)
        km = np.array(departure.distance_km, dtype=np.float64)[kept]
        minutes = drive_minutes(departure)[kept]
        minutes[1:] += departure.dwell_min
        np.fill_diagonal(km, 0)
        parties = int(groups["parties"].sum())
        types = [
            (k.cost_per_trip, k.cost_per_km, k.seats, parties if k.count is None else min(k.count, parties))
            for k in departure.fleet
        ]
        return Problem(
            km=np.ascontiguousarray(km),
            minutes=np.ascontiguousarray(minutes),
            stops=self._stops(groups, km[0]),
            groups=groups,
            types=np.array(types, dtype=BUS_TYPE),
            max_ride_min=float(ride_cap_min(departure)),
            min_carried=min_carried,
            has_detour=departure.detour_penalty > 0,
        )

    def _groups(self, counts: Counter[Kind]) -> Records:
        stops = {row: stop for stop, row in enumerate(self._rows)}
        groups = [
            (
                kind.seat_value * kind.size,
                stops[kind.row],
                kind.size,
                counts[kind],
                kind.only_type,
                kind.must_ride,
            )
            for kind in self._kinds
        ]
        return np.array(groups, dtype=GROUP)

    def _stops(self, groups: Records, direct_km: Records) -> Records:
        stops = np.zeros(len(self._rows), dtype=STOP)
        stops["first_group"] = np.searchsorted(groups["stop"], np.arange(len(stops)), "left")
        stops["end_group"] = np.searchsorted(groups["stop"], np.arange(len(stops)), "right")
        np.add.at(stops["demand"], groups["stop"], groups["size"] * groups["parties"])
        stops["free_km"] = self.departure.detour_ratio * direct_km
        away = direct_km > 0  # a stop at distance 0 has no ratio, and so no penalty
        stops["detour_rate"][away] = self.departure.detour_penalty / np.maximum(direct_km[away], 1e-100)
        return stops
