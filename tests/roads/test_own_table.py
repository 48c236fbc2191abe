import numpy as np
import pytest

from owlbus.design.sources import open_roads
from owlbus.model.errors import InputError
from owlbus.model.settings.design import DesignSettings
from owlbus.roads.source import require_reachable
from tests.files.samples import save
from tests.roads.maps import waypoints

POINTS = waypoints((0, 0), (8000, 0), (8000, 2000))
KM = np.array([[0, 10, 12.5], [11, 0, 3], [12.5, 3, 0]])


def drives(folder, text, points=POINTS):
    found = open_roads(save(folder, text, "km.csv"), DesignSettings()).drives(points)
    require_reachable("km.csv", points, found)
    return np.nan_to_num(found.distance_km), np.nan_to_num(found.duration_min)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,km\nhub,S1,10\nS1,hub,11\nHub,place 2,12.5\nS1,S2,3\nS1,S9,4\n",
        'Origin,Destination,Distance (m)\nhub,S1,"10,000"\nS1,hub,11000\nhub,S2,12500\nS1,S2,3000\n',
        ",hub,S1,S2\nhub,0,10,12.5\nS1,11,0,3\nS2,12.5,3,0\n",
        "Road km\n\nfrom/to;S2;S1;Place 0\nS1;3;-;11\nS2;;3;12,5\nPlace 0;12,5;10;0\n",
        "S2,S1,hub,,remark\n12.5,10,0,hub,ok\n3,0,11,S1,\n0,3,12.5,S2,\n15.5,13,23.5,Total,\n",
        "S2,S1,hub,\n12.5,10,0,hub\n3,0,11,S1\n0,3,12.5,S2\n",
        "0,10,12.5\n11,0,3\n12.5,3,0\n",
    ],
)
def test_lists_and_matrices_give_the_same_distances(tmp_path, text):
    distance_km, duration_min = drives(tmp_path, text)
    assert distance_km == pytest.approx(KM)
    assert duration_min == pytest.approx(2 * KM)


def test_numbers_as_labels_and_times_in_seconds(tmp_path):
    points = [point._replace(id=point.id and point.id[1:]) for point in POINTS]
    assert drives(tmp_path, ",0,2,1\n0,0,12.5,10\n1,11,3,0\n2,12.5,0,3\n", points)[0] == pytest.approx(KM)
    assert drives(tmp_path, "from,to,miles,duration_s\n0,1,6,900\n", points[:2])[1][1, 0] == 15


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,km\nhub,S1,10\nhub,S2,12\n", "gives no way from stop S1 .* to stop S2"),
        ("from,to,km\nhub,S1,10\n", 'no row for stop S2 "Place 2"'),
        ("from,to,km\nhub,S1,far\n", 'row 2: "far" is not a number'),
        ("from,to,km\nhub,S1,10\nhub,S1,11\n", "row 3.*stands twice"),
        ("from,to,distance\nhub,S1,10000\nhub,S2,12000\nS1,S2,3000\n", "so they are not km"),
        ("from,to,cost\nhub,S1,10\n", "no column for distance"),
        ("0,10\n11,0\n", "needs 3 rows"),
        ("name,lat,lon\nA,1,2\n", "neither a map nor a table of distances"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        drives(tmp_path, text)
