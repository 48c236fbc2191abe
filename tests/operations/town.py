"""A small synthetic town whose figures can be worked out by hand."""

from datetime import UTC, datetime
from math import hypot

from owlbus.model.network import Network
from owlbus.model.settings import Settings
from owlbus.operations import Party, Situation, Timetable, buses_of

KM_A_DEGREE = 111.195
# East and north of the hub, in km. Buses drive straight, at one km a minute.
PLACES = {"A": (10, 0), "B": (20, 0), "C": (0, 10), "D": (0, 25)}


def town(timezone="UTC", fare=30.0, **names):
    points = [(0, 0), *PLACES.values()]
    km = [[hypot(a[0] - b[0], a[1] - b[1]) for b in points] for a in points]
    stops = [
        {
            "id": stop,
            "name": names.get(stop, f"{stop} Street"),
            "lat": north / KM_A_DEGREE,
            "lon": east / KM_A_DEGREE,
            "fare": fare,
            "day_fare": fare - 10,
        }
        for stop, (east, north) in PLACES.items()
    ]
    return Network(hub={"lat": 0, "lon": 0}, timezone=timezone, stops=stops, distance_km=km, duration_min=km)


def settings(buses=2, seats=4, *, fleet=None, timetable=None, simulation=None, **rules):
    """A trip costs 20, and 1 a km: 40 to A or C and back, 60 to B, 70 to D."""
    kinds = fleet or [{"seats": seats, "count": buses}]
    return Settings(
        fleet=[{"cost_per_trip": 20, "cost_per_km": 1, **kind} for kind in kinds],
        rules=rules,
        timetable=timetable or {},
        simulation=simulation or {},
    )


def at(clock, night=1):
    """A time in UTC during the night that starts on this day of March 2025."""
    hour, minute = map(int, clock.split(":"))
    return datetime(2025, 3, night + (hour < 12), hour, minute, tzinfo=UTC)


def party(name, stop="A", seats=1, *, fare=30.0, ready="23:10", **more):
    return Party(name, stop, seats, fare, at(ready), **more)


def situation(parties, chosen=None, *, leaves="23:30", buses=None, **more):
    chosen = chosen or settings()
    slot = Timetable(chosen.timetable, "UTC").at(at(leaves))
    return Situation(town(), chosen, slot, parties, buses_of(chosen) if buses is None else buses, **more)


def statuses(decision):
    return {outcome.party.id: outcome.status for outcome in decision.outcomes}
