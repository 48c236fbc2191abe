from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from owlbus.demo.city import write_city
from owlbus.model import polyline
from owlbus.model.errors import InputError
from owlbus.roads.drawing import backdrop, thinned
from owlbus.roads.source import Waypoint
from owlbus.roads.street_map import StreetMap
from tests.roads.maps import PLANE, degrees, street, waypoints, write_map, write_town

A, B, C, D = (0, 0), (1000, 0), (1000, 1000), (0, 1000)


def block(folder, bottom, nodes=()):
    """A square whose bottom side, from A to B, has the tags `bottom`."""
    ways = [([A, (500, 0), B], bottom), ([B, C, D, A], street("Ring"))]
    return StreetMap(write_map(folder / "block.osm", ways, nodes))


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({}, 1, 1),
        ({"oneway": "yes"}, 1, 3),
        ({"oneway": "-1"}, 3, 1),
        ({"junction": "roundabout"}, 1, 3),
        ({"highway": "motorway"}, 1, 3),
        ({"oneway": "yes", "oneway:bus": "no"}, 1, 1),
        ({"highway": "footway"}, 3, 3),
        ({"access": "private"}, 3, 3),
        ({"access": "no", "bus": "yes"}, 1, 1),
        ({"bus": "no"}, 3, 3),
    ],
)
def test_tags_decide_which_way_a_bus_may_go(tmp_path, tags, there, back):
    distance_km = block(tmp_path, street("Bottom", **tags)).drives(waypoints(A, B)).distance_km
    assert distance_km == pytest.approx(np.array([[0, there], [back, 0]]), abs=0.005)


def test_a_bollard_closes_a_street(tmp_path):
    streets = block(tmp_path, street("Bottom"), {(500, 0): {"barrier": "bollard"}})
    assert streets.drives(waypoints(A, B)).distance_km[0, 1] == pytest.approx(3, abs=0.005)


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [({}, 20), ({"highway": "trunk"}, 60), ({"highway": "trunk", "maxspeed": "25 mph"}, 36.2)],
)
def test_speed_follows_the_class_and_the_limit(tmp_path, tags, kmh):
    drives = block(tmp_path, street("Bottom", **tags)).drives(waypoints(A, B))
    assert drives.duration_min[0, 1] == pytest.approx(60 / kmh, rel=0.01)


def test_points_part_way_along_a_one_way_street(tmp_path):
    streets = block(tmp_path, street("Bottom", oneway="yes"))
    distance_km = streets.drives(waypoints((100, -30), (300, 10), (300, -10))).distance_km
    assert (distance_km[0, 1], distance_km[1, 0]) == pytest.approx((0.2, 3.8), abs=0.005)
    assert distance_km[1, 2] == distance_km[2, 1] == pytest.approx(0, abs=0.001)


def test_a_random_one_way_grid_agrees_with_floyd_warshall(tmp_path):
    rng = np.random.default_rng(1)
    points = [(200 * east, 300 * north) for east in range(6) for north in range(6)]
    lengths = np.zeros((36, 36))
    ways = []
    neighbours = [(a, b) for a in range(36) for b in (a + 1, a + 6) if b < 36 and (b == a + 6 or b % 6)]
    for i, j in neighbours:
        oneway = str(rng.choice(["yes", "-1", "no", "no"]))
        ways += [([points[i], points[j]], street("Grid", oneway=oneway))] * 2  # doubled ways must not add up
        km = 0.3 if j == i + 1 else 0.2
        lengths[i, j], lengths[j, i] = km * (oneway != "-1"), km * (oneway != "yes")
    expected = floyd_warshall(lengths)
    inside = np.flatnonzero(np.isfinite(expected[14] + expected[:, 14]))
    drives = StreetMap(write_map(tmp_path / "grid.osm", ways)).drives(waypoints(*(points[i] for i in inside)))
    assert len(inside) > 25
    assert drives.distance_km == pytest.approx(expected[np.ix_(inside, inside)], abs=0.005)
    assert drives.duration_min == pytest.approx(drives.distance_km * 3, abs=0.001)


