"""How many of San Francisco's later airport passengers each method's 30 stops serve.

Stops are designed from the nights before 2008-06-02 and judged on the nights from then on.
"""

import sys
from datetime import date
from pathlib import Path

from owlbus.design.pipeline import network_from_trips
from owlbus.design.result import coverage_of, with_walks
from owlbus.files.nights import Period, hub_trips
from owlbus.files.trips import read_trips
from owlbus.model.departure import Place
from owlbus.model.geo import straight_km

SFO = Path(__file__).resolve().parents[2] / "shared/data/sfo"
AIRPORT = Place(lat=37.6164, lon=-122.3863)
SPLIT = date(2008, 6, 2)
TARGET = 0.48


def held_out_coverage(trips, network):
    """Shares by walk of the later passengers, without those who end within 3 km of the airport."""
    later = hub_trips(trips, AIRPORT, 2, Period(since=SPLIT)).frame
    ends = later.select("passengers", lat="dropoff_lat", lon="dropoff_lon")
    far = straight_km(AIRPORT.lat, AIRPORT.lon, ends["lat"].to_numpy(), ends["lon"].to_numpy()) > 3
    return coverage_of(with_walks(ends.filter(far), network.stops))


def main():
    trips = read_trips(SFO / "trips.parquet")
    print("| Method | Hotels | Stops | Within 500 m | Within 800 m |\n|---|---|---:|---:|---:|")
    missed = False
    for method in ("coverage", "top-cells", "paper"):
        for hotels in (None,) if method == "top-cells" else (None, SFO / "lodging.csv"):
            network = network_from_trips(trips, until=SPLIT, stop_method=method, hotels=hotels).network
            shares = held_out_coverage(trips, network)
            cells = [f"`{method}`", "yes" if hotels else "no", len(network.stops)]
            print("|", " | ".join(map(str, [*cells, *(f"{share:.1%}" for share in shares.values())])), "|")
            missed |= method == "coverage" and shares[500] < TARGET
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
