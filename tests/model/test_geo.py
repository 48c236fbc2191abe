import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from owlbus.model import polyline
from owlbus.model.geo import Plane, nearest, straight_km


def test_a_quarter_of_the_meridian_is_ten_thousand_km():
    assert straight_km(0, 10, 90, 10) == pytest.approx(10_002, rel=1e-3)


def test_nearest_agrees_with_brute_force_across_the_date_line():
    rng = np.random.default_rng(0)
    lat, lon = rng.uniform(-18, -16, (2, 50)), (rng.uniform(179, 181, (2, 50)) + 180) % 360 - 180
    every = straight_km(lat[0][:, None], lon[0][:, None], lat[1], lon[1])
    index, metres = nearest(lat[0], lon[0], lat[1], lon[1])
    assert (index == every.argmin(axis=1)).all()
    assert metres == pytest.approx(every.min(axis=1) * 1000)


def test_the_plane_keeps_distances_and_can_be_undone():
    plane = Plane(-17.0, 179.9)
    points = plane.to_m([-17.2], [-179.8])
    assert np.hypot(*points[0]) == pytest.approx(straight_km(-17.0, 179.9, -17.2, -179.8) * 1000, rel=0.01)
    assert np.ravel(plane.to_degrees(points)) == pytest.approx([-17.2, -179.8])


def test_polyline_gives_the_formats_published_example():
    points = [(38.5, -120.2), (40.7, -120.95), (43.252, -126.453)]
    assert polyline.encode(points) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


@given(st.lists(st.tuples(st.floats(-90, 90), st.floats(-180, 180)), min_size=1))
def test_polyline_comes_back_within_a_metre(points):
    assert np.array(polyline.decode(polyline.encode(points))) == pytest.approx(np.array(points), abs=5.1e-6)
