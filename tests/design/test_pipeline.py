from datetime import date

import numpy as np
import pytest

from benchmarks.coverage import held_out_coverage
from owlbus.design.pipeline import network_from_trips
from owlbus.files.places import Site
from owlbus.files.trips import read_trips
from owlbus.model.departure import Place
from owlbus.model.errors import InputError
from owlbus.model.geo import straight_km
from owlbus.model.settings import Settings
from owlbus.roads.street_map import StreetMap
from tests.design.town import DISTRICTS, write_trips
from tests.files.samples import save
from tests.roads.maps import PLANE, degrees, street, write_map, write_town

AIRPORT = Place(lat=PLANE.lat, lon=PLANE.lon)


@pytest.fixture(scope="module")
def trips(tmp_path_factory):
    return read_trips(write_trips(tmp_path_factory.mktemp("trips")))


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return StreetMap(write_town(tmp_path_factory.mktemp("map") / "town.osm"))


def settings(**design):
    return Settings.parse({"design": design})


def metres(places):
    return PLANE.to_m([place.lat for place in places], [place.lon for place in places])


def test_long_trips_find_the_airport_and_the_papers_rule_finds_downtown(trips):
    design = network_from_trips(trips, stops=3)
    assert metres([design.network.hub]) == pytest.approx(np.zeros((1, 2)), abs=200)
    assert (design.hub_candidates[0].long_trips, design.network.hub_radius_km) == (180, 2)
    assert design.network.timezone == "Europe/Berlin"
    with pytest.raises(InputError, match="400 ending within the hub's radius"):
        network_from_trips(trips, settings(hub_rule="paper"))
    paper = network_from_trips(trips, settings(hub_rule="paper", hub_radius_km=1), stops=1)
    assert metres([paper.network.hub]) == pytest.approx(np.array([[14_000, 0]]), abs=50)


def test_coverage_finds_the_districts_and_reports_the_true_shares(trips):
    design = network_from_trips(trips, stops=3)
    assert metres(design.network.stops) == pytest.approx(np.array(DISTRICTS), abs=100)
    assert design.passengers_by_stop() == {"S1": 90, "S2": 60, "S3": 30}
    assert network_from_trips(trips, stops=2).coverage == {500: 150 / 180, 800: 150 / 180}
    assert design.left_out == {"starting away from the hub": 400, "in the daytime": 300}


def test_without_roads_distances_are_marked_estimates(trips):
    network = network_from_trips(trips, hub=AIRPORT, stops=1).network
    stop = network.stops[0]
    assert network.estimated
    assert network.distance_km[0][1] == pytest.approx(
        1.3 * straight_km(AIRPORT.lat, AIRPORT.lon, stop.lat, stop.lon), abs=0.005
    )
    assert stop.name == "Stop S1, 13 km east"


@pytest.mark.parametrize("method", ["coverage", "paper", "top-cells"])
def test_with_a_map_every_stop_is_on_a_street_and_has_its_own_name(trips, town, method):
    network = network_from_trips(
        trips, settings(cell_threshold=0.32), stops=4, stop_method=method, roads=town
    ).network
    off_grid_m = np.abs((metres(network.stops) + 250) % 500 - 250).min(axis=1)
    assert off_grid_m.max() < 1
    assert len({stop.name for stop in network.stops}) == 4
    assert not any("Tunnel" in stop.name for stop in network.stops)


def test_a_map_gives_names_hotels_shapes_and_a_backdrop(trips, town):
    network = network_from_trips(trips, stops=3, roads=town).network
    assert network.hub.name == "Synthetic Airport"
    assert network.stops[0].name == network.hotels[0].name == "Grand <Hotel>"
    assert set(network.stops[1].name.split(" & ")) == {"Avenue 15500", "Street 500"}
    assert network.distance_km[0][1] == pytest.approx(14, abs=0.3)
    assert (network.estimated, len(network.shapes), "OpenStreetMap" in network.credit) == (False, 12, True)
    assert {line.kind for line in network.streets} == {"motorway", "main", "minor"}


def test_top_cells_are_the_busiest_cells_of_the_grid(trips):
    design = network_from_trips(trips, hub=AIRPORT, stops=2, stop_method="top-cells")
    cells = np.floor(PLANE.to_m(design.demand["lat"], design.demand["lon"]) / 200)
    counts = sorted(
        (int((cells == cell).all(axis=1).sum()) for cell in np.unique(cells, axis=0)), reverse=True
    )
    chosen = np.floor(metres(design.network.stops) / 200)
    assert sorted(((cells == cell).all(axis=1).sum() for cell in chosen), reverse=True) == counts[:2]


