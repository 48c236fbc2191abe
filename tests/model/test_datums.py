import numpy as np
import pytest

from owlbus.model.datums import from_wgs84, known_crs, to_wgs84
from owlbus.model.geo import straight_km


def test_the_shifts_give_the_values_that_coordtransform_publishes():
    assert from_wgs84(39.915, 116.404, "gcj02") == pytest.approx(
        (39.91640428150164, 116.41024449916938), abs=2e-7
    )
    gcj02 = from_wgs84(*to_wgs84(39.92133699351021, 116.41036949371029, "bd09"), "gcj02")
    assert gcj02 == pytest.approx((39.915, 116.404), abs=1e-6)


@pytest.mark.parametrize("crs", ["gcj02", "bd09"])
def test_the_way_back_is_within_half_a_metre_all_over_china(crs):
    rng = np.random.default_rng(0)
    lat, lon = rng.uniform(18, 53, 5000), rng.uniform(74, 135, 5000)
    assert straight_km(lat, lon, *to_wgs84(*from_wgs84(lat, lon, crs), crs)).max() < 0.0005


def test_points_elsewhere_stay_and_names_are_forgiving():
    assert to_wgs84(40.6, -73.8, known_crs("BD-09ll")) == (40.6, -73.8)
