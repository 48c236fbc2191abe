import pytest

from owlbus.model.errors import InputError
from owlbus.operations import Vehicle, buses_of, mend, move, settle
from tests.operations.town import at, party, settings, situation, statuses


def test_a_run_has_real_times_and_real_money():
    here = situation([party("x", "A", 2), party("y", "B", fare=45)], settings(dwell_min=2))
    decision = settle(here, {"Bus 2": ["x", "y"]})
    (run,) = decision.runs
    assert (run.bus, run.km, run.load, run.back_at) == ("Bus 2", 40, 3, at("0:14"))
    assert [outcome.arrives_at for outcome in decision.outcomes] == [at("23:40"), at("23:52")]
    assert run.profit == decision.plan.profit == 2 * 30 + 45 - 20 - 40


def test_a_party_is_moved_until_the_next_departure_would_pass_the_maximum_wait():
    here = situation([party("x", ready="23:20"), party("y", ready="23:19")], settings(max_wait_min=40))
    moved, declined = settle(here, {}).outcomes
    assert (moved.status, moved.party.missed, moved.moved_to.leaves_at) == ("moved", 1, at("0:00"))
    assert (declined.status, declined.reason) == ("declined", "unprofitable")


def test_only_a_final_decline_costs_the_penalty():
    chosen = settings(max_wait_min=40, decline_penalty=7)
    here = situation([party("x", ready="23:20"), party("y", seats=2, ready="23:00")], chosen)
    assert settle(here, {}).plan.profit == -14


def test_nobody_is_moved_from_the_last_departure_to_the_next_night():
    here = situation([party("x", ready="5:50"), party("y", ready="5:50", must_ride=True)], leaves="6:00")
    assert statuses(settle(here, {})) == {"x": "declined", "y": "declined"}


def test_only_a_party_that_no_bus_could_ever_take_is_declined_at_once():
    chosen = settings(fleet=[{"seats": 4, "count": 1}, {"seats": 8, "count": 1}])
    buses = [Vehicle("small", 0), Vehicle("large", 1, back_at=at("23:45"))]
    here = situation([party("six", seats=6), party("nine", seats=9), party("lost", "Z")], chosen, buses=buses)
    assert [(outcome.status, outcome.reason) for outcome in settle(here, {}).outcomes] == [
        ("moved", "no_seat"),
        ("declined", "party_too_large"),
        ("declined", "stop_closed"),
    ]


def test_a_bus_is_free_once_it_is_back_and_turned_round():
    buses = [
        Vehicle("in time", back_at=at("23:25")),
        Vehicle("late", back_at=at("23:26")),
        Vehicle("broken", in_service=False),
    ]
    assert list(situation([], settings(turnaround_min=5), buses=buses).free) == ["in time"]


def test_a_late_departure_leaves_now_and_moves_people_to_one_still_ahead():
    decision = settle(situation([party("x"), party("y")], now=at("0:05")), {"Bus 1": ["x"]})
    assert decision.runs[0].leaves_at == at("0:05")
    assert decision.outcomes[1].moved_to.leaves_at == at("0:30")


def test_buses_are_named_by_type_and_never_alike():
    chosen = settings(fleet=[{"count": 1}, {"count": 2, "name": "Mini"}, {"count": 1}])
    assert [bus.name for bus in buses_of(chosen)] == ["Bus 1", "Mini 1", "Mini 2", "Bus 2"]


@pytest.mark.parametrize(
    ("seating", "message"),
    [
        ({"Bus 2": ["x", "y"]}, "Bus 2 carries 5 passengers on 4 seats"),
        ({"Bus 2": ["x"], "Bus 1": ["x"]}, "x is on Bus 2 and on Bus 1"),
        ({"Bus 9": ["x"]}, "Bus 9 is not free"),
        ({"Bus 1": ["z"]}, "booking z is not waiting"),
    ],
)
def test_a_seating_that_breaks_a_rule_is_refused_by_the_name_of_the_bus(seating, message):
    with pytest.raises(InputError, match=message):
        settle(situation([party("x", seats=3), party("y", seats=2)]), seating)


def test_a_moved_party_is_let_off_where_it_adds_least():
    here = situation([party("a", "A"), party("b", "B"), party("d", "D")])
    assert move(here, {"Bus 1": ["b", "d"], "Bus 2": ["a"]}, "a", "Bus 1") == {"Bus 1": ["a", "b", "d"]}
    assert move(here, {"Bus 1": ["b", "d"]}, "b", None) == {"Bus 1": ["d"]}


def test_mending_drops_cancelled_parties_and_buses_that_have_gone():
    here = situation([party("x"), party("y")])
    assert mend(here, {"Bus 1": ["cancelled", "x"], "Bus 2": ["gone"], "Bus 9": ["y"]}) == {"Bus 1": ["x"]}
