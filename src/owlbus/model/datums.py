"""China's shifted coordinate systems: GCJ-02 (DiDi, Amap, Tencent) and BD-09 (Baidu).

Both are defined going away from WGS-84, so the way back is found by iteration, to well under a metre.
"""

import re
from collections.abc import Callable
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from owlbus.model.errors import InputError
from owlbus.model.geo import Floats

Crs = Literal["wgs84", "gcj02", "bd09"]
CRS_NAMES = {"wgs84": "WGS-84", "gcj02": "GCJ-02", "bd09": "BD-09"}

_KRASOVSKY_AXIS_M = 6_378_245.0
_KRASOVSKY_ECCENTRICITY_2 = 0.00669342162296594
_BAIDU_FREQUENCY = np.pi * 3000 / 180


def known_crs(name: str) -> Crs:
    """The coordinate system meant by a name such as GCJ-02 or bd09ll."""
    wanted = re.sub(r"[\W_]|ll$", "", name.casefold())
    known: tuple[Crs, ...] = get_args(Crs)
    if wanted not in known:
        raise InputError(f'no coordinate system "{name}". Give one of {", ".join(known)}.')
    return known[known.index(wanted)]


def to_wgs84(lat: ArrayLike, lon: ArrayLike, crs: Crs) -> tuple[Floats, Floats]:
    """The true lat and lon of points given in `crs`."""
    points = np.asarray(lat, dtype=float), np.asarray(lon, dtype=float)
    if crs == "bd09":
        points = _undone(_bd09_of_gcj02, *points)
    return points if crs == "wgs84" else _undone(_gcj02_of_wgs84, *points)


def from_wgs84(lat: ArrayLike, lon: ArrayLike, crs: Crs) -> tuple[Floats, Floats]:
    """The lat and lon that `crs` gives to true points."""
    points = np.asarray(lat, dtype=float), np.asarray(lon, dtype=float)
    if crs != "wgs84":
        points = _gcj02_of_wgs84(*points)
    return _bd09_of_gcj02(*points) if crs == "bd09" else points


def near_china(lat: ArrayLike, lon: ArrayLike) -> NDArray[np.bool_]:
    """Whether a point is in the box within which GCJ-02 shifts it."""
    lat, lon = np.asarray(lat), np.asarray(lon)
    return np.asarray((lat > 0.8293) & (lat < 55.8271) & (lon > 72.004) & (lon < 137.8347))


def _undone(
    shift: Callable[[Floats, Floats], tuple[Floats, Floats]], lat: Floats, lon: Floats
) -> tuple[Floats, Floats]:
    true_lat, true_lon = lat, lon
    for _ in range(2):
        shifted_lat, shifted_lon = shift(true_lat, true_lon)
        true_lat, true_lon = true_lat + lat - shifted_lat, true_lon + lon - shifted_lon
    return true_lat, true_lon


def _gcj02_of_wgs84(lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    inside = near_china(lat, lon)
    # Single precision is several times quicker, and right to a centimetre on a shift of some 500 m.
    x, y = np.where(inside, lon - 105, 0).astype(np.float32), np.where(inside, lat - 35, 0).astype(np.float32)

    def waves(along: NDArray[np.float32], *terms: tuple[float, float]) -> NDArray[np.float32]:
        return np.asarray(sum(2 / 3 * height * np.sin(along * (np.pi / half)) for height, half in terms))

    shared = 0.1 * x * y + waves(x, (20, 1 / 6), (20, 1 / 2))
    root = np.sqrt(np.abs(x))
    north_m = (
        shared
        - 100
        + 2 * x
        + 3 * y
        + 0.2 * y * y
        + 0.2 * root
        + waves(y, (20, 1), (40, 3), (160, 12), (320, 30))
    )
    east_m = (
        shared + 300 + x + 2 * y + 0.1 * x * x + 0.1 * root + waves(x, (20, 1), (40, 3), (150, 12), (300, 30))
    )
    phi = np.radians(y + 35)
    flatness = 1 - _KRASOVSKY_ECCENTRICITY_2 * np.sin(phi) ** 2
    across_radius_m = _KRASOVSKY_AXIS_M / np.sqrt(flatness)
    meridian_radius_m = across_radius_m * (1 - _KRASOVSKY_ECCENTRICITY_2) / flatness
    return (
        lat + inside * np.degrees(north_m / meridian_radius_m),
        lon + inside * np.degrees(east_m / (across_radius_m * np.cos(phi))),
    )


def _bd09_of_gcj02(lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    radius = np.hypot(lat, lon) + 0.00002 * np.sin(lat * _BAIDU_FREQUENCY)
    angle = np.arctan2(lat, lon) + 0.000003 * np.cos(lon * _BAIDU_FREQUENCY)
    inside = near_china(lat, lon)
    return np.where(inside, radius * np.sin(angle) + 0.006, lat), np.where(
        inside, radius * np.cos(angle) + 0.0065, lon
    )
