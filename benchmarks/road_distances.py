"""Our own drives beside a real OSRM server's, between 130 points of Monaco.

Needs `bash .ci/needs/osrm.sh`.
"""

import os
import tempfile
from pathlib import Path

import numpy as np

from owlbus.roads.osrm import Osrm
from owlbus.roads.source import Waypoint
from owlbus.roads.street_map import StreetMap
from tests.roads import osrm_server

MONACO = Path(__file__).resolve().parents[2] / "shared/data/monaco/monaco.osm.pbf"


def monaco_points(streets):
    """130 seeded points on its streets."""
    rng = np.random.default_rng(0)
    curbs = streets.curbs(rng.uniform(43.725, 43.752, 400), rng.uniform(7.41, 7.44, 400))
    return [
        Waypoint(f"S{i}", "Curb", curbs.lat[i], curbs.lon[i])
        for i in np.flatnonzero(curbs.moved_m < 100)[:130]
    ]


def main():
    streets = StreetMap(MONACO)
    points = monaco_points(streets)
    with (
        tempfile.TemporaryDirectory() as folder,
        osrm_server.serving(osrm_server.prepare(MONACO, Path(folder))) as url,
    ):
        os.environ["OWLBUS_CACHE"] = folder
        theirs = Osrm(url).drives(points)
    print("| | Median ratio | Median difference | 90th percentile |\n|---|---:|---:|---:|")
    for name, ours, other in zip(("Distance", "Duration"), streets.drives(points), theirs, strict=True):
        ratio = ours[other > 0] / other[other > 0]
        median, high = np.percentile(np.abs(ratio - 1), [50, 90])
        print(f"| {name} | {np.median(ratio):.2f} | {median:.1%} | {high:.1%} |")


if __name__ == "__main__":
    main()
