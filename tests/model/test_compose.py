import pytest

from owlbus.model.compose import make_departure
from owlbus.model.departure import Booking
from owlbus.model.errors import InputError
from tests.operations.town import settings, town


def test_only_booked_stops_are_kept_with_their_own_distances():
    departure = make_departure(town(), settings(), [Booking(id="x", stop="D")], passengers={"C": 3})
    assert [(stop.id, stop.passengers) for stop in departure.stops] == [("C", 3), ("D", 0)]
    assert departure.distance_km == ((0, 10, 25), (10, 0, 15), (25, 15, 0))


def test_rules_free_buses_and_day_fares_are_carried_over():
    chosen = settings(fleet=[{"seats": 4}, {"seats": 9}], dwell_min=2, max_ride_min=50, decline_penalty=3)
    departure = make_departure(town(), chosen, passengers={"A": 1}, free=[0, 7], daytime=True)
    assert [(kind.seats, kind.count) for kind in departure.fleet] == [(4, 0), (9, 7)]
    assert (departure.dwell_min, departure.max_ride_min, departure.decline_penalty) == (2, 50, 3)
    assert departure.stops[0].fare == 20


def test_an_unknown_stop_is_named():
    with pytest.raises(InputError, match=r'no stop "a"\. Did you mean "A"'):
        make_departure(town(), settings(), [Booking(id="x", stop="a")])
