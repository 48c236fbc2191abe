"""Read streets, hotels and airports from an OpenStreetMap extract."""

import os
from array import array
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from numpy.typing import NDArray

from owlbus.model.departure import Place
from owlbus.model.errors import InputError
from owlbus.model.geo import Floats, Indexes
from owlbus.roads.tags import BARRIERS, HOTEL_KINDS, SPEED_KMH, Way, access, way_of

_SYNTHETIC = "not OpenStreetMap data"
_UNITS_PER_DEGREE = 1e7
_WANTED = (
    *(("highway", kind) for kind in SPEED_KMH),
    *(("tourism", kind) for kind in HOTEL_KINDS),
    *(("barrier", kind) for kind in BARRIERS),
    ("aeroway", "aerodrome"),
)


@dataclass(frozen=True)
class Extract:
    """Segment i runs from node `start[i]` to node `end[i]`, and is a part of `ways[way[i]]`.

    A `synthetic` file says in its header that it only borrows OpenStreetMap's format.
    """

    lat: Floats
    lon: Floats
    start: Indexes
    end: Indexes
    way: Indexes
    ways: list[Way]
    hotels: list[Place]
    airports: list[Place]
    synthetic: bool


def osm_format(path: str | os.PathLike[str]) -> str | None:
    """Osmium's name for the format of a file, or None if it is not an OSM file."""
    try:
        if not Path(path).is_file() and Path(path).exists():
            return None
        with Path(path).open("rb") as file:
            start = file.read(2048)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if b"OSMHeader" in start[:20]:
        return "pbf"
    packed = [kind for kind in ("osm.gz", "osm.bz2") if str(path).lower().endswith(kind)]
    return packed[0] if packed else "osm" if b"<osm" in start else None


def read_extract(path: str | os.PathLike[str]) -> Extract:
    """Read a .osm.pbf or .osm file."""
    kind = osm_format(path)
    if kind is None:
        raise InputError(f"{path}: this is not an OpenStreetMap file (.osm.pbf or .osm)")
    file = osmium.io.File(str(Path(path).resolve()), kind)
    found = _Found()
    try:
        with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
            generator = reader.header().get("generator")
        for entity in (
            osmium.FileProcessor(file).with_locations().with_filter(osmium.filter.TagFilter(*_WANTED))
        ):
            found.add(entity)
        found.place_outlines(file)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: the OpenStreetMap data is damaged or cut short: {error}") from None
    extract = found.extract(synthetic=_SYNTHETIC in generator)
    if not len(extract.way):
        raise InputError(f"{path}: the map has no street that a bus can use")
    return extract


@dataclass
class _Found:
    """What one pass has met so far."""

    ways: list[Way] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    corners: "array[int]" = field(default_factory=lambda: array("q"))
    barriers: list[int] = field(default_factory=list)
    hotels: list[Place] = field(default_factory=list)
    airports: list[Place] = field(default_factory=list)
    # Relations come after their ways, so those need a second pass. By the id of an outer way:
    outlines: dict[int, dict[str, str]] = field(default_factory=dict)

    def add(self, entity: Any) -> None:
        tags = {tag.k: tag.v for tag in entity.tags}
        if entity.is_way() and (way := way_of(tags)):
            self.ways.append(way)
            self.sizes.append(len(entity.nodes))
            for node in entity.nodes:
                self.corners.extend((node.ref, node.y, node.x))
        elif entity.is_node() and tags.get("barrier") in BARRIERS:
            if not access(tags) and tags.get("bollard") != "rising":
                self.barriers.append(entity.id)
        elif entity.is_relation():
            outer = (member.ref for member in entity.members if member.type == "w" and member.role != "inner")
            if (ref := next(outer, None)) is not None and ref > 0 and self.list_for(tags) is not None:
                self.outlines[ref] = tags
        else:
            self.add_place(tags, entity.nodes if entity.is_way() else [entity])

    def list_for(self, tags: Mapping[str, str]) -> list[Place] | None:
        if tags.get("tourism") in HOTEL_KINDS:
            return self.hotels
        return self.airports if tags.get("aeroway") == "aerodrome" and "name" in tags else None

    def add_place(self, tags: Mapping[str, str], nodes: Iterable[Any]) -> None:
        places = self.list_for(tags)
        if places is not None and (points := {(n.lat, n.lon) for n in nodes if n.location.valid()}):
            lat, lon = np.mean(sorted(points), axis=0).round(6)
            places.append(Place(lat=lat, lon=lon, name=tags.get("name")))

    def place_outlines(self, file: osmium.io.File) -> None:
        if self.outlines:
            ways = osmium.FileProcessor(file).with_locations()
            ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
            for way in ways.with_filter(osmium.filter.IdFilter(self.outlines)):
                self.add_place(self.outlines[way.id], getattr(way, "nodes", ()))

    def extract(self, *, synthetic: bool) -> Extract:
        ids, y, x = np.array(self.corners, dtype=np.int64).reshape(-1, 3).T
        _, first, node = np.unique(ids, return_index=True, return_inverse=True)
        way = np.repeat(np.arange(len(self.ways)), self.sizes)
        # A way that the edge of the extract cuts has nodes with no location.
        usable: NDArray[np.bool_] = (np.abs(y) <= 90 * _UNITS_PER_DEGREE) & ~np.isin(ids, self.barriers)
        joined = (way[:-1] == way[1:]) & usable[:-1] & usable[1:] & (node[:-1] != node[1:])
        lat, lon = y[first] / _UNITS_PER_DEGREE, x[first] / _UNITS_PER_DEGREE
        return Extract(
            lat,
            lon,
            node[:-1][joined],
            node[1:][joined],
            way[:-1][joined],
            self.ways,
            self.hotels,
            self.airports,
            synthetic,
        )
