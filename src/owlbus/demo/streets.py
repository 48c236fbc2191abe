"""The synthetic city's streets: a grid for each district, avenues between them, and the airport motorway."""

from collections.abc import Iterator
from itertools import cycle, product
from typing import NamedTuple

import numpy as np
import shapely

from owlbus.demo.geography import AIRPORT, DISTRICTS, District, Points, dry_ground, river

# A street runs this far past the one that it ends on, so that the two surely cross.
OVERSHOOT_M = 4.0
VERTEX_SPACING_M = 160.0
ONE_WAY_BELOW_BLOCK_M = 130
PARK_RADIUS_M = 260.0

_WORDS = (
    "Anchor Aspen Baker Beacon Birch Bishop Bramble Brewer Canal Castle Cedar Chapel Cherry Clover Cooper "
    "Coral Crown Dove Draper Elm Falcon Fern Ferry Forge Foundry Garden Glover Granary Guild Hazel Heron "
    "Holly Ivy Juniper Kestrel Lantern Larch Laurel Linden Maple Market Mason Meadow Mercer Mint Myrtle Oak "
    "Orchard Osprey Pilot Plover Poplar Potter Priory Quarry Raven Rope Rowan Saddler Sail Silver Sorrel "
    "Spring Swan Tanner Thistle Tide Tower Vine Walnut Weaver Well Willow Wren Yew"
)
_KINDS = {
    "residential": ("Street", "Lane", "Row", "Terrace", "Way", "Walk", "Hill", "Place"),
    "tertiary": ("Road", "Drive", "Parade"),
    "secondary": ("Quay", "Embankment"),
    "primary": ("Avenue", "Boulevard"),
}


class Street(NamedTuple):
    """`highway` is the OpenStreetMap class. Streets that meet share a point."""

    name: str
    highway: str
    one_way: bool
    points: Points


class _Line(NamedTuple):
    shape: shapely.LineString
    highway: str
    one_way: bool = False
    name: str | None = None


def lay_streets(random: np.random.Generator) -> list[Street]:
    """Every street of the city."""
    ground, water = dry_ground(), river()
    centres = shapely.MultiPoint([(district.east_m, district.north_m) for district in DISTRICTS])
    cells = shapely.voronoi_polygons(centres, extend_to=ground, ordered=True).geoms
    borders = shapely.voronoi_polygons(centres, extend_to=ground, only_edges=True)
    lines = [
        *(_Line(_overshot(part), "primary") for part in _parts(borders & ground)),
        *(_Line(_overshot(part), "secondary") for part in _parts(water.boundary & ground)),
        *(_Line(_overshot(part), "secondary") for part in _parts(_seafront(ground))),
        *_airport_roads(),
    ]
    for district, cell in zip(DISTRICTS, cells, strict=True):
        lines += _grid(district, (cell & ground) - water, random)
    names = {highway: _names(kinds, random) for highway, kinds in _KINDS.items()}
    return [
        Street(line.name or next(names[line.highway]), line.highway, line.one_way, points)
        for line, points in zip(lines, _joined(lines), strict=True)
        if len(points) > 1
    ]


def _seafront(ground: shapely.Geometry) -> shapely.Geometry:
    return ground.boundary & shapely.box(-5200, -5000, 5000, -1000)


def _airport_roads() -> Iterator[_Line]:
    east, north = AIRPORT
    west_gate, south_gate = (east - 900, north - 100), (east + 100, north - 900)
    motorway = [(1900, 1750), (3000, 2500), (5200, 2800), (7400, 3700), (9600, 5200), west_gate]
    country = [(3900, 900), (6900, 1700), (9200, 2700), (11_200, 4100), south_gate]
    terminal = [west_gate, (east - 400, north + 60), AIRPORT, (east + 200, north - 350), south_gate]
    yield _Line(_overshot(shapely.LineString(motorway)), "motorway", name="Airport Motorway")
    yield _Line(_overshot(shapely.LineString(country)), "secondary", name="Old Airport Road")
    yield _Line(_overshot(shapely.LineString(terminal)), "primary", name="Terminal Road")


def _grid(district: District, area: shapely.Geometry, random: np.random.Generator) -> Iterator[_Line]:
    centre = np.array([district.east_m, district.north_m])
    park = shapely.Point(centre + random.choice([-1, 1], 2) * random.uniform(350, 600, 2))
    built = area.buffer(OVERSHOOT_M) - park.buffer(PARK_RADIUS_M)
    for turn, spacing_m in ((0, district.block_m), (90, district.block_m * 1.35)):
        angle = np.radians(district.bearing_deg + turn)
        along, across = np.array([np.cos(angle), np.sin(angle)]), np.array([-np.sin(angle), np.cos(angle)])
        for index in range(-24, 25):
            middle = centre + across * spacing_m * (index + random.uniform(-0.18, 0.18))
            main = index % 5 == 0
            one_way = not main and district.block_m < ONE_WAY_BELOW_BLOCK_M
            reach = along * 4000 * (-1) ** index
            for part in _parts(shapely.LineString([middle - reach, middle + reach]) & built):
                yield _Line(part, "tertiary" if main else "residential", one_way)


def _parts(shape: shapely.Geometry) -> list[shapely.LineString]:
    return [part for part in shapely.get_parts(shapely.line_merge(shape, directed=True)) if part.length > 60]


def _overshot(line: shapely.LineString) -> shapely.LineString:
    points = shapely.get_coordinates(line)
    for end, inner in ((0, 1), (-1, -2)):
        step = points[end] - points[inner]
        points[end] += step / np.hypot(*step) * OVERSHOOT_M
    return shapely.LineString(points)


def _joined(lines: list[_Line]) -> Iterator[Points]:
    """Each line's points, with one wherever it meets another, from its first junction to its last."""
    shapes = np.array([line.shape for line in lines])
    junctions: list[list[Points]] = [[] for _ in lines]
    for first, second in shapely.STRtree(shapes).query(shapes, predicate="intersects").T:
        classes = {lines[first].highway, lines[second].highway}
        flyover = "motorway" in classes and not classes & {"primary", "secondary"}
        if first < second and not flyover:
            crossings = shapely.get_coordinates(shapes[first] & shapes[second])
            junctions[first].append(crossings)
            junctions[second].append(crossings)
    for shape, found in zip(shapes, junctions, strict=True):
        yield _through(shape, np.concatenate(found)) if found else np.empty((0, 2))


def _through(shape: shapely.LineString, junctions: Points) -> Points:
    points = np.concatenate([junctions, shapely.get_coordinates(shape.segmentize(VERTEX_SPACING_M))])
    along = shapely.line_locate_point(shape, shapely.points(points))
    ends = along[: len(junctions)]
    ordered = points[[index for index in along.argsort() if ends.min() <= along[index] <= ends.max()]].round()
    distinct: Points = ordered[np.r_[True, np.diff(ordered, axis=0).any(axis=1)]]
    return distinct


def _names(kinds: tuple[str, ...], random: np.random.Generator) -> Iterator[str]:
    names = [f"{word} {kind}" for word, kind in product(_WORDS.split(), kinds)]
    return cycle(random.permutation(names).tolist())
