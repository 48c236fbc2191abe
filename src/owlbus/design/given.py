"""The hotels and the stops that the planner brings."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from owlbus.design.naming import label_of
from owlbus.files.disk import PathLike
from owlbus.files.networks import read_network
from owlbus.files.places import PlaceTable, Site
from owlbus.model.departure import Place
from owlbus.model.errors import InputError
from owlbus.model.geo import nearest
from owlbus.model.network import Hotel, NetworkStop
from owlbus.model.record import MAX_STOPS
from owlbus.roads.source import Waypoint, require_on_map
from owlbus.roads.street_map import StreetMap

Places = PathLike | PlaceTable | Sequence[Site]

# A stop this close to the middle of a street is on its curb.
ON_STREET_M = 20
HOTEL_WITHIN_M = 2000
MOST_HOTELS = 5000


def opened(places: Places | None, **reading: Any) -> PlaceTable | Sequence[Site]:
    """Check a file now, before the slow steps. A network file stands for its stops."""
    if not isinstance(places, str | os.PathLike):
        return places or ()
    if Path(places).suffix.lower() == ".json":
        return [
            Site(stop.lat, stop.lon, stop.name, id=stop.id, fare=stop.fare)
            for stop in read_network(places).stops
        ]
    return PlaceTable(places, **reading)


def hotels_of(places: PlaceTable | Sequence[Site], hub: Place, *, refresh: bool) -> list[Site]:
    """The planner's hotels. With a key for Baidu, those that have only an address are looked up."""
    if not isinstance(places, PlaceTable):
        return list(places)
    from owlbus.roads.baidu import KEY_VARIABLE, Baidu

    return places.hotels(
        hub, Baidu(refresh=refresh).geocode if os.environ.get(KEY_VARIABLE, "").strip() else None
    )


def stops_of(places: PlaceTable | Sequence[Site], hub: Place) -> list[Site]:
    """The planner's stops, each with an id."""
    sites = places.stops(hub) if isinstance(places, PlaceTable) else list(places)
    source = places.tables[0].path if isinstance(places, PlaceTable) else "stops"
    if len(sites) > MAX_STOPS:
        raise InputError(f"{source}: {len(sites):,} stops; the limit is {MAX_STOPS}")
    ids = [site.id for site in sites if site.id]
    if repeated := [name for name in ids if ids.count(name) > 1]:
        raise InputError(f'{source}: two stops have the id "{repeated[0]}"')
    free = iter(free_ids(ids))
    return [site if site.id else replace(site, id=next(free)) for site in sites]


def free_ids(taken: Sequence[str | None]) -> list[str]:
    """S1, S2, ... without those that are taken."""
    used = {name.upper() for name in taken if name}
    return [name for number in range(1, 2 * MAX_STOPS + 1) if (name := f"S{number}") not in used]


def onto_streets(sites: Sequence[Site], streets: StreetMap) -> tuple[list[Site], list[str]]:
    """The stops, moved to a street where they are not on one, and a note on each that moved."""
    lat, lon = np.array([(site.lat, site.lon) for site in sites]).reshape(-1, 2).T
    halts = streets.halts(lat, lon)
    points = [Waypoint(site.id, site.name or "unnamed", site.lat, site.lon) for site in sites]
    require_on_map(streets.name, points, halts.moved_m, streets.max_snap_m)
    moved = list(sites)
    far = np.flatnonzero(halts.moved_m > ON_STREET_M).tolist()
    for index in far:
        moved[index] = replace(sites[index], lat=round(halts.lat[index], 6), lon=round(halts.lon[index], 6))
    moves = ", ".join(f"{sites[index].id} by {halts.moved_m[index]:.0f} m" for index in far)
    return moved, [f"Stops were moved onto a street: {moves}."] * bool(moves)


def searchable(hotels: Sequence[Site], stops: Sequence[NetworkStop]) -> list[Hotel]:
    """The hotels that have a name or an address, and a stop within reach."""
    named = [(label, hotel) for hotel in hotels if (label := label_of(hotel))]
    lat, lon = np.array([(hotel.lat, hotel.lon) for _, hotel in named]).reshape(-1, 2).T
    stop, walk_m = nearest(lat, lon, [stop.lat for stop in stops], [stop.lon for stop in stops])
    kept: dict[tuple[str, int], Hotel] = {}
    for index in np.argsort(walk_m, kind="stable")[:MOST_HOTELS]:
        if walk_m[index] <= HOTEL_WITHIN_M:
            name = named[index][0]
            kept.setdefault((name, stop[index]), Hotel(name=name, lat=lat[index], lon=lon[index]))
    return [kept[key] for key in sorted(kept)]
