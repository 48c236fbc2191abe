"""From JFK's trips, hotels and roads to a dispatched plan, by the commands that a planner would type.

The peer is a bare pass of osmium over the same map that visits each street's nodes. One untimed dispatch
comes first, so that the one-time compile is not counted.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from owlbus.design.pipeline import network_from_trips
from owlbus.files.spreadsheet import write_csv

JFK = Path(__file__).resolve().parents[2] / "shared/data/jfk"
TARGET_S = 30
OWLBUS = ["-c", "from owlbus.cli import main; main()"]
BARE_PASS = """
import sys, osmium
ways = osmium.FileProcessor(sys.argv[1]).with_locations().with_filter(osmium.filter.KeyFilter("highway"))
sum(node.x for way in ways if way.is_way() for node in way.nodes)
"""


def timed(folder, *arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def main():
    with tempfile.TemporaryDirectory() as folder:
        inputs = [JFK / "trips.csv", "--hotels", JFK / "hotels.csv", "--roads", JFK / "roads.osm.pbf"]
        bare_s = timed(folder, "-c", BARE_PASS, JFK / "roads.osm.pbf")
        design_s = timed(folder, *OWLBUS, "design", *inputs)
        parties = network_from_trips(JFK / "trips.csv").demand.head(100)
        write_csv(
            Path(folder, "bookings.csv"), ["stop", "seats"], parties.select("stop", "passengers").rows()
        )
        dispatch = [
            *OWLBUS,
            "dispatch",
            "bookings.csv",
            "--network",
            "network.json",
            "--out",
            "manifests.csv",
        ]
        timed(folder, *dispatch)
        dispatch_s = timed(folder, *dispatch)
    print(f"Bare pass over the map: {bare_s:.1f} s")
    print(f"owlbus design: {design_s:.1f} s, {design_s / bare_s:.1f} times that")
    print(f"owlbus dispatch, {parties.height} parties: {dispatch_s:.1f} s")
    print(f"In all: {design_s + dispatch_s:.1f} s (target {TARGET_S})")
    return int(design_s + dispatch_s >= TARGET_S)


if __name__ == "__main__":
    sys.exit(main())
