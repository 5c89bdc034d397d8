"""The uncertainty of a section's area, and the rules for measuring it (JJG 835, 4, 13.1 and appendix 4)."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from statistics import fmean

from ...config.sections import Section
from ..factors import range_deviation, t_95
from ..findings import Finding, Text, exceeds, not_checked
from ..inputs import Input, Number, scatter
from ..rules import enough_repeats
from .geometry import Geometry
from .positions import Layout
from .survey import REPEATS

_LISTS = ("diameters", "walls", "high_spots", "gaps", "widths", "heights")


def delta_area(section: Section) -> float | None:
    """δ_A = 2·t·σ_D/D̄ (eq. 14), or the root sum of squares of t·σ/mean for the two sides (eq. 20).

    An annulus takes eq. 14 for its outer diameter, as a share of its own area. One size alone shows no spread.
    """
    if min(len(section.across), len(section.down)) < 2:
        return None
    across, down = (
        t_95(len(sizes) - 1) * range_deviation(sizes) / fmean(sizes) for sizes in (section.across, section.down)
    )
    return 2 * across / (1 - (section.hub / section.size[0]) ** 2) if section.round else math.hypot(across, down)


def area_inputs(section: Section) -> list[Input]:
    """The gauge's error is a share of every length, and is stated at 95 %."""
    gauge = Text("Gauge that measured the section", "截面测量仪器")
    across = (
        Text("Spread of the diameters", "直径的分散性")
        if section.round
        else Text("Spread of the widths", "宽度的分散性")
    )
    return [
        Input("gauge", gauge, 0.0, (section.gauge_uncertainty or 0.0) / 2),
        scatter("across", across, section.across, "m", by_range=True),
        scatter(
            "down",
            Text("Spread of the heights", "高度的分散性"),
            [] if section.round else section.down,
            "m",
            by_range=True,
        ),
    ]


def area_model(geometry: Geometry, x: Mapping[str, Number]) -> Number:
    """The area as a function of `area_inputs`."""
    measured = replace(geometry, width=geometry.width + x["across"], height=geometry.height + x["down"])
    return measured.area * (1 + x["gauge"]) ** 2


def section_measured(section: Section, layout: Layout) -> Iterator[Finding]:
    """Enough places, twice as many where neighbours differ, and three readings at each."""
    if section.shape == "circle":
        rules = [("4.1.1", Text("diameters", "直径"), section.across, 4, 0.005)]
    elif section.shape == "annulus":
        rules = [("A4 1.1.1", Text("gaps", "环距"), [(size - section.hub) / 2 for size in section.across], 6, 0.01)]
    else:
        levels = {round(item.depth / layout.lines[item.line - 1].length, 6) for item in layout.positions}
        rules = [
            ("4.2", Text("widths", "宽度"), section.across, len(levels), 0.01),
            ("4.2", Text("heights", "高度"), section.down, len(layout.lines), 0.01),
        ]
    listed_sizes = {key: getattr(section, key) or () for key in _LISTS}
    for clause, what, sizes, least, limit in rules:
        if not (listed_sizes[what.en] or section.circumferences):
            yield not_checked(clause, Text(f"the section's {what.en}", f"计量横截面的{what.zh}"), f"section.{what.en}")
            continue
        neighbours = pairwise([*sizes, sizes[0]] if section.round else sizes)
        needed = least * (2 if any(exceeds(abs(a - b), limit * fmean(sizes)) for a, b in neighbours) else 1)
        if len(sizes) < needed:
            yield Finding(
                "too-few-sizes",
                clause,
                f"{len(sizes)} {what.en} were measured, but {needed} are needed: {least}, and twice as many where "
                f"neighbours differ by more than {100 * limit:g} %.",
                f"实测{what.zh} {len(sizes)} 个，应不少于 {needed} 个"
                f"（至少 {least} 个，相邻值之差大于 {100 * limit:g} % 时加倍）。",
            )
    repeats = {
        f"section.{key}[{number}]": readings
        for key, places in listed_sizes.items()
        for number, readings in enumerate(places, 1)
        if key != "walls"
    }
    yield from enough_repeats(repeats, REPEATS, "13.1")
    if any(exceeds(fmean(spot), 0.01 * section.size[0]) for spot in section.high_spots or ()):
        yield Finding(
            "high-spot-too-high",
            "4.1.2",
            "A high spot is above 1 % of the diameter, so the circumference cannot give the section.",
            "高点高度大于管道直径的 1 %，不能用周长法测量计量横截面。",
        )
