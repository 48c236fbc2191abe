from datetime import timedelta
from itertools import pairwise
from statistics import median

import polars as pl
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from owlbus.simulation import simulate
from tests.operations.town import PLACES, at, settings, town
from tests.simulation.history import moved, trip, trips

# Bunched round the opening and the end of some nights, one of them with a change of the clocks in London.
MINUTE = st.builds(sum, st.tuples(st.sampled_from([0, 330, 1440, 1740, 4320]), st.integers(-20, 110)))
TRIP = st.builds(
    lambda minute, stop, seats: trip(at("23:00", night=28) + timedelta(minutes=minute), stop, seats),
    MINUTE,
    st.sampled_from(list(PLACES)),
    st.integers(1, 5),
)
TYPE = st.fixed_dictionaries({"seats": st.integers(2, 6), "count": st.integers(0, 2)})
HOURS = st.sampled_from(
    [{}, {"headway_min": 45, "cutoff_min": 50}, {"day_start": "6:00", "day_headway_min": 90, "cutoff_min": 0}]
)


@hypothesis_settings(max_examples=60)
@given(
    rows=st.lists(TRIP, min_size=4, max_size=25),
    fleet=st.lists(TYPE, min_size=1, max_size=2),
    hours=HOURS,
    method=st.sampled_from(["auto", "auto", "gdp"]),
    rules=st.fixed_dictionaries(
        {
            "policy": st.sampled_from(["everyone", "patient", "balanced", "profit"]),
            "max_wait_min": st.sampled_from([0, 70, 200]),
            "turnaround_min": st.sampled_from([0, 15]),
            "decline_penalty": st.sampled_from([0, 3]),
        }
    ),
)
def test_what_must_hold_of_any_replay(rows, fleet, hours, method, rules):
    rows = [trip(at("23:10", night=28)), *rows]
    fleet = fleet if method == "auto" else fleet[:1]
    chosen = settings(fleet=fleet, timetable=hours, simulation={"method": method, "iterations": 100}, **rules)
    result = simulate(moved(town("Europe/London")), trips(rows, "Europe/London"), chosen)
    assert result.demand.trips.height + sum(result.demand.left_out.values()) == len(rows)
    assert_each_seat_ends_once(result)
    assert_no_bus_is_in_two_places(result, timedelta(minutes=rules["turnaround_min"]))
    assert_nobody_leaves_before_booking_or_waits_too_long(result)
    assert_totals_are_sums(result, rules["decline_penalty"])


def runs_of(result):
    return [run for departure in result.departures for run in departure.runs]


def assert_each_seat_ends_once(result):
    totals, parties = result.totals, result.parties
    assert totals.requested == totals.carried + totals.declined == result.demand.trips["seats"].sum()
    riding = [name for run in runs_of(result) for call in run.calls for name in call.parties]
    declined = parties.filter(status="declined")
    assert sorted([*riding, *declined["id"]]) == sorted(parties["id"])
    assert dict(declined.group_by("reason").agg(pl.sum("seats")).rows()) == totals.declined_by_reason
    assert all(each.waiting == each.carried + each.declined + each.moved for each in result.departures)
    assert all(b.waiting == b.requested + a.moved for a, b in pairwise(result.departures))


def assert_no_bus_is_in_two_places(result, turnaround):
    runs = runs_of(result)
    for bus in {run.bus for run in runs}:
        own = [run for run in runs if run.bus == bus]
        assert all(a.back_at + turnaround <= b.leaves_at for a, b in pairwise(own))
    assert all(run.load <= run.seats for run in runs)
    away = [sum(b.leaves_at <= a.leaves_at < b.back_at + turnaround for b in runs) for a in runs]
    assert (
        result.totals.peak_buses == max(away, default=0) <= sum(kind.count for kind in result.settings.fleet)
    )


def assert_nobody_leaves_before_booking_or_waits_too_long(result):
    riders = result.parties.filter(status="carried")
    assert (riders["wait_min"] > result.settings.timetable.cutoff_min).all()
    assert (riders.filter(pl.col("missed") > 0)["wait_min"] <= result.settings.rules.max_wait_min).all()
    waits = [wait for wait, seats in riders.select("wait_min", "seats").rows() for _ in range(seats)]
    assert result.totals.wait_min.median == (pytest.approx(median(waits)) if waits else None)


def assert_totals_are_sums(result, penalty):
    totals = result.totals
    for name in ("requested", "carried", "declined", "profit", "buses", "seats_offered", "km"):
        assert sum(getattr(night, name) for night in result.nights) == pytest.approx(
            getattr(totals, name), abs=1e-4
        )
        for night in result.nights:
            parts = [getattr(each, name) for each in result.departures if each.night == night.night]
            assert sum(parts) == pytest.approx(getattr(night, name), abs=1e-4)
    real_money = 30 * totals.carried - 20 * totals.buses - totals.km - penalty * totals.declined
    by_day = result.parties.filter(status="carried", fare=20)["seats"].sum()
    assert totals.profit == pytest.approx(real_money - 10 * by_day, abs=1e-4)
