from pathlib import Path

import numpy as np

from owlbus import Departure


def read_instance(path: Path) -> Departure:
    """A DIMACS split-delivery instance as a departure whose profit is minus its cost."""
    customers, seats, *rest = map(float, path.read_text().split())
    demands, points = rest[: int(customers)], np.reshape(rest[int(customers) :], (-1, 2))
    distance = np.floor(np.linalg.norm(points[:, None] - points, axis=2) + 0.5)
    for via in range(1, len(points)):
        distance = np.minimum(distance, distance[:, [via]] + distance[via])
    nowhere = {"lat": 0, "lon": 0}
    return Departure.parse(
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
