from datetime import date, datetime, time, timedelta

import polars as pl
import pytest

from owlbus.files.nights import DAYTIME, ELSEWHERE, OTHER_NIGHTS, Period, hub_trips, pickup_grid
from owlbus.files.trips import read_trips, trips_from_frame
from owlbus.model.departure import Place
from owlbus.model.errors import InputError
from owlbus.model.settings.operations import TimetableSettings
from owlbus.operations import Timetable
from tests.files.samples import as_csv, dated, save, trip_rows

HUB = Place(lat=40.6455, lon=-73.7845)


def trips_at(times, pickup_lat=HUB.lat):
    frame = pl.DataFrame({"time": times, "pickup_lat": pickup_lat}).with_columns(
        pickup_lon=HUB.lon, dropoff_lat=40.75, dropoff_lon=-73.98
    )
    return trips_from_frame(frame)


def test_until_leaves_out_the_night_that_starts_on_its_date_and_since_begins_with_it():
    times = ["06-01 22:59", "06-01 23:00", "06-02 05:59", "06-02 06:00", "06-02 23:00", "06-03 01:00"]
    trips = trips_at([f"2008-{moment}" for moment in times])
    before = hub_trips(trips, HUB, 2, Period(until=date(2008, 6, 2)))
    after = hub_trips(trips, HUB, 2, Period(since=date(2008, 6, 2)))
    assert before.frame["time"].dt.strftime("%m-%d %H:%M").to_list() == times[1:3]
    assert before.left_out == {OTHER_NIGHTS: 3, DAYTIME: 1}
    assert after.frame["night"].to_list() == [date(2008, 6, 2)] * 2


@pytest.mark.parametrize(("start", "end"), [(time(23), time(6)), (time(0, 30), time(5)), (time(18), time(0))])
def test_nights_have_the_timetables_names_across_daylight_saving(start, end):
    trips = trips_at([datetime(2016, 3, 12) + timedelta(minutes=37 * i, seconds=30) for i in range(100)])
    timetable = Timetable(TimetableSettings(night_start=start, night_end=end), trips.timezone)
    frame = hub_trips(trips, HUB, 2, Period(start, end, all_hours=True)).frame
    assert frame["night"].to_list() == [timetable.night_of(moment) for moment in frame["time"]]
    at_night = [
        t for t in frame["time"] if (start <= t.time() < end if start < end else not end <= t.time() < start)
    ]
    assert hub_trips(trips, HUB, 2, Period(start, end)).frame["time"].to_list() == at_night


def test_the_hubs_radius_is_exact():
    trips = trips_at(["2016-03-10 23:30"] * 2, [HUB.lat + 0.0179, HUB.lat + 0.0181])
    assert hub_trips(trips, HUB, 2, Period()).left_out == {ELSEWHERE: 1}


def test_the_grid_counts_each_night_pickup_near_where_it_was():
    grid = pickup_grid(trips_at(["2016-03-10 23:30", "2016-03-10 23:40", "2016-03-10 12:00"]), Period())
    assert grid.rows() == [pytest.approx((HUB.lat, HUB.lon, 2, 2), abs=0.002)]


def test_dates_in_doubt_cannot_be_used_to_pick_nights(tmp_path):
    rows = trip_rows(3, datetime(2016, 3, 10, 23))
    trips = read_trips(save(tmp_path, as_csv(rows, cell=dated("%m/%d/%Y %H:%M"))))
    assert hub_trips(trips, HUB, 2, Period()).frame.height == 3
    with pytest.raises(InputError, match="--date-order"):
        hub_trips(trips, HUB, 2, Period(since=date(2016, 3, 1)))
