"""Time, memory and search speed of `dispatch` on synthetic departures, from the usual size to the limits.

uv run python -m benchmarks.scale [--compile]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np

import owlbus
from benchmarks.synthetic import synthetic_departure
from owlbus.dispatch.encoding import Encoding
from owlbus.dispatch.scoreboard import Scoreboard
from owlbus.dispatch.search.schedule import Search
from owlbus.dispatch.warm_up import warm_up

COMMAND = [str(Path(sys.executable).with_name("owlbus"))]
STEPS = 300_000


def as_bookings(departure: owlbus.Departure, sizes: list[int]) -> owlbus.Departure:
    """The same seats, booked by named parties whose sizes are drawn from `sizes`."""
    rng, bookings = np.random.default_rng(0), []
    for stop in departure.stops:
        left = stop.passengers
        while left:
            seats = min(left, int(rng.choice(sizes)))
            bookings.append({"id": f"B{len(bookings)}", "stop": stop.id, "seats": seats})
            left -= seats
    return departure.replace(
        stops=[stop.replace(passengers=0) for stop in departure.stops], bookings=bookings
    )


def process(*arguments: object, **environment: str) -> tuple[float, float]:
    """Seconds and peak megabytes of one run of the command."""
    began = perf_counter()
    child = subprocess.Popen(
        [*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL, env=os.environ | environment
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"owlbus {arguments} failed")
    return perf_counter() - began, usage.ru_maxrss / 1024


def steps_per_second(departure: owlbus.Departure) -> float:
    """Of the search alone, on one core."""
    search = Search(Encoding(departure).problem, Scoreboard(), 0, [])
    began = perf_counter()
    search.run_steps(STEPS)
    return STEPS / (perf_counter() - began)


def row(name: str, departure: owlbus.Departure, path: Path) -> str:
    began = perf_counter()
    plan = owlbus.dispatch(departure, 1.0)
    call_s = perf_counter() - began
    gap = 100 * (plan.upper_bound - plan.profit) / Encoding(departure).all_fares
    path.write_text(departure.model_dump_json(exclude_none=True, exclude_defaults=True))
    process_s, megabytes = process("dispatch", path, "--json")
    speed = steps_per_second(departure)
    return f"| {name} | {call_s:.2f} | {process_s:.2f} | {megabytes:.0f} | {gap:.2f} | {speed:,.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--compile", action="store_true", help="also time the first run, with an empty cache")
    options = parser.parse_args()
    warm_up(bound=True)
    usual = synthetic_departure(30, 5_000)
    departures = {
        "30 stops, 5,000 passengers": usual,
        "The same as single bookings": as_bookings(usual, [1]),
        "The same as parties of 1 to 6": as_bookings(usual, [1, 1, 1, 1, 1, 2, 2, 3, 4, 6]),
        "300 stops, 50,000 passengers": synthetic_departure(300, 50_000),
        "500 stops, 100,000 passengers": synthetic_departure(500, 100_000),
    }
    print("| Departure | Call, s | Process, s | Peak, MB | Gap, % of fares | Steps a second |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "departure.json")
        for name, departure in departures.items():
            print(row(name, departure, path), flush=True)
        print(f"\n--help: {min(process('--help')[0] for _ in range(5)):.2f} s")
        if options.compile:
            path.write_text(usual.model_dump_json())
            print(
                f"First run, with the compile: {process('dispatch', path, OWLBUS_CACHE_DIR=folder)[0]:.0f} s"
            )


if __name__ == "__main__":
    main()
