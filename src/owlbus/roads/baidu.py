"""Baidu Maps: version 2 of its route matrix, and version 3 of its geocoder."""

import logging
import os
from collections.abc import Sequence
from itertools import product

import numpy as np

from owlbus.model.datums import to_wgs84
from owlbus.model.errors import InputError
from owlbus.model.polyline import Point
from owlbus.roads.source import Drives, RoadSource, Waypoint, straight_matrix_km
from owlbus.roads.web import Patience, Reply, Verdict, WebService

log = logging.getLogger(__name__)

KEY_VARIABLE = "OWLBUS_BAIDU_KEY"
URL_VARIABLE = "OWLBUS_BAIDU_URL"
DEFAULT_URL = "https://api.map.baidu.com"

# Origins times destinations may be at most 50.
ORIGINS, DESTINATIONS = 5, 10
USUAL_ROUTE = "11"
LONGEST_ADDRESS_BYTES = 84
LEAST_CONFIDENCE = 60
# Baidu gives 0 m for "no way", which is also the true distance between points this close.
SAME_PLACE_KM = 0.1

_INTERNAL, _BAD_PARAMETER = 1, 2
_TOO_FAST = (401, 402)


class Baidu(RoadSource):
    """The key comes from the environment. Baidu's matrix gives no shapes."""

    name = "Baidu"
    credit = "Distances © Baidu"

    def __init__(self, *, refresh: bool = False, patience: Patience | None = None) -> None:
        key = os.environ.get(KEY_VARIABLE, "").strip()
        if not key:
            raise InputError(f"Baidu needs a server key (AK) in the environment variable {KEY_VARIABLE}")
        url = os.environ.get(URL_VARIABLE) or DEFAULT_URL
        self.service = WebService("Baidu", url, secrets={"ak": key}, refresh=refresh, patience=patience)

    def drives(self, waypoints: Sequence[Waypoint]) -> Drives:
        """The whole matrix, fifty routes at a time."""
        size = len(waypoints)
        log.info("Asking Baidu for up to %s routes; each counts against your quota.", f"{size * size:,}")
        metres, seconds = values = np.zeros((2, size, size))
        for row, column in product(range(0, size, ORIGINS), range(0, size, DESTINATIONS)):
            rows, columns = slice(row, row + ORIGINS), slice(column, column + DESTINATIONS)
            values[:, rows, columns] = self._block(waypoints[rows], waypoints[columns])
        metres[(metres <= 0) & (straight_matrix_km(waypoints) > SAME_PLACE_KM)] = np.nan
        return Drives(metres / 1000, seconds / 60)

    def _block(self, origins: Sequence[Waypoint], destinations: Sequence[Waypoint]) -> np.ndarray:
        def listed(points: Sequence[Waypoint]) -> str:
            return "|".join(f"{point.lat:.6f},{point.lon:.6f}" for point in points)

        parameters = {"origins": listed(origins), "destinations": listed(destinations), "coord_type": "wgs84"}
        parameters |= {"tactics": USUAL_ROUTE, "output": "json"}
        reply = self.service.get("/routematrix/v2/driving", parameters, _judge_matrix)
        if reply.get("status") != 0:
            raise self._refusal(reply)
        try:
            values = [
                [route[part]["value"] for route in reply["result"]] for part in ("distance", "duration")
            ]
            return np.array(values, dtype=float).reshape(2, len(origins), len(destinations))
        except (LookupError, TypeError, ValueError):
            raise self.service.error("its reply does not have one route for each pair") from None

    def geocode(self, address: str, city: str = "") -> Point | None:
        """Where an address is, in WGS-84; None if Baidu does not know, or knows only roughly."""
        short = address.encode()[:LONGEST_ADDRESS_BYTES].decode(errors="ignore")
        parameters = {"address": short, "ret_coordtype": "gcj02ll", "output": "json"}
        reply = self.service.get("/geocoding/v3/", parameters | ({"city": city} if city else {}), _judge)
        if reply.get("status") in (
            _INTERNAL,
            _BAD_PARAMETER,
        ):  # how it answers an address that it cannot find
            return None
        if reply.get("status") != 0:
            raise self._refusal(reply)
        try:
            result = reply["result"]
            if result.get("precise") != 1 and result["confidence"] < LEAST_CONFIDENCE:
                return None
            lat, lon = to_wgs84(float(result["location"]["lat"]), float(result["location"]["lng"]), "gcj02")
        except (AttributeError, LookupError, TypeError, ValueError):
            raise self.service.error(f'its reply for "{address}" has no location') from None
        return Point(float(lat), float(lon))

    def _refusal(self, reply: Reply) -> InputError:
        status = reply.get("status")
        hint = ""
        if status in (4, 301, 302):
            hint = " The quota is used up. Replies so far are cached, so run this again when it is renewed."
        elif status in (3, 5, 101, 102) or status in range(200, 300):
            hint = f" Check {KEY_VARIABLE}: it must be a server key that allows this address and service."
        return self.service.error(
            f"it refuses with status {status}: {reply.get('message') or reply.get('msg')}.{hint}"
        )


def _judge(reply: Reply) -> Verdict:
    status = reply.get("status")
    return "good" if status == 0 else "busy" if status in _TOO_FAST else "refused"


def _judge_matrix(reply: Reply) -> Verdict:
    return "busy" if reply.get("status") == _INTERNAL else _judge(reply)
