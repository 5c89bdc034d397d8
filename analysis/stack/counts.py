"""How many positions a stack needs (大口径插入式流量计校准规范, tables B.1 to B.4)."""

import math

from ...config.sections import Traverse
from ..findings import exceeds
from ..traverses.geometry import Geometry
from ..traverses.near_wall import rings_with_near_wall

# Table B.1: up to this diameter, the fewest and the most rings.
_RINGS = ((0.6, 1, 2), (1.0, 2, 3), (2.0, 3, 4), (4.0, 4, 5), (math.inf, 5, 5))
# Table B.4: up to this area, the longest side of a block and the fewest blocks.
_BLOCKS = ((0.5, 0.35, 1), (1.0, 0.5, 4), (4.0, 0.67, 6), (9.0, 0.75, 9), (math.inf, 1.0, 9))


def rings(diameter: float) -> tuple[int, int]:
    """The fewest and the most rings of a plain traverse. No ring means the centre alone."""
    if exceeds(0.3, diameter):
        return 0, 0
    return next((fewest, most) for limit, fewest, most in _RINGS if not exceeds(diameter, limit))


def fewest_blocks(geometry: Geometry) -> tuple[int, int, int]:
    """The fewest blocks along the width, along the height and in all."""
    if exceeds(0.1, geometry.area):
        return 1, 1, 1
    side, total = next((side, total) for limit, side, total in _BLOCKS if not exceeds(geometry.area, limit))

    def along(length: float) -> int:
        # A block may be 1 m long, but must be shorter than any other limit.
        ratio = round(length / side, 9)
        return math.ceil(ratio) if side == 1 else math.floor(ratio) + 1

    return along(geometry.width), along(geometry.height), total


def usual_counts(geometry: Geometry, traverse: Traverse) -> tuple[int, int]:
    """The lines, and the positions on a radius or on a rectangle's line, of a job that does not give them."""
    near_wall = traverse.near_wall != "none"
    if traverse.method != "equal-area":
        return (2, 5) if geometry.round else (6, 5)
    if geometry.round:
        count = rings_with_near_wall(geometry.width) if near_wall else traverse.per_radius or rings(geometry.width)[1]
        return 2 if count else 1, count
    across, down, total = fewest_blocks(geometry)
    lines, per_line = traverse.lines or max(across, 1 + near_wall), traverse.per_line or max(down, 1 + near_wall)
    while lines * per_line < total and not (traverse.lines and traverse.per_line):
        if traverse.per_line or (not traverse.lines and geometry.width / lines >= geometry.height / per_line):
            lines += 1
        else:
            per_line += 1
    return lines, per_line
