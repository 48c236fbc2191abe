import zipfile

import pytest
import xlsxwriter

from owlbus.files.bookings import read_bookings
from owlbus.files.distance_tables import read_legs
from owlbus.files.places import PlaceTable, Site
from owlbus.files.trip_summary import BROKEN_PARTY, UNREADABLE
from owlbus.files.trips import read_trips
from owlbus.model.departure import Place
from owlbus.model.errors import InputError
from tests.design.networks import small_network
from tests.files.samples import save

HUB = Place(lat=30.57, lon=103.95)


def workbook(folder, text):
    """Cells that start with # are failed formulas."""
    with xlsxwriter.Workbook(folder / "table.xlsx") as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(text.splitlines()):
            for column, cell in enumerate(line.split(",")):
                if cell.startswith("#"):
                    sheet.write_formula(row, column, "=NA()", None, cell)
                else:
                    sheet.write(row, column, cell)
    return folder / "table.xlsx"


def bookings(path):
    return read_bookings(path, small_network()).departure.bookings


def stops(path):
    return PlaceTable(path).stops(HUB)


@pytest.mark.parametrize("write", [workbook, save])
@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (bookings, "Tonight\n\nstop,Fare\nS1,3\nS1,#N/A", 'row 5, column "Fare": #N/A'),
        (bookings, "stop,seats\nS1,#REF!\nS2,#WERT!", 'row 2, column "seats": #REF!.* 2 such'),
        (bookings, "stop,status\nS1,#VALUE!", 'row 2, column "status": #VALUE!'),
        (stops, "name,lat,lon\n#NAME?,30.6,104.1", 'row 2, column "name": #NAME'),
        (stops, "lat,lon,fare\n30.6,104.1,#DIV/0!", 'row 2, column "fare": #DIV/0!'),
        (read_legs, "from,to,km,min\nA,B,3,#NUM!", 'row 2, column "min": #NUM!'),
        (read_legs, ",A,B\nA,0,#N/A\nB,2,0", 'row 2, column "B": #N/A'),
    ],
)
def test_a_failed_formula_is_named(tmp_path, write, read, text, message):
    path = write(tmp_path, text)
    with pytest.raises(InputError, match=f"{path.name}, {message}"):
        read(path)


def test_a_failed_formula_in_an_open_document_sheet_is_named(tmp_path):
    def cell(text, more=""):
        return (
            f'<table:table-cell office:value-type="string"{more}><text:p>{text}</text:p></table:table-cell>'
        )

    failed = cell("#N/A", ' office:string-value="" calcext:value-type="error"')
    rows = "".join(
        f"<table:table-row>{row}</table:table-row>"
        for row in (cell("stop") + cell("seats"), cell("S1") + failed)
    )
    with zipfile.ZipFile(tmp_path / "table.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="Sheet">{rows}</table:table>')
    with pytest.raises(InputError, match='row 2, column "seats": #N/A'):
        bookings(tmp_path / "table.ods")


def test_failed_formulas_that_do_not_matter_are_passed_over(tmp_path):
    text = "id,stop,fare,status,margin\n#A1,S1,4,,#N/A\nB,S2,#N/A,cancelled,"
    assert [(booking.id, booking.fare) for booking in bookings(workbook(tmp_path, text))] == [("#A1", 4)]
    hotels = workbook(tmp_path, "name,lat,lon\n#N/A,30.6,104.1\nRitz,#N/A,#N/A")
    assert PlaceTable(hotels).hotels(HUB) == [Site(30.6, 104.1)]


@pytest.mark.parametrize("write", [workbook, save])
def test_a_trip_with_a_failed_formula_is_left_out(tmp_path, write):
    trip = "2016-03-10 23:30:00,30.57,103.95,30.6,"
    header = "time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,passengers"
    text = f"{header}\n{trip}104.1,2\n{trip}104.1,#N/A\n{trip}#REF!,1\n"
    summary = read_trips(write(tmp_path, text)).summary
    assert (summary.kept, summary.left_out) == (1, {BROKEN_PARTY: 1, UNREADABLE: 1})
    assert summary.examples[BROKEN_PARTY].endswith('row 3: "#N/A"')
    assert summary.examples[UNREADABLE].endswith('row 4: "#REF!"')
