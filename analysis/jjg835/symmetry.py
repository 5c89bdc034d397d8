"""How far a profile is from symmetric (JJG 835, 13.2 and appendix 5)."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import fmean

from ..factors import deviation
from ..findings import exceeds
from ..traverses.positions import Layout, Place, Position

# Appendix 5, 4: δ_Ā/Ā from this many radii up.
_INDEX_FACTORS = {8: 0.05, 6: 0.07, 4: 0.14}


def radii(layout: Layout) -> list[Sequence[Position]]:
    """The positions on each radius of a round section, from the wall inwards."""
    lines = [layout.on(line.line) for line in layout.lines]
    if layout.geometry.hub or len(lines[0]) == 1:
        return list(lines)
    half = len(lines[0]) // 2
    return [radius for line in lines for radius in (line[:half], line[half:][::-1])]


def delta_asymmetry(layout: Layout, speeds: Mapping[Place, float]) -> float | None:
    """δ_v: 0.14 of the largest range over mean, among rings (eqs. 21 to 23) or mirrored pairs (eqs. 24 to 26)."""
    alike: defaultdict[tuple[object, ...], list[float]] = defaultdict(list)
    if layout.geometry.round:
        for radius in radii(layout):
            for ring, item in enumerate(radius):
                alike[ring,].append(speeds[item.place])
    else:
        last = len(layout.lines) + 1
        for item in layout.positions:
            opposite = len(layout.on(item.line)) + 1 - item.position
            alike["x", item.line, min(item.position, opposite)].append(speeds[item.place])
            alike["y", min(item.line, last - item.line), item.position].append(speeds[item.place])
    spreads = [(max(values) - min(values)) / fmean(values) for values in alike.values() if len(values) > 1]
    return 0.14 * max(spreads) if spreads else None


def asymmetry_index(layout: Layout, speeds: Mapping[Place, float]) -> float | None:
    """Ā, the standard deviation of the radii's mean speeds over the section's (appendix 5, 3.4)."""
    if layout.geometry.shape != "circle" or len(radii(layout)) < min(_INDEX_FACTORS):
        return None
    means = [fmean(speeds[item.place] for item in radius) for radius in radii(layout)]
    return deviation(means) / fmean(means)


def delta_index(layout: Layout, index: float) -> float:
    """δ_Ā (appendix 5, 4)."""
    return index * next(factor for least, factor in _INDEX_FACTORS.items() if len(radii(layout)) >= least)


def zones_covered(layout: Layout, edges: Sequence[float]) -> bool:
    """Whether a radius has a position between each two neighbouring `edges` of (r/R)²."""
    squares = [(2 * math.hypot(item.x, item.y) / layout.geometry.width) ** 2 for item in radii(layout)[0]]
    return all(any(exceeds(at, low) and not exceeds(at, high) for at in squares) for low, high in pairwise(edges))
