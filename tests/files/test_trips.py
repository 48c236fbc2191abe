import bz2
import csv
import gc
import gzip
import lzma
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
import xlsxwriter

from owlbus.files import trip_store
from owlbus.files.tables import delimited, grids
from owlbus.files.trip_summary import BLANK, FAR, SWAPPED, UNREADABLE, ZERO
from owlbus.files.trips import read_trips, trips_from_frame
from owlbus.model.errors import InputError
from tests.files.samples import HEADER, as_csv, dated, save, trip_rows

NEW_YORK = ZoneInfo("America/New_York")
ROWS = trip_rows()
CLEAN = as_csv(ROWS)
EXPECTED = [(row[0].replace(tzinfo=NEW_YORK), *row[1:]) for row in ROWS]
CHINESE = ["上车时间", "上车纬度", "上车经度", "下车纬度", "下车经度", "人数"]


def rows_of(path, **options):
    return read_trips(path, **options).frame.collect().rows()


def unix(time):
    return int(time.replace(tzinfo=NEW_YORK).timestamp())


def decimal_comma(value):
    return str(value).replace(".", ",")


def with_note(note):
    return as_csv([[note, *row] for row in ROWS], ["note", *HEADER])


SAVED_AS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": as_csv(ROWS, delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "gbk": as_csv(ROWS, CHINESE).encode("gbk"),
    "cp1252": with_note("café").encode("cp1252"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip of utf-16": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "german": as_csv(ROWS, delimiter=";", cell=decimal_comma),
    "quoted decimal commas": as_csv(ROWS, cell=decimal_comma),
    "all quoted": as_csv(ROWS, quoting=csv.QUOTE_ALL),
    "padded": with_note("a;b").replace(",", ", ").replace("a;b", '"a, b"'),
    "title and blanks": "Taxi trips, March\n\n" + CLEAN.replace("\n", "\n\n  \n", 3) + ",,,,,\n\x1a",
    "sep line": "sep=;\n" + as_csv(ROWS, delimiter=";"),
    "header in words": as_csv(
        ROWS, ["Start Time", "Start Lat (deg)", "START LNG ", "End Lat", "End Lng", "Pax"]
    ),
    "line breaks in a cell": with_note("one\ntwo"),
    "a stray quote": with_note("x").replace("\nx", '\n5" wheel', 3),
    "minus signs": as_csv(ROWS, cell=lambda v: str(v).replace("-", "−") if isinstance(v, float) else v),
    "date and time apart": as_csv(
        [[r[0].date(), r[0].time(), *r[1:]] for r in ROWS], ["date", "time", *HEADER[1:]]
    ),
}
TIMES_AS = {
    "iso": "%Y-%m-%dT%H:%M:%S",
    "fraction": "%Y-%m-%d %H:%M:%S.000",
    "american": "%m/%d/%Y %I:%M:%S %p",
    "short": "%-m/%-d/%y %H:%M",
    "british": "%d/%m/%Y %H:%M",
    "dots": "%d.%m.%Y %H:%M:%S",
    "slashes": "%Y/%-m/%-d %-H:%M",
    "month name": "%d %b %Y %H:%M",
    "long": "%B %d, %Y %I:%M%p",
    "chinese": "%Y年%m月%d日 %H:%M",
    "stamp": "%Y%m%d%H%M%S",
    "offset": lambda time: time.replace(tzinfo=NEW_YORK).isoformat(),
    "utc": lambda time: f"{datetime.fromtimestamp(unix(time), UTC):%Y-%m-%d %H:%M:%S} UTC",
    "unix": unix,
    "unix grouped": lambda time: f"{unix(time):,}",
    "unix ms": lambda time: 1000 * unix(time),
    "serial": lambda time: round((time - datetime(1899, 12, 30)) / timedelta(days=1), 8),
    "mixed": lambda time: time.strftime("%Y-%m-%d %H:%M:%S" if time.minute % 2 else "%m/%d/%Y %H:%M"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, form):
    trips = read_trips(save(tmp_path, SAVED_AS[form]))
    assert trips.frame.collect().rows() == EXPECTED
    assert not trips.summary.left_out


@pytest.mark.parametrize("form", TIMES_AS)
def test_times_read_the_same_however_they_are_spelled(tmp_path, form):
    assert rows_of(save(tmp_path, as_csv(ROWS, cell=dated(TIMES_AS[form])))) == EXPECTED


@pytest.mark.parametrize(
    "form", ["clean", "utf-16", "gbk", "carriage returns", "line breaks in a cell", "gzip"]
)
def test_small_blocks_and_spilling_to_disk_change_nothing(tmp_path, monkeypatch, form):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 70)
    monkeypatch.setattr(trip_store, "ROWS_IN_MEMORY", 3)
    shares = []
    frame = read_trips(save(tmp_path, SAVED_AS[form]), progress=shares.append).frame
    gc.collect()
    assert frame.collect().rows() == frame.collect().rows() == EXPECTED
    assert len(shares) > 3
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_parquet_and_the_right_sheet_of_a_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr(grids, "BLOCK_ROWS", 5)
    pl.DataFrame(ROWS, schema=HEADER, orient="row").write_parquet(tmp_path / "trips [1].parquet")
    with xlsxwriter.Workbook(tmp_path / "trips.xlsx", {"default_date_format": "m/d/yy h:mm"}) as book:
        book.add_worksheet("Read me").write(0, 0, "Trips of March")
        sheet = book.add_worksheet("Trips")
        for number, row in enumerate([HEADER, *ROWS], start=2):
            sheet.write_row(number, 1, row)
    assert rows_of(tmp_path / "trips [1].parquet") == rows_of(tmp_path / "trips.xlsx") == EXPECTED


