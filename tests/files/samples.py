"""Synthetic trips, and ways to save them."""

import csv
import io
from datetime import datetime, timedelta

HEADER = [
    "pickup_datetime",
    "pickup_latitude",
    "pickup_longitude",
    "dropoff_latitude",
    "dropoff_longitude",
    "passenger_count",
]


def trip_rows(count=12, start=datetime(2016, 3, 14, 22, 30)):
    return [
        [
            start + timedelta(minutes=17 * i),
            40.6455,
            -73.7845,
            round(40.75 + i / 1000, 6),
            -73.985123,
            1 + i % 3,
        ]
        for i in range(count)
    ]


def as_csv(rows, header=HEADER, *, cell=str, **dialect):
    text = io.StringIO()
    writer = csv.writer(text, **{"lineterminator": "\n", **dialect})
    writer.writerows([header] * bool(header) + [[cell(value) for value in row] for row in rows])
    return text.getvalue()


def dated(spell):
    """A `cell` for `as_csv` that spells times by a strftime format or a function."""

    def cell(value):
        if not isinstance(value, datetime):
            return value
        return value.strftime(spell) if isinstance(spell, str) else spell(value)

    return cell


def save(folder, content, name="trips.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
