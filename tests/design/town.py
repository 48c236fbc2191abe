"""Synthetic trips for the town of `tests.roads.maps`."""

from datetime import datetime, timedelta

import numpy as np

from tests.files.samples import as_csv, save
from tests.roads.maps import degrees

# Where the airport's passengers go, the busiest first.
DISTRICTS = [(13_000, -1000), (15_500, 500), (14_250, 1250)]


def town_rows():
    """Ten nights of airport trips to the districts, and of many more short trips downtown."""
    rng = np.random.default_rng(0)

    def trip(start, end, hour):
        time = datetime(2024, 5, 13, hour) + timedelta(
            days=int(rng.integers(10)), minutes=int(rng.integers(300))
        )
        points = [degrees(*(place + rng.normal(0, spread, 2))) for place, spread in ((start, 40), (end, 120))]
        return [time, *(round(value, 6) for point in points for value in point), 1]

    rows = [
        trip((0, 0), district, 23)
        for district, count in zip(DISTRICTS, (90, 60, 30), strict=True)
        for _ in range(count)
    ]
    rows += [trip((14_000, 0), (15_000, -1500), 23) for _ in range(400)]
    return rows + [trip((0, 0), (16_000, -2000), 9) for _ in range(300)]


def write_trips(folder):
    return save(folder, as_csv(town_rows()))
