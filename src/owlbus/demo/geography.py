"""The lie of Port Alder, a city that does not exist.

Places are laid out on a flat sheet, in metres east and north of the Old Town. `to_degrees` bends the sheet,
so that straight grids come out as the curved streets of a city that grew, and puts it in the open sea.
"""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

Points = NDArray[np.float64]

NAME = "Port Alder"
TIMEZONE = "UTC"
ORIGIN_LAT, ORIGIN_LON = 46.2, -6.4
METRES_PER_DEGREE = 111_195.0
AIRPORT = (12_600.0, 6_400.0)


class District(NamedTuple):
    """`homes` and `nightlife` are relative weights; `hotels` is a count."""

    name: str
    east_m: float
    north_m: float
    block_m: float
    bearing_deg: float
    homes: float
    hotels: int
    nightlife: float


DISTRICTS = (
    District("Old Town", 0, 0, 115, 18, 5, 9, 10),
    District("Exchange", 1500, 700, 125, 52, 4, 8, 5),
    District("Harbour", 900, -1500, 140, 80, 3, 5, 5),
    District("Central Station", -300, 1800, 135, 5, 5, 6, 3),
    District("West Bank", -2200, 200, 145, 35, 7, 3, 3),
    District("Lido", -2300, -2000, 160, 70, 3, 5, 2),
    District("University", -2500, 2500, 170, 62, 7, 1, 2),
    District("Fairground", 3500, 1900, 200, 24, 3, 4, 0.5),
    District("Saltmarsh", 3300, -500, 175, 8, 5, 1, 0.5),
    District("Kingsfield", 1400, 3200, 180, 40, 6, 1, 0.5),
    District("Highwood", -700, 4400, 210, 15, 4, 0, 0.2),
    District("Millbrook", -4400, 1500, 205, 10, 4, 0, 0.2),
    District("Westcliff", -4200, -800, 215, 48, 3, 1, 0.2),
    District("Eastgate", 5300, 700, 220, 60, 3, 0, 0.2),
    District("Northfields", 3400, 3400, 230, 75, 2, 0, 0.1),
)


def dry_ground() -> shapely.Geometry:
    """The built-up area down to the shore, the river's bed included."""
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    reach = 1 + 0.07 * np.sin(3 * angle + 1) + 0.05 * np.sin(5 * angle) + 0.025 * np.sin(11 * angle + 2)
    outline = np.column_stack([300 + 6200 * reach * np.cos(angle), 900 + 4500 * reach * np.sin(angle)])
    east = np.linspace(-9000, 9000, 90)
    bay = 900 * np.exp(-(((east + 700) / 900) ** 2))
    shore = np.column_stack([east, -2500 + 0.16 * east + 260 * np.sin(east / 1100) + bay])
    return shapely.Polygon(outline) & shapely.Polygon([*shore, (9000, 9000), (-9000, 9000)])


def river() -> shapely.Geometry:
    """The water between the two banks."""
    north = np.linspace(-3000, 7000, 70)
    east = -950 - 0.17 * north + 330 * np.sin(north / 750)
    return shapely.LineString(np.column_stack([east, north])).buffer(125)


def to_degrees(points: Points) -> tuple[Points, Points]:
    """The `lat` and `lon` of points on the sheet."""
    east, north = points[:, 0], points[:, 1]
    bent_east = east + 150 * np.sin(north / 900 + 1) + 70 * np.sin((east + north) / 620)
    bent_north = north + 150 * np.sin(east / 1050) + 70 * np.cos((east - north) / 700)
    lat = ORIGIN_LAT + bent_north / METRES_PER_DEGREE
    lon = ORIGIN_LON + bent_east / (METRES_PER_DEGREE * np.cos(np.radians(ORIGIN_LAT)))
    return lat.round(6), lon.round(6)
