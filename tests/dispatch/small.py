"""Small departures written out by hand."""

from owlbus import Departure


def bus_type(seats=4, count=None, trip=10, per_km=1, **more):
    return {"seats": seats, "count": count, "cost_per_trip": trip, "cost_per_km": per_km, **more}


def party(name, stop, seats=1, **more):
    return {"id": name, "stop": stop, "seats": seats, **more}


def on_a_line(passengers, *, km=None, fare=20, fleet=None, **rules):
    """Stops A, B, C... along one road from the hub, 2 km apart unless `km` gives their places."""
    places = [0, *(km or range(2, 2 * len(passengers) + 1, 2))]
    return Departure.parse(
        {
            "hub": {"lat": 0, "lon": 0},
            "stops": [
                {
                    "id": chr(65 + index),
                    "lat": 0,
                    "lon": index / 50 + 0.02,
                    "fare": fare,
                    "passengers": count,
                }
                for index, count in enumerate(passengers)
            ],
            "fleet": [bus_type()] if fleet is None else fleet,
            "distance_km": [[abs(a - b) for b in places] for a in places],
            **rules,
        }
    )


def riders(bus):
    return {name for call in bus.stops for name in call.bookings}
