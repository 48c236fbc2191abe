"""Write the synthetic city as the files that a planner would have."""

import tempfile
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import osmium
import polars as pl

from owlbus.demo.geography import AIRPORT, NAME, TIMEZONE, to_degrees
from owlbus.demo.streets import Street, lay_streets
from owlbus.demo.travellers import Hotels, build_hotels, taxi_trips
from owlbus.files.disk import PathLike, write_file
from owlbus.model.departure import Place

FIRST_NIGHT = date(2025, 9, 1)


@dataclass(frozen=True)
class City:
    """The files of a synthetic city. Times in `trips` are local to `timezone`."""

    trips: Path
    hotels: Path
    roads: Path
    hub: Place
    timezone: str
    first_night: date


def write_city(folder: PathLike, *, seed: int = 0, nights: int = 21) -> City:
    """Write taxi trips, hotels and streets into an existing folder. The same seed gives the same files."""
    random = np.random.default_rng(seed)
    streets = lay_streets(random)
    corners = np.concatenate([street.points for street in streets if street.highway == "residential"])
    hotels = build_hotels(corners, random)
    trips = taxi_trips(corners, hotels, FIRST_NIGHT, nights, random)
    (lat,), (lon,) = to_degrees(np.array([AIRPORT]))
    city = City(
        trips=Path(folder, "synthetic-trips.csv"),
        hotels=Path(folder, "synthetic-hotels.csv"),
        roads=Path(folder, "synthetic-roads.osm.pbf"),
        hub=Place(lat=lat, lon=lon, name=f"{NAME} Airport"),
        timezone=TIMEZONE,
        first_night=FIRST_NIGHT,
    )
    write_file(city.trips, trips.write_csv(datetime_format="%Y-%m-%d %H:%M:%S"))
    write_file(city.hotels, _hotel_table(hotels).write_csv())
    write_file(city.roads, _osm_extract(streets, hotels, city.hub))
    return city


def _hotel_table(hotels: Hotels) -> pl.DataFrame:
    lat, lon = to_degrees(hotels.points)
    return pl.DataFrame({"name": hotels.names, "lat": lat, "lon": lon})


def _osm_extract(streets: list[Street], hotels: Hotels, hub: Place) -> bytes:
    points, rows = np.unique(np.concatenate([each.points for each in streets]), axis=0, return_inverse=True)
    nodes: list[tuple[float, float, dict[str, str]]] = [
        *((lat, lon, {}) for lat, lon in zip(*to_degrees(points), strict=True)),
        *((lat, lon, {"tourism": "hotel", "name": name}) for name, lat, lon in _hotel_table(hotels).rows()),
        (hub.lat, hub.lon, {"aeroway": "aerodrome", "name": hub.name or NAME}),
    ]
    ways = np.split(rows.ravel() + 1, np.cumsum([len(street.points) for street in streets])[:-1])
    header = osmium.io.Header()
    header.set("generator", "owlbus demo: a synthetic city, not OpenStreetMap data")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "roads.osm.pbf")
        with osmium.SimpleWriter(path, header=header) as writer:
            for number, (lat, lon, tags) in enumerate(nodes, start=1):
                writer.add_node(osmium.osm.mutable.Node(id=number, version=1, location=(lon, lat), tags=tags))
            for number, (street, way) in enumerate(zip(streets, ways, strict=True), start=1):
                tags = {"highway": street.highway, "name": street.name, "oneway": _yes_no(street.one_way)}
                writer.add_way(osmium.osm.mutable.Way(id=number, version=1, nodes=way.tolist(), tags=tags))
        return path.read_bytes()


def _yes_no(flag: bool) -> str:
    return "yes" if flag else "no"
