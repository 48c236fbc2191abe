"""The paper's methods beside their published values: `uv run python -m benchmarks.paper`."""

import argparse
import csv
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import TypeVar

from benchmarks.mixed import SHARED
from benchmarks.tsplib import read_instance
from owlbus import Departure, dispatch, read_departure
from owlbus.cli.terminal import table
from owlbus.dispatch.paper import ga_eo, held_karp

Result = TypeVar("Result")
Row = list[str]

PUBLISHED = {"sgdp": 16135.12, "gdp": 16243.08, "igdp": 16121.37}


def timed(run: Callable[[], Result], repeats: int = 5) -> tuple[Result, float]:
    """The result, and the median seconds after a first call that loads the code."""
    result, times = run(), []
    for _ in range(repeats):
        started = perf_counter()
        run()
        times.append(perf_counter() - started)
    return result, median(times)


def sweeps(folder: Path) -> Iterator[Row]:
    """The paper's real half hour."""
    departure = read_departure(folder / "chengdu-3600.json")
    for method, published in PUBLISHED.items():
        plan, seconds = timed(partial(dispatch, departure, method=method))
        yield [method, f"{published:,.2f}", f"{plan.profit:,.2f}", str(len(plan.buses)), f"{seconds:.3f}"]


def against_reference(folder: Path) -> Iterator[str]:
    """Whether the sweeps give every value in reference.csv, and whether `auto` earns as much."""
    with (folder / "reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["gdp"]]
    agree, leads = 0, {}
    for row in rows:
        departure = read_departure(folder / f"{row['departure']}.json")
        profits = {method: dispatch(departure, method=method).profit for method in PUBLISHED}
        agree += sum(abs(profit - float(row[method])) < 0.0051 for method, profit in profits.items())
        leads[row["departure"]] = dispatch(departure).profit - max(profits.values())
    yield f"{agree} of {len(rows) * len(PUBLISHED)} sweep values in reference.csv agree to the cent."
    closest = min(leads, key=leads.get)
    yield f"auto less the best sweep is at least {leads[closest]:+.2f} ({closest})."


def tours(folder: Path) -> Iterator[Row]:
    """TSPLIB: Held–Karp, and the median of GA-EO's seeds 0 to 4."""
    for name in ("gr17", "br17", "bays29", "berlin52", "ftv33", "ftv44"):
        km, optimum = read_instance(folder, name)
        if len(km) <= 17:
            tour, seconds = timed(partial(held_karp, km))
            method, length = "Held–Karp", tour.km
        else:
            _, seconds = timed(partial(ga_eo, km))
            method, length = "GA-EO", median(ga_eo(km, seed=seed).km for seed in range(5))
        yield [
            name,
            method,
            f"{optimum:,.0f}",
            f"{length:,.0f}",
            f"{length / optimum - 1:.1%}",
            f"{seconds:.3f}",
        ]


def one_each(
    departure: Departure, passengers: int, buses: int | None, seats: int, **rules: float
) -> Departure:
    """Everyone must ride, each to another stop: the hardest case for its size."""
    return departure.replace(
        stops=[
            stop.replace(passengers=int(index < passengers)) for index, stop in enumerate(departure.stops)
        ],
        fleet=[departure.fleet[0].replace(count=buses, seats=seats)],
        max_declined=0,
        **rules,
    )


def exact(folder: Path) -> Iterator[Row]:
    """The sizes that the paper reaches."""
    small = read_departure(folder / "chengdu-14.json")
    both = ("enumerate", "stop-sets")
    cases = {
        "chengdu-14": (small, both),
        "10 stops, 3 buses of 4 seats": (one_each(small, 10, 3, 4), both),
        "the same, detour penalty 10": (one_each(small, 10, 3, 4, detour_penalty=10), both),
        "15 stops, any number of buses": (one_each(small, 15, None, 20), both[:1]),
    }
    for name, (departure, methods) in cases.items():
        for method in methods:
            plan, seconds = timed(partial(dispatch, departure, method=method), repeats=1)
            yield [name, method, plan.status, f"{plan.profit:,.2f}", f"{seconds:.2f}"]


def main() -> None:
    """Print each table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=SHARED, help="the real data (default: ../shared)")
    shared = parser.parse_args().shared
    departures, tsplib = shared / "departures", shared / "benchmarks" / "tsplib"
    if not (departures.is_dir() and tsplib.is_dir()):
        parser.error(f"{shared}: needs the folders departures and benchmarks/tsplib")
    print(table(["Sweep", "Published", "Here", "Buses", "Seconds"], sweeps(departures), "<>>>>"), end="\n\n")
    print(*against_reference(departures), sep="\n", end="\n\n")
    print(
        table(["Instance", "Tour", "Optimum", "Here", "Above", "Seconds"], tours(tsplib), "<<>>>>"),
        end="\n\n",
    )
    print(table(["Departure", "Method", "Status", "Profit", "Seconds"], exact(departures), "<<<>>"))


if __name__ == "__main__":
    main()
