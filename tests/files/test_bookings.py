import csv

import pytest

from owlbus import dispatch
from owlbus.files.bookings import read_bookings, write_manifests
from owlbus.model.errors import InputError
from owlbus.model.settings import Settings
from tests.design.networks import small_network
from tests.files.samples import save


def bookings_of(folder, text, network=None):
    return read_bookings(save(folder, text, "bookings.csv"), network or small_network()).departure.bookings


def test_stops_are_found_by_id_or_by_name_as_people_type_it(tmp_path):
    text = "Tonight\n\nDestination;Party size\ntimes  square;2\ns2;1,0\n春熙路;\n'=1+1;3\nTimes-Square;1\n;\n"
    bookings = bookings_of(tmp_path, text.encode("gbk"))
    assert [(b.stop, b.seats) for b in bookings] == [("S1", 2), ("S2", 1), ("S2", 1), ("S3", 3), ("S1", 1)]
    assert bookings[0].id == "row 4"


def test_one_column_of_stops_is_enough(tmp_path):
    assert [booking.stop for booking in bookings_of(tmp_path, "stop\nTimes Square\nS2\n")] == ["S1", "S2"]


def test_the_optional_columns(tmp_path):
    text = "name,stop,fare,must ride,status\nLi,S1,12.5,YES,\nLi,S2,,,paid\nAda,S1,,no,Cancelled\nBo,S3,0,,\n"
    bookings = bookings_of(tmp_path, text)
    assert [(b.id, b.fare, b.must_ride) for b in bookings] == [
        ("Li (row 2)", 12.5, True),
        ("Li (row 3)", None, False),
        ("Bo", 0, False),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "stop,seats\nS1,1\nTims Square,1\n",
            'bookings.csv, row 3: no stop "Tims Square". Did you mean "Times Square"',
        ),
        ("stop,seats\nS1,two\nS1,1.5\nS1,0\n", '(?s)row 2: seats must.*row 3.*"1.5".*row 4'),
        ("stop,seats,comment\n,,call back\n", "row 2: the stop is blank"),
        ("id,stop\n7,S1\n7,S2\n", 'row 3: the id "7" is in row 2 too'),
        ("stop,fare\nS1,-3\n", "fare must be a plain amount"),
        ("stop,must_ride\nS1,maybe\n", "must_ride must be yes or no"),
        ("where,seats\nS1,1\n", "no column for stop.*--columns stop=NAME"),
        ("stop,seats\nS1,60000\nS2,60000\n", "the limit is 100,000"),
    ],
)
def test_a_row_that_cannot_be_used_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        bookings_of(tmp_path, text)


def test_a_name_that_two_stops_share_asks_for_the_id(tmp_path):
    network = small_network()
    network = network.replace(stops=[stop.replace(name="Station") for stop in network.stops])
    with pytest.raises(InputError, match="could be stop S1 or S2 or S3"):
        bookings_of(tmp_path, "stop\nStation\n", network)


def test_manifests_list_every_party_once_with_its_text_kept(tmp_path):
    text = "id,name,phone,stop,seats\nB1,@home,+1 555,S1,12\nB2,,,=1+1,6\nB3,,,S2,25\n"
    sheet = read_bookings(save(tmp_path, text), small_network(), Settings())
    plan = dispatch(sheet.departure, iterations=500, bound=False)
    write_manifests(plan, sheet.departure, tmp_path / "out.csv", contacts=sheet.contacts)
    rows = {
        row["booking"]: row
        for row in csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    }
    assert {name: row["seats"] for name, row in rows.items()} == {"B1": "12", "B2": "6", "B3": "25"}
    assert (rows["B1"]["bus"], rows["B1"]["contact"], rows["B1"]["status"]) == (
        "1",
        "'@home, +1 555",
        "riding",
    )
    assert rows["B2"]["stop_name"] == "'=1+1"
    assert (rows["B3"]["bus"], rows["B3"]["status"]) == ("", "declined: party too large")
