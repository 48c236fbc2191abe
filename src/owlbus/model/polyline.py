"""Lines as short text, in the encoded polyline format with five decimals (about a metre)."""

import re
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

SCALE = 100_000
_NUMBER = re.compile(r"[_-~]{0,6}[?-^]")
_LINE = re.compile(rf"(?:{_NUMBER.pattern}{_NUMBER.pattern})+")


class Point(NamedTuple):
    """A corner of a line, in WGS-84 degrees."""

    lat: float
    lon: float


def encode(points: Iterable[tuple[float, float]]) -> str:
    """The text of a line of (lat, lon)."""
    letters = []
    last = [0, 0]
    for point in points:
        for axis in (0, 1):
            units = round(point[axis] * SCALE)
            step, last[axis] = units - last[axis], units
            bits = ~(step << 1) if step < 0 else step << 1
            while bits >= 32:
                letters.append(95 + bits % 32)
                bits //= 32
            letters.append(63 + bits)
    return bytes(letters).decode()


def decode(text: str) -> list[Point]:
    """The points of an encoded line."""
    steps = []
    for number in _NUMBER.findall(require_valid(text)):
        bits = sum((ord(letter) - 63) % 32 << 5 * place for place, letter in enumerate(number))
        steps.append(~(bits >> 1) if bits & 1 else bits >> 1)
    corners = zip(accumulate(steps[::2]), accumulate(steps[1::2]), strict=True)
    return [Point(lat / SCALE, lon / SCALE) for lat, lon in corners]


def require_valid(text: str) -> str:
    """`text`, if it is an encoded line."""
    if not _LINE.fullmatch(text):
        raise ValueError("is not an encoded polyline")
    return text
