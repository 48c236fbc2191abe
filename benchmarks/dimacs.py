"""The DIMACS split-delivery instances through `dispatch`, beside the winner's costs in the same time.

uv run python -m benchmarks.dimacs ../shared/benchmarks/sdvrp
"""

import argparse
import csv
from pathlib import Path
from statistics import mean

import numpy as np

import owlbus


def read_instance(path: Path) -> owlbus.Departure:
    """A departure whose profit is minus the cost: rounded distances, closed under shortest paths."""
    customers, seats, *rest = map(float, path.read_text().split())
    demands, points = rest[: int(customers)], np.reshape(rest[int(customers) :], (-1, 2))
    distance = np.floor(np.linalg.norm(points[:, None] - points, axis=2) + 0.5)
    for via in range(1, len(points)):
        distance = np.minimum(distance, distance[:, [via]] + distance[via])
    nowhere = {"lat": 0, "lon": 0}
    return owlbus.Departure.parse(
        {
            "hub": nowhere,
            "stops": [
                {"id": f"C{i}", "fare": 0, "passengers": q, **nowhere} for i, q in enumerate(demands, 1)
            ],
            "fleet": [{"seats": seats, "cost_per_trip": 0, "cost_per_km": 1}],
            "distance_km": distance.tolist(),
            "max_declined": 0,
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the instances and best-known.csv")
    parser.add_argument("--time-limit", type=float, default=10)
    options = parser.parse_args()
    print("| Instance | Best known | owlbus | Over, % | Winner over, % | Proven at least |")
    print("|---|--:|--:|--:|--:|--:|")
    excesses = []
    for row in csv.DictReader((options.folder / "best-known.csv").read_text().splitlines()):
        plan = owlbus.dispatch(read_instance(options.folder / f"{row['instance']}.txt"), options.time_limit)
        best = float(row["best_known"])
        ours, theirs = (100 * (cost / best - 1) for cost in (-plan.profit, float(row["alkaid_10s"])))
        excesses.append((ours, theirs))
        cells = f"{best:,.0f} | {-plan.profit:,.0f} | {ours:.2f} | {theirs:.2f} | {-plan.upper_bound:,.1f}"
        print(f"| {row['instance']} | {cells} |", flush=True)
    ours, theirs = map(mean, zip(*excesses, strict=True))
    print(f"\nMean over the best known: owlbus {ours:.3f}%, the DIMACS winner {theirs:.3f}%.")


if __name__ == "__main__":
    main()
