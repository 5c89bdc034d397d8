"""What the insertion meter specification asks of a stack's ports, layout and instruments."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations

from ...config.jobs.insertion_field import InsertionFieldJob, StackStandard
from ..findings import Finding, Text, exceeds, listed, not_checked
from ..insertion import BAROMETER, THERMOMETER, Auxiliary, auxiliaries_fine_enough
from ..readings import Label
from ..rules import standard_fine_enough
from ..traverses.near_wall import rings_with_near_wall
from ..traverses.positions import Layout
from .budget import GroupModel
from .counts import fewest_blocks, rings

_AUXILIARIES = {
    "dp": Auxiliary(1250, 12.5, Text("differential gauge (class 1.0)", "差压计（1.0 级）")),
    "temperature": THERMOMETER,
    "barometer": BAROMETER,
    "moisture": Auxiliary(1, 0.05, Text("hygrometer (±5 %)", "湿度计（±5 %）")),
    "o2": Auxiliary(1, 0.05, Text("oxygen analyser (±5 %)", "氧分析仪（±5 %）")),
    "co2": Auxiliary(1, 0.05, Text("carbon dioxide analyser (±5 %)", "二氧化碳分析仪（±5 %）")),
}


def site_suits(job: InsertionFieldJob, layout: Layout) -> Iterator[Finding]:
    """The scope (1), the standard's reach (table 2), and the ports (table 5), for which appendix A makes up."""
    diameter, section = layout.geometry.hydraulic_diameter, job.section
    if exceeds(0.4, diameter) or exceeds(diameter, 13):
        yield Finding(
            "outside-scope",
            "1, 6.2.1",
            f"The hydraulic diameter is {diameter:.3g} m; the specification covers 0.4 to 13 m.",
            f"水力直径为 {diameter:.3g} m，规范适用于 (0.4～13) m。",
        )
    if section.upstream is None or section.downstream is None:
        yield not_checked(
            "7.2.2 b", Text("table 5's straight lengths", "表 5 的直管段长度"), "section.upstream, section.downstream"
        )
    upstream, downstream = (
        math.inf if length is None else length / diameter for length in (section.upstream, section.downstream)
    )
    if job.simulation is None and not _table_5_met(layout, upstream, downstream):
        yield Finding(
            "simulation-needed",
            "7.2.2 b",
            "The straight lengths and ports do not meet table 5, and appendix A's correction was not given.",
            "直管段长度和检测孔不满足表 5 的要求，且未按附录 A 进行数值模拟修正。",
        )


def _table_5_met(layout: Layout, upstream: float, downstream: float) -> bool:
    if exceeds(2, upstream) or exceeds(0.5, downstream):
        return False
    if not layout.geometry.round:
        return len(layout.lines) >= fewest_blocks(layout.geometry)[0]
    between = (math.degrees((b.angle or 0.0) - (a.angle or 0.0)) for a, b in combinations(layout.lines, 2))
    crossed = any(not exceeds(abs(angle - 90), 10) for angle in between)
    return crossed or not (exceeds(6, upstream) or exceeds(3, downstream))


def layout_suits(job: InsertionFieldJob, layout: Layout) -> Iterator[Finding]:
    traverse, geometry = job.traverse, layout.geometry
    if traverse.method != "equal-area":
        yield Finding(
            "other-layout",
            "B",
            f"The positions are '{traverse.method}', not appendix B's equal areas.",
            f"测点按“{traverse.method}”布置，而非附录 B 的等面积法。",
        )
    elif needed := _too_coarse(job, layout):
        yield Finding("too-few-points", "B", f"Appendix B asks for {needed.en}.", f"附录 B 要求{needed.zh}。")
    if traverse.near_wall == "trapezoid" and exceeds(2, geometry.hydraulic_diameter):
        yield Finding(
            "trapezoid-reads-low",
            "B.1.2",
            'Below 2 m, near_wall = "trapezoid" reads a developed flow low: by about 3 % at 1 m and 9 % at 0.4 m. '
            '"strips" errs less.',
            "直径小于 2 m 时，梯形法（trapezoid）对充分发展流动的结果偏低：1 m 时约 3 %，0.4 m 时约 9 %；"
            "条带法（strips）偏差较小。",
            "note",
        )


def _too_coarse(job: InsertionFieldJob, layout: Layout) -> Text | None:
    geometry = layout.geometry
    if geometry.round:
        plain = job.traverse.near_wall == "none"
        least = rings(geometry.width)[0] if plain else rings_with_near_wall(geometry.width)
        enough = (job.traverse.per_radius or least) >= least
        return None if enough else Text(f"at least {least} rings", f"等面积圆环不少于 {least} 个")
    across, down, total = fewest_blocks(geometry)
    lines, per_line = len(layout.lines), sum(item.plain > 0 for item in layout.on(1))
    if lines >= across and per_line >= down and lines * per_line >= total:
        return None
    return Text(
        f"at least {across} × {down} blocks, and {total} in all",
        f"等面积小块不少于 {across} × {down}，且总数不少于 {total}",
    )


def standard_suits(
    job: InsertionFieldJob, standard: StackStandard, models: Mapping[Label, GroupModel]
) -> Iterator[Finding]:
    """Table 2 asks for class 5 or better. An instrument that K rests on but has no uncertainty is named."""
    # flowrig's own estimate of the layout's error is no part of the standard's class.
    others = ("meter",) if job.traverse.uncertainty else ("meter", "method")
    expanded = {
        label: 2
        * math.hypot(*(term.contribution for term in model.budget.terms if term.input.name not in others))
        / 100
        for label, model in models.items()
    }
    yield from standard_fine_enough(expanded, 0.05, "%", "5 级 / class 5", "6.2.1")
    yield from auxiliaries_fine_enough(standard, _AUXILIARIES)
    needed = dict.fromkeys(
        name
        for model in models.values()
        for name in (*(("dp", "angle") if model.by_parts else ("uncertainty",)), *model.gas_inputs)
    )
    lacking = [f"standard.{name}" for name in needed if getattr(standard, name) is None]
    if job.simulation and job.simulation.uncertainty is None:
        lacking.append("simulation.uncertainty")
    if lacking:
        yield not_checked("6.2", Text("terms that U leaves out", "U 未包含的不确定度分量"), listed(lacking))
