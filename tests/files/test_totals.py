import pytest

from owlbus.files.bookings import read_bookings
from owlbus.files.places import PlaceTable, Site
from owlbus.model.departure import Place
from owlbus.model.errors import InputError
from tests.design.networks import small_network
from tests.files.samples import save

HUB = Place(lat=30.57, lon=103.95)
BOOKINGS = "note,name,stop,seats\n,Ada,S1,2\n,Li,S2,3\n"
STOPS = "name,lat,lon\nRitz,30.6,104.1\n"


def seats(folder, text, network=None):
    sheet = read_bookings(save(folder, text), network or small_network())
    return [booking.seats for booking in sheet.departure.bookings]


@pytest.mark.parametrize("foot", [",Total,,5", ",,TOTAL:,5", "Grand total,,,5", ",合计,2,5", ",Total,,#REF!"])
def test_totals_under_bookings_are_skipped_with_a_note(tmp_path, caplog, foot):
    assert seats(tmp_path, f"{BOOKINGS}\n{foot}\n") == [2, 3]
    assert "skipped row 5, a row of totals" in caplog.text


@pytest.mark.parametrize("foot", [",,,5", ",Total,Tims Square,5", ",Total,,5\n,Bo,S1,1", ",Sum,,5"])
def test_a_row_that_may_be_a_booking_is_not_skipped(tmp_path, foot):
    with pytest.raises(InputError, match="row 4"):
        seats(tmp_path, BOOKINGS + foot)


def test_a_stop_may_be_called_total(tmp_path):
    network = small_network()
    network = network.replace(stops=[network.stops[0].replace(name="Total"), *network.stops[1:]])
    assert seats(tmp_path, f"{BOOKINGS},,Total,5", network) == [2, 3, 5]
    assert PlaceTable(save(tmp_path, f"{STOPS}Total,30.7,104")).stops(HUB)[-1] == Site(30.7, 104, "Total")


@pytest.mark.parametrize("foot", ["Total,,", "Total stops,1,", ",Total,1"])
def test_totals_under_stops_are_skipped_with_a_note(tmp_path, caplog, foot):
    assert PlaceTable(save(tmp_path, STOPS + foot)).stops(HUB) == [Site(30.6, 104.1, "Ritz")]
    assert "skipped row 3, a row of totals" in caplog.text
