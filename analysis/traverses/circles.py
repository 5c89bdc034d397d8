"""Positions in circles and annuli (JJG 835, 5.1 and appendices 2 and 4)."""

import math

import numpy as np

from .geometry import Geometry
from .positions import Stop

MEAN_POINT = 0.242
MEAN_POINT_TOLERANCE = 0.013
AXIS_RATIO = 0.862

# Appendix 2, tables 1 and 3: the distance from the wall, y/D, by positions on a radius.
_FROM_WALL = {
    ("log-linear", 3): (0.0321, 0.1349, 0.3207),
    ("log-linear", 5): (0.0189, 0.0765, 0.1525, 0.2171, 0.3612),
    ("log-chebyshev", 3): (0.0321, 0.1374, 0.3123),
    ("log-chebyshev", 4): (0.0238, 0.1000, 0.1938, 0.3343),
    ("log-chebyshev", 5): (0.0189, 0.0764, 0.1554, 0.2150, 0.3567),
}
# Appendix 4, table 1: the distance from the outer wall, y/D, by (D₀/D)².
_ANNULUS = {
    0.1: (0.02132, 0.08772, 0.17593, 0.28800),
    0.2: (0.01889, 0.07707, 0.15196, 0.23927),
    0.3: (0.01647, 0.06669, 0.12954, 0.19859),
    0.4: (0.01407, 0.05655, 0.10840, 0.16288),
    0.5: (0.01169, 0.04663, 0.08835, 0.13066),
    0.6: (0.00932, 0.03693, 0.06923, 0.10107),
    0.7: (0.00697, 0.02743, 0.05092, 0.07354),
    0.8: (0.00463, 0.01811, 0.03333, 0.04769),
    0.9: (0.00231, 0.00897, 0.01638, 0.02325),
}


def equal_area_depths(diameter: float, rings: int) -> list[float]:
    """depth_j = r·(1 − √((p − 2j + 1)/p)) with p = 2·rings (insertion meter specification, eq. B.4)."""
    return [diameter / 2 * (1 - math.sqrt(1 - (j - 0.5) / rings)) for j in range(1, rings + 1)]


def radius_stops(diameter: float, method: str, count: int) -> list[Stop]:
    """From the wall towards the axis, with equal weights."""
    if method == "equal-area":
        return [Stop(depth, 1, 1) for depth in equal_area_depths(diameter, count)]
    return [Stop(share * diameter, 1, 1) for share in _FROM_WALL[method, count]]


def mirrored(diameter: float, radius: list[Stop]) -> list[Stop]:
    """A whole diameter from the stops of the radius at its port."""
    return radius + [
        Stop(diameter - stop.depth, stop.weight, stop.plain, stop.factor, stop.takes and diameter - stop.takes)
        for stop in reversed(radius)
    ]


def annulus_stops(geometry: Geometry) -> list[Stop]:
    """Between the table's rows, each depth is interpolated as a share of the gap, which hardly changes."""
    ratio = (geometry.hub / geometry.width) ** 2
    if not 0.1 <= round(ratio, 3) <= 0.9:
        raise ValueError(f"(hub/diameter)² is {ratio:.3f}, but appendix 4 has positions from 0.1 to 0.9 only")
    shares = np.array([np.array(row) / (1 - math.sqrt(at)) for at, row in _ANNULUS.items()])
    both_gaps = geometry.width - geometry.hub
    return [Stop(both_gaps * float(np.interp(ratio, list(_ANNULUS), column)), 1, 1) for column in shares.T]
