import pytest

import owlbus
from benchmarks.synthetic import synthetic_departure
from owlbus import Bus, Call, InputError, Plan
from tests.dispatch.oracle import random_departure
from tests.dispatch.small import bus_type, on_a_line, party, riders

BOOKINGS = [party("P", "A", 2), party("Q", "A", 2), party("R", "B", 2), party("S", "B", 2)]
DEPARTURE = on_a_line([0, 0], fleet=[bus_type(count=2)], bookings=BOOKINGS)
START = Plan(
    buses=[
        Bus(stops=[Call(id="B", passengers=2, bookings=["R"]), Call(id="A", passengers=2, bookings=["P"])]),
        Bus(stops=[Call(id="A", passengers=2, bookings=["Q"])]),
    ]
)


def test_the_result_is_never_worse_than_a_valid_start():
    departure = synthetic_departure(40, 900, detour_penalty=2, max_declined=30)
    good = owlbus.dispatch(departure, iterations=40_000, bound=False)
    assert owlbus.dispatch(departure, iterations=1, bound=False).profit < good.profit
    assert owlbus.dispatch(departure, iterations=1, bound=False, start=good).profit >= good.profit
    assert owlbus.dispatch(departure, 1e-4, start=good).profit >= good.profit


def test_a_start_made_for_another_departure_still_gives_the_optimum():
    for seed in range(40):
        departure = random_departure(seed)
        plan = owlbus.dispatch(departure, start=owlbus.dispatch(random_departure(seed + 100)))
        assert plan.profit == pytest.approx(owlbus.dispatch(departure).profit, abs=0.01)


def test_a_frozen_bus_stays_as_it_is_and_comes_first():
    plan = owlbus.dispatch(DEPARTURE, start=START, frozen=[0])
    assert [(call.id, call.bookings) for call in plan.buses[0].stops] == [("B", ("R",)), ("A", ("P",))]
    assert (riders(plan.buses[1]), plan.status, plan.profit) == ({"Q", "S"}, "optimal", 160 - 20 - 16)


def test_pinned_bookings_ride_their_bus_and_the_rest_is_solved():
    assert owlbus.dispatch(DEPARTURE).profit == 160 - 20 - 12
    plan = owlbus.dispatch(DEPARTURE, start=START, pins={"P": 1, "S": 1, "Q": 0})
    assert [riders(bus) for bus in plan.buses] == [{"Q", "R"}, {"P", "S"}]
    assert (plan.status, plan.profit) == ("optimal", 160 - 20 - 16)


def test_a_pin_keeps_a_losing_bus_and_its_type():
    departure = on_a_line([0], fleet=[bus_type(trip=1), bus_type(trip=99)], bookings=BOOKINGS[:1])
    plan = owlbus.dispatch(departure, start=Plan(buses=[Bus(type=1, stops=[])]), pins={"P": 0})
    assert (plan.buses[0].type, plan.profit) == (1, 40 - 99 - 4)


def test_pins_hold_on_a_large_departure():
    bookings = [party(f"B{number}", f"S{number + 1}", 1 + number % 3) for number in range(20)]
    departure = synthetic_departure(20, 200, bookings=bookings)
    start = owlbus.dispatch(departure, iterations=2_000, bound=False)
    plan = owlbus.dispatch(
        departure, iterations=5_000, start=start, pins={"B0": 1, "B7": 1, "B9": 2}, frozen=[]
    )
    assert {"B0", "B7"} <= riders(plan.buses[0])
    assert "B9" in riders(plan.buses[1])


def test_pins_that_overfill_a_bus_are_named():
    plan = owlbus.dispatch(DEPARTURE, start=START, pins=dict.fromkeys("PQR", 0))
    assert plan.status == "infeasible"
    assert "cannot all be pinned to one bus of 4 seats" in plan.cause


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": None, "frozen": [0]}, "give start too"),
        ({"frozen": [2]}, "there is no bus 3"),
        ({"pins": {"X": 0}}, 'no booking "X"'),
        ({"pins": {"P": 1}, "frozen": [0]}, "P cannot leave bus 1"),
        ({"pins": {"S": 0}, "frozen": [0]}, "S cannot join bus 1"),
        (
            {"start": Plan(buses=[Bus(stops=[Call(id="A", passengers=9)])]), "frozen": [0]},
            "9 passengers on 4",
        ),
    ],
)
def test_a_bad_pin_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        owlbus.dispatch(DEPARTURE, **{"start": START, **options})
