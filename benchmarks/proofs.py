"""How soon `dispatch` proves the optimum, on the departures of a folder with a given number of stops.

uv run python -m benchmarks.proofs ../shared/departures
"""

import argparse
from pathlib import Path
from time import perf_counter

import owlbus
from owlbus.dispatch.encoding import Encoding
from owlbus.dispatch.warm_up import warm_up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--stops", type=int, default=30)
    parser.add_argument("--time-limit", type=float, default=10)
    options = parser.parse_args()
    warm_up(bound=True)
    print("| Departure | Status | Profit | Gap, % of fares | Seconds |\n|---|---|--:|--:|--:|")
    proven, gaps = 0, []
    for path in sorted(options.folder.glob("*.json")):
        departure = owlbus.read_departure(path)
        if len(departure.stops) != options.stops:
            continue
        began = perf_counter()
        plan = owlbus.dispatch(departure, options.time_limit)
        seconds = perf_counter() - began
        gaps.append(100 * (plan.upper_bound - plan.profit) / Encoding(departure).all_fares)
        proven += plan.status == "optimal"
        print(
            f"| {path.stem} | {plan.status} | {plan.profit:,.2f} | {gaps[-1]:.3f} | {seconds:.2f} |",
            flush=True,
        )
    print(
        f"\n{proven} of {len(gaps)} proven optimal in {options.time_limit:g} s; largest gap {max(gaps):.3f}%."
    )


if __name__ == "__main__":
    main()
