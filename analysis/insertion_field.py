"""A stack's flow monitor against traverses with a five-hole probe (大口径插入式流量计校准规范, 7.2.2)."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

from ..config.jobs.insertion_field import InsertionFieldJob
from . import rules
from .comparison import within_class
from .factors import range_deviation
from .findings import Text, listed
from .five_hole import FORMULA, Holes
from .insertion import MARKINGS, WARM_UP
from .readings import Cell, Label, Readings
from .result import NO_BUDGET, Point, Result, percent
from .rules import Check
from .stack import conduct, flue_gas, site
from .stack.budget import GroupModel, mean_budget
from .stack.conduct import GROUPS
from .stack.counts import usual_counts
from .stack.group import Group, meter_deviation, simulated_speeds, simulation_factor
from .stack.group import group_is_steady as group_is_steady
from .stack.reading import curves_of, is_raw
from .traverses.geometry import Geometry
from .traverses.layouts import lay_out
from .traverses.positions import Layout
from .traverses.survey import REPEATS, Survey, surveys_whole

# The flow and the gas that `nominal` readings assume.
_USUAL_SPEED = 12.0
_USUAL_GAS = dict(zip(flue_gas.FOR_DENSITY, (393.15, 101325.0, -200.0, 0.1, 0.08, 0.11), strict=True))

_FORMULAS = {
    "strips": Text(
        "Each strip between near-wall steps has the speed of its inner edge.", "近壁各条带的流速取其内侧边缘的流速。"
    ),
    "trapezoid": Text(
        "Each strip between near-wall steps has the mean speed of its edges, with zero at the wall.",
        "近壁各条带的流速取其两侧边缘流速的平均值，壁面处流速为零。",
    ),
    "circle": Text(
        "The rest of the outer ring has the speed at d_rem = r − √((p − 1)·r²/p − r·d_last + d_last²/2). "
        "Together they replace the outer equal-area point.",
        "最外环其余部分取 d_rem = r − √((p − 1)·r²/p − r·d_last + d_last²/2) 处的流速，二者共同代替最外侧等面积点。",
    ),
    "rectangle": Text(
        "The rest of an outer block has the speed at d_rem = (d_last + d_b)/2; a corner has L-shaped strips and the "
        "nearer d_rem. Speeds near the port's wall stand for the other walls.",
        "外侧小块其余部分取 d_rem = (d_last + d_b)/2 处的流速；拐角小块按 L 形条带计算并取较近的 d_rem；"
        "其他壁面附近的流速以检测孔壁面同距离处的流速代替。",
    ),
}


def layout(job: InsertionFieldJob) -> Layout:
    return lay_out(job, *usual_counts(Geometry.of(job.section), job.traverse))


def points(job: InsertionFieldJob) -> list[dict[str, Any]]:
    return [position.keys for position in layout(job).positions]


def checks(job: InsertionFieldJob) -> list[Check]:
    questions = {
        "mounted": ("7.2.2 a", "the monitor is firmly mounted and its port is tight", "流量计安装牢固，安装孔密封良好"),
        "working": ("7.2.2 a", "the monitor and its auxiliaries work", "流量计及配套仪器运行正常"),
        "leak_tight": ("7.2.2 b", "the probe's lines are tight", "标准装置管路气密"),
        "run_in": ("7.2.2 c 2", "the probe ran for 5 min in each port first", "在每个检测孔测量前运行 5 min"),
    }
    markings = Check(MARKINGS.key, "7.2.2 a", MARKINGS.question)
    return [markings, *(Check(key, clause, Text(en, zh)) for key, (clause, en, zh) in questions.items())]


def nominal(job: InsertionFieldJob) -> Readings:
    """An axial flow that is uniform or as simulated, in pressures if the job names a probe."""
    grid, basis = layout(job), job.meter.basis
    gas = _USUAL_GAS | job.gas.model_dump(include=set(_USUAL_GAS), exclude_none=True)
    speeds = simulated_speeds(job, grid) or {item.place: _USUAL_SPEED for item in grid.positions}
    knot = min(curves_of(job).knots, key=lambda knot: abs(knot.pitch)) if job.probe else None

    def cells(speed: float) -> dict[str, Cell]:
        if knot is None:
            return {"speed": speed, "pitch": 0.0, **{name: gas[name] for name in flue_gas.FOR_BASIS[basis]}}
        head = flue_gas.density(gas) / 2 * (speed / math.cos(knot.pitch) / knot.f2) ** 2
        return {**Holes.giving(head, knot.f1)._asdict(), **gas}

    meter = grid.mean(speeds) * simulation_factor(job, grid) * flue_gas.to_basis(gas, basis, job.gas.normal_temperature)
    common = {"yaw": 0.0, "meter": meter * grid.geometry.area / (job.meter.area or grid.geometry.area)}
    rows = [
        {"group": group, "line": item.line, "position": item.position, **cells(speeds[item.place]), **common}
        for group in range(1, GROUPS + 1)
        for item in grid.measured
        for _ in range(job.scan.repeats or REPEATS)
    ]
    return Readings.from_si(rows, {"meter": "m/s"})


def reduce(job: InsertionFieldJob, readings: Readings) -> Result:
    if job.standard is None:
        raise job.error("standard", "this table is needed: it gives the uncertainty of the traversing probe")
    readings.require("meter", "speed", "flow")
    grid, raw = layout(job), any(is_raw(job, row) for row in readings)
    curves = curves_of(job) if raw else None
    groups = {label: Group(job, Survey(grid, rows), readings, curves) for label, rows in readings.by("group").items()}
    models = {label: GroupModel(group, job.standard) for label, group in groups.items() if group.whole}
    results = tuple(_point(label, group, models.get(label)) for label, group in groups.items())
    valid = {label: group for label, group in groups.items() if group.valid}
    summary = _summary(job, grid, [models[label] for label in valid], readings)
    counted = listed(valid)
    errors: dict[Label, float] = {counted: summary["error_pct"]} if valid else {}
    findings = (
        *surveys_whole({label: group.survey for label, group in groups.items()}, Text("group", "组"), "7.2.2 c 3"),
        *conduct.groups_valid(groups),
        *conduct.taken_as_asked(valid or groups),
        *conduct.within_range(valid),
        *conduct.simulation_agrees(valid),
        *conduct.walls_alike(valid),
        *site.site_suits(job, grid),
        *site.layout_suits(job, grid),
        *site.standard_suits(job, job.standard, models),
        *rules.warmed_up(job, WARM_UP, "7.2.2 b"),
        *rules.zero_held(job, "6.2.2"),
        *within_class(errors, {counted: summary["repeatability_pct"]}, job.meter.accuracy_class),
    )
    return Result(
        job.procedure,
        results,
        summary,
        findings,
        formulas=tuple(_formulas(job, raw)),
        simulated=job.probe is not None and job.probe.result.simulated,
    )


def _point(label: Label, group: Group, model: GroupModel | None) -> Point:
    """The error is 1/K − 1 (eq. 13)."""
    survey, grid, whole = group.survey, group.survey.layout, group.whole
    values = {
        "group": label,
        "valid": group.valid,
        "axial_m_s": group.axial if whole else None,
        "axial_plain_m_s": grid.plain_mean(group.speeds) if whole else None,
        "axial_dry_m_s": group.on_basis("dry") if whole else None,
        "axial_normal_m_s": group.on_basis("normal") if whole else None,
        "flow_m3_h": 3600 * grid.geometry.area * simulation_factor(group.job, grid) * group.axial if whole else None,
        "standard_m_s": group.standard if whole else None,
        "meter_m_s": group.meter,
        "meter_deviation_pct": percent(meter_deviation(survey.rows)),
        "density_kg_m3": flue_gas.density(group.state) if set(flue_gas.FOR_DENSITY) <= group.state.keys() else None,
        "K": group.coefficient if whole else None,
        "error_pct": 100 * (1 / group.coefficient - 1) if whole else None,
        "positions": survey.listing(
            axial_m_s=group.speeds,
            pitch_deg=group.means(lambda velocity: math.degrees(velocity.pitch)),
            yaw_deg=group.means(lambda velocity: math.degrees(velocity.yaw)),
        ),
    }
    return Point(values, model.budget, survey.rows) if model else Point(values | NO_BUDGET, readings=survey.rows)


def _summary(job: InsertionFieldJob, grid: Layout, valid: Sequence[GroupModel], readings: Readings) -> Point:
    """The means over the valid groups (eqs. 12 and 14), and the range of their errors over d_n (eq. 15)."""
    coefficients = [model.group.coefficient for model in valid]
    errors = [100 * (1 / coefficient - 1) for coefficient in coefficients]
    probe = job.probe.result if job.probe else None
    values = {
        "area_m2": grid.geometry.area,
        "meter_area_m2": job.meter.area or grid.geometry.area,
        "valid_groups": len(valid),
        "K_simulation": simulation_factor(job, grid),
        "K": fmean(coefficients) if valid else None,
        "error_pct": fmean(errors) if valid else None,
        "repeatability_pct": range_deviation(errors) if len(valid) > 1 else None,
        "probe_uid": probe and probe.uid,
        "probe_serial": probe and probe.serial,
    }
    if not valid:
        return Point(values | NO_BUDGET)
    return Point(values, mean_budget(valid), readings.only(row for model in valid for row in model.group.survey.rows))


def _formulas(job: InsertionFieldJob, raw: bool) -> Iterator[Text]:
    if job.traverse.near_wall != "none":
        yield from (_FORMULAS[job.traverse.near_wall], _FORMULAS[job.section.shape])
    if raw:
        yield FORMULA
    if "normal" in job.meter.basis:
        formula = f"v_N = v·(B_a + P_s)/101325 Pa·{job.gas.normal_temperature:g} K/T"
        yield Text(f"{formula}.", f"{formula}。")
