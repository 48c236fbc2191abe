"""Seeded synthetic departures of any size, on roads that are asymmetric and not metric."""

import numpy as np

from owlbus import Departure


def synthetic_departure(stops: int, passengers: int, seed: int = 0, **rules: object) -> Departure:
    """A city 20 km away, with a few busy stops and many quiet ones, at the paper's costs and fares."""
    rng = np.random.default_rng(seed)
    points_km = np.vstack([[0, 0], rng.normal((14, 6), 5, (stops, 2))])
    km = np.linalg.norm(points_km[:, None] - points_km, axis=2) * rng.uniform(
        1.2, 1.45, (stops + 1, stops + 1)
    )
    weights = rng.lognormal(0, 1, stops)
    demand = rng.multinomial(passengers, weights / weights.sum()).tolist()
    places = [{"lat": y / 111, "lon": x / 111} for x, y in points_km.tolist()]
    return Departure.parse(
        {
            "hub": places[0],
            "stops": [
                {
                    "id": f"S{row}",
                    **places[row],
                    "fare": round(9.17 + 0.56 * km[0, row], 2),
                    "passengers": count,
                }
                for row, count in enumerate(demand, start=1)
            ],
            "fleet": [{"seats": 20, "cost_per_trip": 150, "cost_per_km": 1.8}],
            "distance_km": km.round(3).tolist(),
            **rules,
        }
    )
