"""Equal-area traverses with near-wall points (大口径插入式流量计校准规范, appendix B)."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import pairwise, product

from ..findings import exceeds
from .circles import equal_area_depths
from .geometry import Geometry
from .positions import Layout, Lines, Position, Stop
from .rectangles import block_centres, grid

STEP = 0.025
# From this diameter up table B.2 holds, and below it table B.3.
_LARGE = 1.12
_RECTANGLE_END = 0.30
_MERGE = 0.012


class _Shares:
    """The area that the reading at each depth of one line stands for. Depth 0 is the wall, where the gas is at rest."""

    def __init__(self, rule: str) -> None:
        self.rule = rule
        self.areas: defaultdict[float, float] = defaultdict(float)
        self.plain: defaultdict[float, float] = defaultdict(float)

    def add(self, depth: float, area: float, plain: float = 0.0) -> None:
        self.areas[_tidy(depth)] += area
        self.plain[_tidy(depth)] += plain

    def add_beside_wall(self, steps: list[float], remainder: float, beyond: Callable[[float], float]) -> None:
        """Strips between the steps, and the rest at d_rem. `beyond` is the area farther from the wall than a depth."""
        edges = [0.0, *steps]
        for outer, inner in pairwise(edges):
            strip = beyond(outer) - beyond(inner)
            for edge in (outer, inner) if self.rule == "trapezoid" else (inner, inner):
                self.add(edge, strip / 2)
        self.add(remainder, max(beyond(edges[-1]), 0.0))

    def stops(self, takes: dict[float, float], reach: float | None) -> list[Stop]:
        """The wall's share goes to the first step, whose factor then says how much of its area moves."""
        depths = sorted(depth for depth in self.areas if depth)
        nearest = _tidy(STEP * math.ceil(round((reach or 0.0) / STEP, 9)))
        first = next((depth for depth in depths if depth >= nearest), None)
        if first is None:
            raise ValueError("the probe's reach leaves no position to measure")
        takes = {depth: takes.get(to, to) for depth in depths if (to := max(takes.get(depth, depth), first)) != depth}
        wall = {STEP: self.areas.get(0.0, 0.0)}
        return [
            Stop(
                depth,
                area := self.areas[depth] + wall.get(depth, 0.0),
                self.plain[depth],
                self.areas[depth] / area if wall.get(depth) else 1.0,
                takes.get(depth),
            )
            for depth in depths
        ]


def _tidy(depth: float) -> float:
    """Makes depths that differ only by binary rounding the same."""
    return round(depth, 12)


def _steps(end: float) -> list[float]:
    return [_tidy(STEP * index) for index in range(1, math.floor(end / STEP + 1e-9) + 1)]


def rings_with_near_wall(diameter: float) -> int:
    return 2 if exceeds(_LARGE, diameter) else 4


def radius_stops(diameter: float, rings: int, rule: str, reach: float | None) -> list[Stop]:
    """The outer ring ends at d_b (eq. B.1), and d_rem (eq. B.3) halves what the steps leave of it."""
    r = diameter / 2
    inner_squared = r**2 * (1 - 1 / rings)
    steps = _steps(min(r - math.sqrt(inner_squared), 0.075 if exceeds(_LARGE, diameter) else 0.275))
    if not steps:
        raise ValueError("the outer ring is narrower than the first near-wall step of 2.5 cm")
    remainder = r - math.sqrt(((r - steps[-1]) ** 2 + inner_squared) / 2)
    shares = _Shares(rule)
    shares.add_beside_wall(steps, remainder, lambda depth: ((r - depth) ** 2 - inner_squared) / r**2)
    outer, *inner = equal_area_depths(diameter, rings)
    shares.add(max(outer, STEP), 0.0, 1 / rings)
    for depth in inner:
        shares.add(depth, 1 / rings, 1 / rings)
    return shares.stops({}, reach)


def rectangle(geometry: Geometry, lines: int, per_line: int, rule: str, reach: float | None) -> Lines:
    """Eqs. B.7 to B.14. On each line, the speeds near the port's wall stand for every wall that its blocks touch."""
    deep, wide = geometry.height / per_line, geometry.width / lines
    steps = {side: _steps(min(side, _RECTANGLE_END)) for side in (deep, wide)}
    if min(lines, per_line) < 2 or not all(steps.values()):
        raise ValueError("near-wall points need at least 2 lines of 2 blocks, each larger than 2.5 cm")
    rests = {side: _tidy((steps[side][-1] + side) / 2) for side in steps}
    if exceeds(rests[wide], geometry.height - STEP):
        raise ValueError("the blocks are too wide for their near-wall points to fit on a line; use more lines")
    centres, narrow = block_centres(geometry.height, per_line), min(deep, wide)
    close = [_tidy(depth) for depth in (*centres, wide / 2)]
    others = {*steps[deep], *steps[wide], *rests.values(), *close}
    takes = _merged(
        [
            *((rest, steps[side][-1]) for side, rest in rests.items()),
            (rests[wide], rests[deep]),
            *sorted(((min(pair), max(pair)) for pair in product(close, others)), key=lambda pair: pair[1] - pair[0]),
        ]
    )

    def line(at_side: bool) -> list[Stop]:
        shares = _Shares(rule)
        for depth in others:
            shares.add(depth, 0.0)
        for index, centre in enumerate(centres):
            at_end = index in (0, per_line - 1)
            shares.add(centre, 0.0 if at_end or at_side else 1.0, 1.0)
            if at_end and at_side:
                shares.add_beside_wall(steps[narrow], rests[narrow], lambda d: (1 - d / deep) * (1 - d / wide))
            elif at_end or at_side:
                side = deep if at_end else wide
                shares.add_beside_wall(steps[side], rests[side], lambda d, side=side: 1 - d / side)
        return shares.stops(takes, reach)

    return grid(geometry, block_centres(geometry.width, lines), [line(k in (0, lines - 1)) for k in range(lines)])


def _merged(pairs: Iterable[tuple[float, float]]) -> dict[float, float]:
    """B.2.5: the first of a pair within 1.2 cm takes the second's reading. No reading is passed on twice."""
    takes: dict[float, float] = {}
    for depth, source in pairs:
        free = depth not in takes and source not in takes and depth not in takes.values()
        if free and depth != source and not exceeds(abs(depth - source), _MERGE):
            takes[depth] = source
    return takes


def stand_ins(layout: Layout) -> list[tuple[Position, Position]]:
    """The centre of each outer block of a rectangle, with the position as far from the port's wall."""
    if layout.geometry.round:
        return []
    pairs = []
    for line in layout.lines:
        on_line = layout.on(line.line)
        centres = [item for item in on_line if item.plain]
        beside = min(on_line, key=lambda item: abs(item.depth - (layout.lines[0].offset or 0.0)))
        at_side = line in (layout.lines[0], layout.lines[-1])
        pairs += [(centres[-1], centres[0]), *((centre, beside) for centre in centres[1:-1] if at_side)]
    return pairs