def test_many_files_by_list_folder_or_pattern_count_once_each(tmp_path):
    parts = [
        save(tmp_path, as_csv(ROWS[:5]), "a.csv"),
        save(tmp_path, as_csv(ROWS[5:], delimiter="\t"), "b.tsv"),
    ]
    save(tmp_path, "About these files", "README.txt")
    assert rows_of([*parts, parts[0]]) == rows_of(tmp_path) == rows_of(tmp_path / "*sv") == EXPECTED


def test_columns_are_mapped_by_name_or_by_number(tmp_path):
    path = save(tmp_path, as_csv(ROWS, ["When, local", "a", "b", "c", "d", "n"]))
    with pytest.raises(
        InputError, match=r"no column for time, pickup_lat.*Its columns are: When, local, a, b"
    ):
        read_trips(path)
    places = "pickup_lat=A,pickup_lon=3, dropoff_lat=c,dropoff_lon=d,passengers=n"
    assert rows_of(path, columns=f"time=When, local,{places}") == EXPECTED
    bare = save(tmp_path, as_csv(ROWS, None))
    roles = ["time", "pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon", "passengers"]
    assert rows_of(bare, columns={role: number for number, role in enumerate(roles, start=1)}) == EXPECTED


def test_each_row_that_is_left_out_is_counted_with_its_reason(tmp_path):
    rows = trip_rows(14)
    rows[1][1:3] = 0, 0
    rows[2][3] = ""
    rows[3][3:5] = rows[3][4], rows[3][3]
    rows[4][3:5] = 48.85, 2.35
    rows[5][0] = "0000-00-00 00:00:00"
    rows[6][2] = "NaN"
    rows[7][1] = 404.7
    rows[8][5], rows[9][5], rows[10][5] = 0, "", 208
    trips = read_trips(save(tmp_path, as_csv(rows)))
    assert trips.summary.left_out == {ZERO: 1, BLANK: 1, SWAPPED: 1, FAR: 2, UNREADABLE: 2}
    assert trips.summary.examples[UNREADABLE].endswith('row 7: "0000-00-00 00:00:00"')
    assert trips.summary.examples[ZERO].endswith("row 3")
    assert trips.frame.collect()["passengers"].to_list() == [1, 1, 1, 1, 3, 1, 2]
    assert "1 party sizes" in trips.summary.notes[0]


@pytest.mark.parametrize("name", ["Pickup time (UTC)", "pickup_datetime_utc"])
def test_a_header_can_say_that_times_are_utc(tmp_path, name):
    in_utc = dated(lambda time: f"{time + timedelta(hours=4)}")
    assert rows_of(save(tmp_path, as_csv(ROWS, [name, *HEADER[1:]], cell=in_utc))) == EXPECTED


def test_daylight_saving_loses_no_trip(tmp_path):
    times = ["2016-03-13 01:30", "2016-03-13 02:30", "2016-11-06 01:30", "2016-11-06 02:30"]
    trips = read_trips(save(tmp_path, as_csv([[time, *ROWS[0][1:]] for time in times])))
    in_utc = trips.frame.collect()["time"].dt.convert_time_zone("UTC").dt.strftime("%H:%M")
    assert in_utc.to_list() == ["06:30", "07:30", "05:30", "07:30"]
    assert "daylight saving" in trips.summary.notes[0]


def test_a_later_block_settles_the_order_of_day_and_month(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 200)
    rows = trip_rows(8, datetime(2016, 3, 10, 9)) + trip_rows(1, datetime(2016, 3, 25, 9))
    trips = read_trips(save(tmp_path, as_csv(rows, cell=dated("%d/%m/%Y %H:%M"))))
    assert (trips.summary.first.month, trips.date_doubt) == (3, None)


def test_dates_that_nothing_settles_are_flagged_until_the_order_is_given(tmp_path):
    path = save(tmp_path, as_csv(trip_rows(12, datetime(2016, 3, 4, 23)), cell=dated("%d/%m/%Y %H:%M")))
    trips = read_trips(path)
    assert (trips.summary.last.month, trips.summary.last.day) == (3, 5)
    assert "04/03/2016" in trips.summary.notes[0]
    told = read_trips(path, date_order="mdy")
    assert (told.summary.last.month, told.date_doubt) == (5, None)