def test_the_papers_method_weighs_a_hotel_above_its_threshold_and_clusters_the_cells():
    hotels = [Site(*degrees(east, 100)) for east in (5100, 5500, 9100, 1100)]
    design = network_from_trips(None, hub=AIRPORT, hotels=hotels, stops=2, stop_method="paper")
    assert sorted(metres(design.network.stops)[:, 0]) == pytest.approx([5300, 9100], abs=1)
    with pytest.raises(InputError, match=r"no cell that weighs more than 0\.6; the heaviest weighs 0\.44"):
        network_from_trips(
            None, settings(cell_threshold=0.6), hub=AIRPORT, hotels=hotels, stop_method="paper"
        )


def test_hotels_are_extra_demand_by_their_share(trips):
    hotels = [Site(*degrees(20_000, 0), "Lakeside")]

    def names(share):
        return [
            s.name
            for s in network_from_trips(
                trips, settings(hotel_share=share), stops=3, hotels=hotels
            ).network.stops
        ]

    assert "Lakeside" in names(0.3)
    assert "Lakeside" not in names(0.05)


def test_fixed_stops_stay_and_the_rest_serve_other_people(trips):
    fixed = Site(*degrees(*DISTRICTS[0]), "Station", id="S2", fare=7)
    stops = network_from_trips(trips, stops=3, fixed_stops=[fixed]).network.stops
    assert (stops[0].id, stops[0].name, stops[0].lat, stops[0].fare) == ("S2", "Station", fixed.lat, 7)
    assert [stop.id for stop in stops[1:]] == ["S1", "S3"]
    assert metres(stops[1:]) == pytest.approx(np.array(DISTRICTS[1:]), abs=100)


def test_supplied_stops_are_moved_out_of_a_tunnel_or_named_if_off_the_map(trips, town):
    design = network_from_trips(trips, stops=[Site(*degrees(14_250, 1240))], roads=town)
    assert metres(design.network.stops) == pytest.approx(np.array([[14_250, 1000]]), abs=1)
    assert "S1 by 240 m" in " ".join(design.notes)
    with pytest.raises(InputError, match=r'stop S1 "Farm" .* off the map'):
        network_from_trips(trips, stops=[Site(*degrees(6000, 100), "Farm")], roads=town)


def test_a_table_of_distances_goes_with_supplied_stops(trips, tmp_path):
    table = save(tmp_path, "from,to,km,min\nhub,Centre,15,21\n", "km.csv")
    network = network_from_trips(trips, stops=[Site(*degrees(13_000, 0), "Centre")], roads=table).network
    assert (network.distance_km, network.duration_min[1][0], network.estimated) == (
        ((0, 15), (15, 0)),
        21,
        False,
    )
    with pytest.raises(InputError, match="--stops FILE"):
        network_from_trips(trips, roads=table)


def test_a_map_of_another_city_is_refused(trips, tmp_path):
    elsewhere = write_map(tmp_path / "m.osm", [([(0, 90_000), (500, 90_000)], street("Far"))])
    with pytest.raises(InputError, match="the trips end off the map"):
        network_from_trips(trips, roads=elsewhere)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hub": Place(lat=11, lon=48)}, "did you mean 48,11"),
        ({"hub": Place(lat=48.5, lon=11)}, "no trip starts within 2 km of the hub"),
        ({"until": date(2024, 1, 1)}, "The trips run from 2024-05-13"),
        ({"since": date(2024, 6, 1), "hub": AIRPORT}, "480 outside the dates"),
        ({"stops": 501}, "over the limit of 500"),
        ({"stops": 1, "fixed_stops": [Site(48.1, 11), Site(48.2, 11)]}, "2 fixed stops, but only 1"),
        ({"stops": [Site(48.1, 11, id="A"), Site(48.2, 11, id="A")]}, 'two stops have the id "A"'),
    ],
)
def test_a_design_that_cannot_be_made_says_why(trips, options, message):
    with pytest.raises(InputError, match=message):
        network_from_trips(trips, **options)


def test_san_francisco(shared):
    trips = read_trips(shared / "data/sfo/trips.parquet")
    design = network_from_trips(trips, until=date(2008, 6, 2))
    hub = design.network.hub
    assert straight_km(hub.lat, hub.lon, 37.6164, -122.3863) < 0.5
    assert held_out_coverage(trips, design.network)[500] >= 0.48
    downtown = network_from_trips(trips, settings(hub_rule="paper"), stops=1).network.hub
    assert straight_km(downtown.lat, downtown.lon, 37.788, -122.407) < 2
