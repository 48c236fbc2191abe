"""From trips to a network, step by step."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from owlbus.design import given
from owlbus.design.demand import Demand, find_demand
from owlbus.design.draft import Draft
from owlbus.design.given import Places
from owlbus.design.result import Design, coverage_of, with_walks
from owlbus.design.sources import open_roads
from owlbus.files.disk import PathLike
from owlbus.files.nights import DAYTIME, Period
from owlbus.files.places import PlaceTable, Site
from owlbus.files.tables.source import Paths
from owlbus.files.trips import Trips, read_trips
from owlbus.model.departure import Place
from owlbus.model.errors import InputError
from owlbus.model.names import counted
from owlbus.model.network import Network, known_timezone
from owlbus.model.settings import Settings
from owlbus.model.settings.design import DesignSettings, StopMethod
from owlbus.roads.own_table import OwnTable
from owlbus.roads.source import RoadSource
from owlbus.roads.street_map import StreetMap

FEW_TRIPS_A_STOP = 5
_SHIFTED_ZONES = ("Asia/Shanghai", "Asia/Urumqi")


def network_from_trips(
    trips: Trips | Paths | None,
    settings: Settings | None = None,
    *,
    hub: Place | None = None,
    hub_name: str | None = None,
    stops: int | Places | None = None,
    stop_method: StopMethod | None = None,
    fixed_stops: Places | None = None,
    hotels: Places | None = None,
    roads: PathLike | RoadSource | None = None,
    street_map: PathLike | StreetMap | None = None,
    timezone: str | None = None,
    since: date | None = None,
    until: date | None = None,
    all_hours: bool = False,
    compare: bool = False,
    refresh: bool = False,
) -> Design:
    """Choose a hub and stops, find the roads between them, and set fares. The network is `.network`.

    Args:
        trips: From `read_trips`, or its files. None needs `hub`, and `stops` or `hotels`.
        settings: The sections `design` and `fares`, the night's hours, and the bus that fares are for.
        hub: By default it is found.
        hub_name: By default that of `hub`, or of an airport on the map.
        stops: How many to choose, or the planner's own: a file, a `PlaceTable` or sites.
        stop_method: `coverage`, `paper` or `top-cells`, in place of the setting.
        fixed_stops: Stops to keep, around which the rest are chosen.
        hotels: Extra demand, and names for stops. By default, those on the map.
        roads: An OSM extract, an OSRM server's URL, `baidu`, or a table. By default, straight lines.
        street_map: An OSM extract for placing, naming and drawing, when `roads` is another source.
        timezone: For trips given as files, or none. By default, that of the place.
        since: The first night that counts.
        until: The first night that is left out.
        all_hours: Count daytime trips too.
        compare: Also run the other stop methods, for `Design.alternatives`.
        refresh: Ask web services again, even if their replies are cached.

    Raises:
        InputError: An input cannot be used, there is no demand, or a point is off the map.
    """
    supplied = not isinstance(stops, int | None)
    if supplied and fixed_stops is not None:
        raise InputError("give either all the stops or some fixed ones, not both")
    settings = settings or Settings()
    count = None if supplied else stops
    settings = settings.replace(design=settings.design.with_options(stops=count, stop_method=stop_method))
    period = Period(settings.timetable.night_start, settings.timetable.night_end, since, until, all_hours)
    hotel_table = given.opened(hotels)
    stop_table = given.opened(fixed_stops if isinstance(stops, int | None) else stops)
    source, streets = _sources(roads, street_map, settings.design, refresh)
    if isinstance(source, OwnTable) and not supplied:
        raise InputError(f"{source.name}: a table of distances needs the stops that it is for: --stops FILE")
    if not isinstance(trips, Trips | None):
        trips = read_trips(trips, timezone=timezone)
    demand = find_demand(trips, hub, period, settings.design)
    if demand.why_none and not supplied:
        raise InputError(demand.why_none)

    draft = Draft(settings, demand, source, streets, hub_name)
    draft.take(
        given.hotels_of(hotel_table, demand.hub, refresh=refresh), given.stops_of(stop_table, demand.hub)
    )
    if not supplied:
        draft.choose_stops()
    network = draft.network(trips.timezone if trips else _zone_of(demand.hub, timezone))
    walks = with_walks(demand.dropoffs, network.stops)
    return Design(
        network=network,
        settings=settings,
        period=period,
        trips=trips.summary if trips else None,
        left_out=demand.left_out,
        hub_given=hub is not None,
        hub_candidates=tuple(demand.candidates),
        pickups=demand.pickups,
        demand=walks.with_columns(stop=pl.Series([stop.id for stop in network.stops]).gather(walks["stop"])),
        hotels=tuple(draft.hotels),
        coverage=coverage_of(walks),
        alternatives=dict(draft.alternatives()) if compare and not supplied else {},
        notes=(*_doubts(demand, period, network, {"hotel": hotel_table, "stop": stop_table}), *draft.notes),
    )


def _sources(
    roads: PathLike | RoadSource | None,
    street_map: PathLike | StreetMap | None,
    settings: DesignSettings,
    refresh: bool,
) -> tuple[RoadSource, StreetMap | None]:
    if not isinstance(street_map, StreetMap | None):
        street_map = StreetMap(street_map, max_snap_m=settings.max_snap_m)
    source = open_roads(street_map if roads is None else roads, settings, refresh=refresh)
    return source, street_map or (source if isinstance(source, StreetMap) else None)


def _zone_of(hub: Place, timezone: str | None) -> str:
    from tzfpy import get_tz

    return known_timezone(timezone or get_tz(hub.lon, hub.lat) or "UTC")


def _doubts(
    demand: Demand, period: Period, network: Network, tables: dict[str, PlaceTable | Sequence[Site]]
) -> Iterator[str]:
    if demand.why_none:
        yield f"Coverage is unknown: {demand.why_none}"
    elif 0 < demand.dropoffs.height < FEW_TRIPS_A_STOP * len(network.stops):
        more = (
            "" if period.all_hours or DAYTIME not in demand.left_out else " --all-hours adds daytime trips."
        )
        trips = counted(demand.dropoffs.height, "trip")
        yield f"The design rests on only {trips}, so other nights will be covered less well.{more}"
    for kind, table in tables.items():
        if network.timezone in _SHIFTED_ZONES and isinstance(table, PlaceTable) and not table.crs_given:
            yield (
                f"The {kind}s were taken as WGS-84. Points from Chinese maps are some 500 m off that: "
                f"give --{kind}-crs gcj02 (Amap, Tencent, DiDi) or bd09 (Baidu) if they are."
            )
