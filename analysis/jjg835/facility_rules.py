"""What JJG 835 asks of a facility's duct and of the layout in it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...config.jobs.velocity_area import VelocityAreaJob
from ...config.sections import Disturbance
from ..findings import Finding, Text, exceeds, not_checked
from ..traverses.positions import Layout
from .symmetry import radii, zones_covered

# Table 1: diameters upstream of a single point, at the mean-speed radius and on the axis.
_SINGLE_POINT_LENGTHS: dict[Disturbance, tuple[int, int]] = {
    "bend": (50, 25),
    "bends-in-plane": (50, 25),
    "bends-out-of-plane": (80, 50),
    "contraction": (30, 10),
    "expansion": (55, 25),
    "butterfly-valve": (45, 25),
    "gate-valve": (30, 15),
}
# Tables 2 and 3: the least Reynolds number by friction factor.
_LEAST_REYNOLDS = {
    "mean-point": {0.01: 1e6, 0.02: 1e5, 0.025: 3e4, 0.03: 1e4},
    "axis": {0.01: 5e7, 0.02: 1e6, 0.025: 5e5, 0.03: 3e5, 0.04: 1e5, 0.05: 5e4, 0.06: 3e4},
}


def straight_enough(job: VelocityAreaJob, layout: Layout) -> Iterator[Finding]:
    """20 diameters upstream and 5 downstream, which are 80 and 20 hydraulic radii; table 1 for a single point."""
    section, upstream = job.section, 20
    if job.traverse.single_point and section.disturbance:
        upstream = _SINGLE_POINT_LENGTHS[section.disturbance][job.traverse.method == "axis"]
    elif job.traverse.single_point:
        upstream = min(lengths[job.traverse.method == "axis"] for lengths in _SINGLE_POINT_LENGTHS.values())
        yield not_checked("1.2", Text("table 1's length upstream", "表 1 的上游直管段长度"), "section.disturbance")
    sides = (("upstream", "上游", section.upstream, upstream), ("downstream", "下游", section.downstream, 5))
    for side, side_zh, length, needed in sides:
        if length is None:
            yield not_checked("1.2", Text(f"the straight length {side}", f"{side_zh}直管段长度"), f"section.{side}")
        elif exceeds(needed, diameters := length / layout.geometry.hydraulic_diameter):
            yield Finding(
                "straight-length-too-short",
                "1.2",
                f"The straight length {side} is {diameters:.3g} hydraulic diameters; {needed} are needed.",
                f"{side_zh}直管段长度为 {diameters:.3g} 倍水力直径，应不少于 {needed} 倍。",
                # Appendix 5 is there for the flows that a short duct leaves.
                "note" if job.swirl else "meter",
            )


def single_point_allowed(job: VelocityAreaJob, mean_speeds: Sequence[float]) -> Iterator[Finding]:
    """5.1.2. Between the tables' columns, the logarithm of the Reynolds number is interpolated."""
    if not job.traverse.single_point:
        return
    section, viscosity, diameter = job.section, job.fluid.kinematic_viscosity, job.section.size[0]
    friction, least = section.friction_factor, []
    if friction is None:
        yield not_checked("5.1.2", Text("the friction factor", "水力阻力系数"), "section.friction_factor")
    elif exceeds(friction, 0.06) or exceeds(0.01, friction):
        yield Finding(
            "friction-out-of-range",
            "5.1.2",
            f"The friction factor is {friction:g}; a single point serves from 0.01 to 0.06.",
            f"水力阻力系数为 {friction:g}，单点测速仅适用于 0.01～0.06。",
            "meter",
        )
    else:
        table = _LEAST_REYNOLDS[job.traverse.method]
        least.append(math.exp(np.interp(friction, list(table), np.log(list(table.values())))))
    if section.roughness is None:
        yield not_checked("5.1.2", Text("fully rough flow", "完全粗糙紊流"), "section.roughness")
    else:
        least.append(1850 * diameter / section.roughness)
    if viscosity is None:
        yield not_checked("5.1.2", Text("the duct's Reynolds number", "管道雷诺数"), "fluid.kinematic_viscosity")
    elif least and mean_speeds and exceeds(max(least), reynolds := min(mean_speeds) * diameter / viscosity):
        yield Finding(
            "reynolds-too-low",
            "5.1.2",
            f"The duct's Reynolds number falls to {reynolds:.3g}; a single point needs {max(least):.3g}.",
            f"管道雷诺数低至 {reynolds:.3g}，单点测速要求不小于 {max(least):.3g}。",
            "meter",
        )


def enough_positions(job: VelocityAreaJob, layout: Layout) -> Iterator[Finding]:
    for clause, met, needed in _position_rules(job, layout):
        if not met:
            yield Finding("too-few-points", clause, f"The layout needs {needed.en}.", f"测点布置应有{needed.zh}。")
    if job.swirl and len(radii(layout)) < 6:
        yield Finding(
            "too-few-radii",
            "A5 3.1",
            "Fewer than 6 radii serve only if the swirling flow is symmetric.",
            "半径少于 6 个，仅适用于对称的漩涡流动。",
            "note",
        )
    if job.section.corner and job.meter.probe == "pitot":
        yield Finding(
            "wrong-probe",
            "A4 2.3",
            "A rectangle with cut corners may be traversed with current meters only.",
            "矩形缺角或圆角横截面的测点分布只适用于流速计。",
        )


def _position_rules(job: VelocityAreaJob, layout: Layout) -> Iterator[tuple[str, bool, Text]]:
    count, on_site = len(layout.positions), job.standard is None
    if not layout.geometry.round:
        if job.section.corner:
            yield "A4 2.1", count >= 35, Text("at least 35 positions", "至少 35 个测点")
        elif job.traverse.method != "log-linear":
            enough = min(len(layout.lines), len(layout.on(1))) >= 5
            yield "A1 3", enough, Text("at least 5 lines of 5 positions", "至少 5 条测线，每条至少 5 个测点")
        if on_site:
            yield "13.2.2", count >= 30, Text("at least 30 symmetric positions", "至少 30 个对称分布的测点")
        return
    every = radii(layout)
    if not job.traverse.single_point:
        square = len(every) >= 4 and math.isclose(job.traverse.port_angle or math.pi / 2, math.pi / 2, rel_tol=0.05)
        needed = Text("two diameters at right angles, with 3 positions a radius", "两条正交的直径，每个半径至少 3 点")
        yield "A1 4", square and len(every[0]) >= 3, needed
    if on_site:
        zoned = bool(layout.geometry.hub) or zones_covered(layout, (0, 0.3, 0.6, 0.8, 1))
        needed = Text("4 diameters, with a ring in each of the four zones", "至少 4 条直径，且四个区域内各有一个圆环")
        yield "13.2.1", len(every) >= 8 and zoned, needed
    if job.swirl:
        needed = Text("a position on each radius in each fifth of the area", "每个半径在五个等面积区域内各至少一个测点")
        yield "A5 3.1", zones_covered(layout, (0, 0.2, 0.4, 0.6, 0.8, 1)), needed
