"""Positions in rectangles, whole or with cut corners (JJG 835, appendices 2 and 4)."""

import math

from .geometry import Geometry
from .positions import Line, Lines, Stop

# Appendix 2, table 2: the weights by y/H in the upper half of the outer and the inner lines.
_OUTER = {0.034: 2, 0.092: 2, 0.25: 5, 0.5: 6}
_INNER = {0.034: 3, 0.25: 3, 0.3675: 6}
# Appendix 2, table 4: distances from the centre, as shares of the side.
_CHEBYSHEV = {5: (0.426, 0.212, 0.0), 6: (0.439, 0.265, 0.063), 7: (0.447, 0.297, 0.134, 0.0)}
# Appendix 4, tables 2 and 3: X₁/L for 6 and for 7 lines, by L/H and r/H.
_END_LINES = {
    "chamfered": {
        (1, 1 / 3): (0.419, 0.431), (1, 1 / 4): (0.420, 0.432), (2, 1 / 3): (0.417, 0.429), (2, 1 / 4): (0.422, 0.431),
    },
    "rounded": {
        (1, 1 / 3): (0.427, 0.438), (1, 1 / 4): (0.430, 0.439), (2, 1 / 3): (0.432, 0.440), (2, 1 / 4): (0.436, 0.443),
        (1.5, 1 / 2): (0.430, 0.441), (3, 1 / 2): (0.440, 0.451),
    },
}  # fmt: skip
# How nearly a section must have the proportions of one of those columns.
_ALIKE = 0.02


def block_centres(side: float, blocks: int) -> list[float]:
    """Insertion meter specification, eq. B.6."""
    return [(index + 0.5) * side / blocks for index in range(blocks)]


def grid(geometry: Geometry, offsets: list[float], stops: list[list[Stop]]) -> Lines:
    return [
        (Line(number, geometry.height_at(offset - geometry.width / 2), offset=offset), on_line)
        for number, (offset, on_line) in enumerate(zip(offsets, stops, strict=True), 1)
    ]


def equal_blocks(geometry: Geometry, lines: int, per_line: int) -> Lines:
    stops = [Stop(depth, 1, 1) for depth in block_centres(geometry.height, per_line)]
    return grid(geometry, block_centres(geometry.width, lines), [stops] * lines)


def log_linear(geometry: Geometry) -> Lines:
    """The 26 points."""

    def stops(half: dict[float, int]) -> list[Stop]:
        whole = half | {1 - share: weight for share, weight in half.items()}
        return [Stop(share * geometry.height, weight, weight) for share, weight in sorted(whole.items())]

    offsets = [share * geometry.width for share in (0.092, 0.3675, 0.6325, 0.908)]
    return grid(geometry, offsets, [stops(half) for half in (_OUTER, _INNER, _INNER, _OUTER)])


def log_chebyshev(geometry: Geometry, lines: int, per_line: int, per_end_line: int) -> Lines:
    """q = (L/m)·Σ v̄_j·H_j over m lines of length H_j (appendix 4, 2.3), which in a whole rectangle is A·v̄."""
    from_centre = _CHEBYSHEV[lines]
    if geometry.corner:
        from_centre = (_end_line(geometry, lines), *from_centre[1:])
    offsets = _both_sides(from_centre, geometry.width)
    lengths = [geometry.height_at(offset - geometry.width / 2) for offset in offsets]
    factor = geometry.width * math.fsum(lengths) / lines / geometry.area if geometry.corner else 1.0
    counts = [per_end_line, *[per_line] * (lines - 2), per_end_line]
    stops = [
        [Stop(depth, length / count, length / count, factor) for depth in _both_sides(_CHEBYSHEV[count], length)]
        for length, count in zip(lengths, counts, strict=True)
    ]
    return grid(geometry, offsets, stops)


def _both_sides(from_centre: tuple[float, ...], side: float) -> list[float]:
    return sorted({side * (0.5 + sign * share) for share in from_centre for sign in (-1, 1)})


def _end_line(geometry: Geometry, lines: int) -> float:
    own = (geometry.width / geometry.height, geometry.corner / geometry.height)
    table = _END_LINES[geometry.shape]
    for proportions, shares in table.items():
        if all(math.isclose(a, b, rel_tol=_ALIKE) for a, b in zip(own, proportions, strict=True)):
            return shares[lines - 6]
    known = ", ".join(f"({aspect:g}, {corner:.3g})" for aspect, corner in table)
    raise ValueError(
        f"(width/height, corner/height) is ({own[0]:.3g}, {own[1]:.3g}), but appendix 4 has lines only for {known}"
    )