def test_didi_chengdu_is_recognised_without_a_header_and_shifted_to_wgs84(tmp_path):
    trips = read_trips(
        save(tmp_path, "eb9dd4095d,1477964797,1477966507,104.09464,30.703971,104.08927,30.65085\n" * 3)
    )
    time, lat, lon, *_ = trips.frame.collect().row(0)
    assert (trips.summary.files[0].layout, trips.timezone, f"{time:%H:%M}") == (
        "DiDi Chengdu",
        "Asia/Shanghai",
        "09:46",
    )
    # Around Chengdu, GCJ-02 lies some 270 m south and 240 m east of the truth.
    assert (lat - 30.703971, lon - 104.09464) == pytest.approx((0.0024, -0.0025), abs=0.0002)


def test_a_frame_in_memory_is_cleaned_like_a_file():
    names = ["time", "pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon", "passengers"]
    trips = trips_from_frame(
        pl.DataFrame([*ROWS, [ROWS[0][0], 0.0, 0.0, 0.0, 0.0, 1]], schema=names, orient="row")
    )
    assert (trips.frame.collect().rows(), trips.summary.left_out) == (EXPECTED, {ZERO: 1})


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "the file is empty"),
        (as_csv([]), {}, "only a header"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), {}, "not a table"),
        ('{"trips": []}', {}, "JSON, XML or HTML"),
        (gzip.compress(CLEAN.encode())[:-30], {}, "gzip data is damaged"),
        (b"PAR1 and then nothing", {}, "Parquet data is damaged"),
        (b"PK\x03\x04 and then nothing", {}, "Excel workbook"),
        (CLEAN + '"2016,1,2\n' + CLEAN, {}, 'row 14: a quote \\("\\) is opened'),
        (
            "pickup_datetime,PULocationID,DOLocationID\n2021-01-01 00:00:00,1,2\n",
            {},
            "zone ids and no coordinates",
        ),
        (as_csv(ROWS, cell=dated("%Y-%m-%d")), {}, "no time of day"),
        (as_csv(ROWS, cell=dated("soon")), {}, 'none of its 12 trips.*\n.*row 2: "soon"'),
        (as_csv([[r[0], 104.1, 30.6, 104.2, 30.7, 1] for r in ROWS]), {}, "latitude and longitude swapped"),
        (CLEAN, {"columns": "time=pickup_datetim"}, 'Did you mean "pickup_datetime"'),
        (CLEAN, {"columns": "colour=1"}, 'no role "colour"'),
        (CLEAN, {"columns": "time"}, "write role=name"),
        (CLEAN, {"timezone": "New York"}, 'Did you mean "America/New_York"'),
        (CLEAN, {"crs": "utm"}, 'no coordinate system "utm"'),
        (CLEAN, {"encoding": "rot13"}, 'no encoding "rot13"'),
        (CLEAN, {"date_order": "ymd"}, "give dmy or mdy"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, content, options, message):
    with pytest.raises(InputError, match=message):
        read_trips(save(tmp_path, content), **options)


@pytest.mark.parametrize(
    ("name", "layout", "timezone"),
    [("tlc-2013", "NYC TLC", "America/New_York"), ("tlc-2015", "NYC TLC", "America/New_York")],
)
def test_tlc_files_keep_the_rows_that_the_csv_module_finds_usable(shared, name, layout, timezone):
    path = shared / f"data/layouts/{name}.csv"
    with path.open() as file:
        usable = [
            row
            for row in csv.DictReader(file)
            if float(row["pickup_latitude"]) * float(row["dropoff_latitude"])
        ]
    trips = read_trips(path)
    frame = trips.frame.collect()
    assert (trips.summary.files[0].layout, trips.timezone) == (layout, timezone)
    assert frame["dropoff_lon"].to_list() == pytest.approx(
        [float(row["dropoff_longitude"]) for row in usable], abs=1e-6
    )
    assert frame["passengers"].sum() == sum(max(int(row["passenger_count"]), 1) for row in usable)


def test_didi_haikou_reads_the_same_with_its_original_tabs(shared, tmp_path):
    path = shared / "data/layouts/didi-haikou.csv"
    trips = read_trips(path)
    assert (trips.summary.files[0].layout, trips.summary.files[0].crs) == ("DiDi Haikou", "GCJ-02")
    assert f"{trips.frame.collect()['time'][0]:%H:%M:%S%z}" == "07:57:41+0800"
    assert rows_of(save(tmp_path, path.read_text().replace(",", "\t"), "haikou.txt")) == rows_of(path)


@pytest.mark.parametrize(
    ("name", "cause"), [("layouts/tlc-zones.parquet", "zone ids"), ("chengdu/pickup-counts.csv", "not trips")]
)
def test_publishers_files_without_trips_are_refused(shared, name, cause):
    with pytest.raises(InputError, match=cause):
        read_trips(shared / "data" / name)


def test_a_city_near_the_origin_still_loses_its_points_at_zero(tmp_path):
    trip = "2016-03-10 23:30:00,0.4,0.5,"
    text = f"time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n{trip}0.3,0.6\n{trip}0,0\n"
    trips = read_trips(save(tmp_path, text))
    assert (trips.frame.collect().height, trips.summary.left_out) == (1, {ZERO: 1})