def test_a_point_on_an_island_is_named_and_not_snapped_from_afar(tmp_path):
    ways = [([A, B, C, D, A], street("Ring")), ([(3000, 0), (3100, 0)], street("Island"))]
    with pytest.raises(InputError, match=r'stop S1 "Place 1" .* is off the map.* 2\.0 km away'):
        StreetMap(write_map(tmp_path / "two.osm", ways)).drives(waypoints(A, (3000, 0)))


def test_curbs_are_not_on_motorways_or_in_tunnels(tmp_path):
    streets = StreetMap(write_town(tmp_path / "town.osm"))
    curbs = streets.curbs(*np.array([degrees(11_800, 5), degrees(14_250, 1240)]).T)
    assert curbs.moved_m == pytest.approx([200, 240], abs=2)
    assert list(curbs.street) == ["Avenue 12000", "Street 1000"]


def test_a_place_is_named_by_streets_that_meet_and_not_by_one_alongside(tmp_path):
    ways = [([(0, north), (1000, north)], street(f"Street {north}")) for north in (0, 60)]
    ways += [([(east, 0), (east, 60)], street(f"Avenue {east}")) for east in (0, 1000)]
    streets = StreetMap(write_map(tmp_path / "ladder.osm", ways))
    assert streets.street_names(*degrees(100, 0)) == ["Street 0", "Avenue 0"]
    assert streets.street_names(*degrees(500, 0)) == ["Street 0"]


def test_a_street_that_goes_on_under_another_name_is_not_a_cross_street(tmp_path):
    ways = [([(-500, 0), A], street("West 52nd")), ([A, (500, 20)], street("East 52nd"))]
    ways += [([(0, -500), A, (0, 500)], street("5th Avenue"))]
    streets = StreetMap(write_map(tmp_path / "cross.osm", ways))
    assert streets.street_names(*degrees(-50, 0)) == ["West 52nd", "5th Avenue"]


def test_openstreetmap_is_credited_but_not_for_the_synthetic_city(tmp_path):
    assert "OpenStreetMap" in block(tmp_path, street("Bottom")).credit
    assert StreetMap(write_city(tmp_path, nights=1).roads).credit is None


def test_shapes_and_the_backdrop_keep_to_the_streets(tmp_path):
    streets, points = block(tmp_path, street("Bottom", oneway="yes")), waypoints(A, B)
    line = polyline.decode(thinned(streets.shapes(points, [(1, 0)])[1, 0]))
    assert PLANE.to_m(*np.array(line).T) == pytest.approx(np.array([B, C, D, A]), abs=2)
    drawn = [PLANE.to_m(*np.array(line.points).T) for line in backdrop(streets, points)]
    assert sum(np.hypot(*(b - a)) for line in drawn for a, b in pairwise(line)) == pytest.approx(4000, abs=5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"lat,lon", "not an OpenStreetMap file"),
        (b'<osm version="0.6"><node', "damaged or cut short"),
        (b"\0\0\0\x0d\x0a\x09OSMHeader\x18", "damaged or cut short"),
        (b'<osm version="0.6"></osm>', "no street that a bus can use"),
    ],
)
def test_a_file_that_is_no_map_is_refused(tmp_path, content, message):
    (tmp_path / "map.osm.pbf").write_bytes(content)
    with pytest.raises(InputError, match=message):
        StreetMap(tmp_path / "map.osm.pbf")


def test_monaco_has_its_37_hotels(shared):
    assert len(StreetMap(shared / "data/monaco/monaco.osm.pbf").hotels) == 37


def test_jfk_to_times_square_is_about_25_km(shared):
    points = [Waypoint(None, "JFK", 40.6455, -73.7845), Waypoint("S1", "Times Square", 40.758, -73.9855)]
    drives = StreetMap(shared / "data/jfk/roads.osm.pbf").drives(points)
    assert drives.distance_km[0, 1] == pytest.approx(25, rel=0.1)
