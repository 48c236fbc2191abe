"""A small synthetic network."""

from owlbus.model import polyline
from owlbus.model.network import Network


def small_network(**changes):
    return Network.parse(
        {
            "hub": {"lat": 30.57, "lon": 103.95, "name": "Airport"},
            "timezone": "Asia/Shanghai",
            "stops": [
                {"id": "S1", "name": "Times Square", "lat": 30.65, "lon": 104.06, "fare": 20},
                {"id": "S2", "name": "春熙路", "lat": 30.66, "lon": 104.08, "fare": 22},
                {"id": "S3", "name": "=1+1", "lat": 30.60, "lon": 104.00, "fare": 9},
            ],
            "distance_km": [[0, 18, 21, 7], [19, 0, 3, 11], [22, 4, 0, 14], [8, 12, 13, 0]],
            "duration_min": [[0, 25, 30, 10], [26, 0, 6, 16], [31, 7, 0, 20], [11, 17, 19, 0]],
            "shapes": [{"origin": None, "destination": "S1", "line": polyline.encode([(30.6, 104.05)])}],
            **changes,
        }
    )
