"""From a job's `[section]` and `[traverse]` to its layout."""

import math
from collections.abc import Iterator

from ...config.jobs.insertion_field import InsertionFieldJob
from ...config.jobs.velocity_area import VelocityAreaJob
from ...config.sections import Traverse
from . import circles, near_wall, rectangles
from .geometry import Geometry
from .positions import Layout, Line, Lines, Position, Stop

# JJG 835, appendix 1: a position's tolerance is the lesser of these shares of the duct and of the distance to a wall.
_TOLERANCES = {"pitot": (0.005, 0.05), "current-meter": (0.001, 0.02)}


def lay_out(job: VelocityAreaJob | InsertionFieldJob, lines: int, count: int, probe: str = "pitot") -> Layout:
    """The job's layout. `lines`, and `count` positions on a radius or a rectangle's line, fill in what it omits."""
    geometry, traverse = Geometry.of(job.section), job.traverse
    lines, count = traverse.lines or lines, traverse.per_radius or traverse.per_line or count
    try:
        made = (_round_lines if geometry.round else _straight_lines)(geometry, traverse, lines, count)
    except ValueError as error:
        raise job.error("traverse", str(error)) from None
    positions = _positions(geometry, traverse, made, job.section.port_length, probe)
    return Layout(geometry, tuple(line for line, _ in made), tuple(positions))


def _round_lines(geometry: Geometry, traverse: Traverse, lines: int, count: int) -> Lines:
    diameter = length = geometry.width
    step = traverse.port_angle or math.pi / lines
    if geometry.hub:
        stops, length, step = circles.annulus_stops(geometry), (diameter - geometry.hub) / 2, 2 * math.pi / lines
    elif traverse.method == "mean-point":
        stops, lines = [Stop(circles.MEAN_POINT * diameter / 2, 1, 1)], 1
    elif traverse.method == "axis":
        stops, lines = [Stop(diameter / 2, 1, 1, traverse.axis_ratio or circles.AXIS_RATIO)], 1
    elif traverse.near_wall != "none":
        stops = circles.mirrored(diameter, near_wall.radius_stops(diameter, count, traverse.near_wall, traverse.reach))
    elif count == 0:
        stops = [Stop(diameter / 2, 1, 1)]
    else:
        stops = circles.mirrored(diameter, circles.radius_stops(diameter, traverse.method, count))
    return [(Line(index + 1, length, angle=index * step), stops) for index in range(lines)]


def _straight_lines(geometry: Geometry, traverse: Traverse, lines: int, count: int) -> Lines:
    if traverse.method == "log-linear":
        return rectangles.log_linear(geometry)
    if traverse.method == "log-chebyshev":
        return rectangles.log_chebyshev(geometry, lines, count, traverse.per_end_line or count)
    if traverse.near_wall != "none":
        return near_wall.rectangle(geometry, lines, count, traverse.near_wall, traverse.reach)
    return rectangles.equal_blocks(geometry, lines, count)


def _positions(geometry: Geometry, traverse: Traverse, made: Lines, port: float, probe: str) -> Iterator[Position]:
    weights = math.fsum(stop.weight for _, stops in made for stop in stops)
    plains = math.fsum(stop.plain for _, stops in made for stop in stops)
    of_duct, of_clearance = _TOLERANCES[probe]
    for line, stops in made:
        numbers = {stop.depth: number for number, stop in enumerate(stops, 1)}
        for number, stop in enumerate(stops, 1):
            x, y = _coordinates(geometry, line, stop.depth)
            tolerance = min(of_duct * line.length, of_clearance * geometry.clearance(x, y))
            if traverse.method == "mean-point":
                tolerance = circles.MEAN_POINT_TOLERANCE * geometry.width / 2
            yield Position(
                line=line.line,
                position=number,
                depth=stop.depth,
                insertion=stop.depth + port,
                offset=line.offset,
                angle=line.angle,
                x=x,
                y=y,
                weight=stop.weight / weights,
                factor=stop.factor,
                plain=stop.plain / plains,
                tolerance=tolerance,
                takes=None if stop.takes is None else numbers[stop.takes],
            )


def _coordinates(geometry: Geometry, line: Line, depth: float) -> tuple[float, float]:
    if line.offset is not None:
        return line.offset - geometry.width / 2, line.length / 2 - depth
    radius, angle = geometry.width / 2 - depth, line.angle or 0.0
    return radius * math.cos(angle), radius * math.sin(angle)
