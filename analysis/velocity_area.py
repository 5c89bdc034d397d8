"""Verification of a velocity-area flow facility (JJG 835-1993): against a standard (12) or on site (13)."""

import math
from collections.abc import Sequence
from typing import Any

from ..config.errors import InputError
from ..config.jobs.velocity_area import VelocityAreaJob
from ..config.units import Quantity, quantity, written
from . import rules
from .conformity import decide, least_favourable
from .findings import Text
from .flow_points import set_points
from .jjg835 import clauses, facility_rules, probe_rules, stability
from .jjg835.facility_flow import FacilityFlow
from .jjg835.local_speed import nominal_cells
from .jjg835.local_speed import speed_of as speed_of
from .jjg835.symmetry import delta_index
from .readings import Cell, Label, Readings, by_part
from .result import NO_BUDGET, Point, Result, largest, percent
from .rules import Check
from .traverses.area import delta_area, section_measured
from .traverses.layouts import lay_out
from .traverses.positions import Layout
from .traverses.survey import REPEATS, Survey, surveys_whole

WARM_UP = clauses.WARM_UP
INTERVAL_YEARS = 3

_FORMULAS = {
    "grid": Text(
        "Asymmetry is taken between the layout's own positions that mirror each other in either axis.",
        "流场不对称性按所用测点中关于 X 轴或 Y 轴对称的各对测点计算。",
    ),
    "annulus": Text("δ_A = 2·t·σ_D·D/(D² − D₀²).", "δ_A = 2·t·σ_D·D/(D² − D₀²)。"),
    "stem": Text(
        "Blockage: v² is lowered by 0.7·k_b·(S/A)·v_max², with the fastest position standing for the axis.",
        "阻塞修正：v² 减去 0.7·k_b·(S/A)·v_max²，以流速最大的测点代替管轴处的值。",
    ),
}


def layout(job: VelocityAreaJob) -> Layout:
    """Counts that the job leaves out are enough for its clause: 13.2 asks for four diameters, or 30 points."""
    diameters = 4 if job.standard is None or job.swirl else 2
    usual = {"circle": (2 if job.traverse.port_angle else diameters, 5), "annulus": (2 * diameters, 4)}
    lines, count = usual.get(job.section.shape, (6, 6 if job.section.corner else 5))
    return lay_out(job, lines, count, job.meter.probe or "pitot")


def points(job: VelocityAreaJob) -> list[dict[str, Any]]:
    return [position.keys for position in layout(job).positions]


def stability_flows(job: VelocityAreaJob) -> list[Quantity]:
    """The greatest flow, then the least (14.2, 14.3)."""
    if job.meter.min is None or job.meter.max is None:
        raise job.error("meter.max", "a live run needs the facility's range: give min and max")
    return [job.meter.max, job.meter.min]


def flows(job: VelocityAreaJob) -> list[Quantity]:
    """The flows at which to traverse: the job's own, else five over the range (12.3), or on site the greatest."""
    high, low = stability_flows(job)
    return set_points(job, rules.spread(low.si, high.si, clauses.FLOWS) if job.standard else [high.si], high)


def checks(job: VelocityAreaJob) -> list[Check]:
    of_facility = {
        "complete": ("1.1", "the facility is complete and well assembled", "配套设备齐全、装配完好"),
        "nameplate": ("1.3", "the nameplate is complete", "铭牌内容齐全"),
        "ports": ("1.4", "the ports are tight and locate the probe", "插孔密封良好，测速仪器能准确定位"),
        "bore": ("1.5", "the bore is smooth, with a thermometer port within 1 D", "内壁光洁，测温孔在 1D 以内"),
        "in_line": ("1.6", "the section is in line, with the valve downstream", "计量段同轴，调节阀位于下游"),
        "probe": ("2", "the probe is undamaged and has a valid certificate", "测速仪器完好并有有效的检定证书"),
    }
    of_test = {
        "fluid": (
            "3.2",
            "a clean, single-phase fluid fills the duct, within its ratings",
            "流体单相、清洁、充满管道且参数符合要求",
        ),
        "aligned": (
            "5.2",
            "the probe is aligned (pitot tube 3°, current meter 5°)",
            "测速仪器已对正（皮托管 3°，流速计 5°）",
        ),
        "steady_profile": ("5.5", "the profile holds while it is traversed", "测量期间速度分布廓形保持稳定"),
    }
    return [
        *(Check(key, clause, Text(en, zh), "meter", mandatory=True) for key, (clause, en, zh) in of_facility.items()),
        *(Check(key, clause, Text(en, zh)) for key, (clause, en, zh) in of_test.items()),
    ]


def nominal(job: VelocityAreaJob) -> Readings:
    """A uniform flow. A facility whose range is not given is taken to run from 3 to 15 m/s."""
    grid = layout(job)
    area = grid.geometry.area
    if job.meter.max is None:
        job = job.model_copy(update={"meter": job.meter.model_copy(update=_usual_range(area))})
    share = grid.mean(dict.fromkeys((item.place for item in grid.positions), 1.0))

    def cells(flow: Quantity) -> dict[str, Cell]:
        return {**nominal_cells(job, flow.si / area / share), **({"standard": flow.si} if job.standard else {})}

    angle = {"yaw": 0.0} if job.swirl else {}
    traverses = [
        {"part": "traverse", "point": point, "line": item.line, "position": item.position, **cells(flow), **angle}
        for point, flow in enumerate(flows(job), 1)
        for item in grid.positions
        for _ in range(job.scan.repeats or REPEATS)
    ]
    steady = [
        {"part": "stability", "point": point, **cells(flow)}
        for point, flow in enumerate(stability_flows(job), 1)
        for _ in range(stability.READINGS)
    ]
    return Readings.from_si([*traverses, *steady])


def _usual_range(area: float) -> dict[str, Quantity]:
    return {"min": quantity(written(3 * area, "m3/h")), "max": quantity(written(15 * area, "m3/h"))}


def reduce(job: VelocityAreaJob, readings: Readings) -> Result:
    grid = layout(job)
    traversed, steady = by_part(readings, "traverse", "stability")
    if not traversed:
        raise InputError(f"{readings.name}: has no reading of a traverse")
    if job.standard:
        traversed.require("standard", "flow")
    measured = {point: FacilityFlow(job, Survey(grid, rows)) for point, rows in by_point(traversed).items()}
    steadiness = by_point(steady)
    results = [_point(job, point, flow) for point, flow in measured.items()]
    summary = _summary(job, grid, results, [stability.stability_of(job, *item) for item in steadiness.items()])
    whole = {point: flow for point, flow in measured.items() if not flow.survey.missing}
    findings = (
        *surveys_whole({point: flow.survey for point, flow in measured.items()}, Text("point", "流量点"), "12.4"),
        *(clauses.against_standard(job, measured) if job.standard else clauses.on_site(job)),
        *section_measured(job.section, grid),
        *facility_rules.enough_positions(job, grid),
        *facility_rules.straight_enough(job, grid),
        *facility_rules.single_point_allowed(job, [flow.mean_speed for flow in whole.values()]),
        *probe_rules.probe_fits(job, grid),
        *probe_rules.probe_fine_enough(job, readings),
        *probe_rules.speeds_suit_probe(job, readings),
        *probe_rules.flow_direction(job, traversed),
        *probe_rules.profiles_usable(job, whole),
        *stability.stability_shown(job, steadiness),
        *rules.zero_held(job, "7.3"),
        *clauses.within_class(summary["delta_pct"], job.meter.accuracy_class),
    )
    used = {
        "grid": not job.standard and not job.section.round,
        "annulus": not job.standard and job.section.shape == "annulus",
        "stem": job.meter.k_b is not None,
    }
    formulas = tuple(text for key, text in _FORMULAS.items() if used[key])
    return Result(job.procedure, tuple(results), Point(summary), findings, "pass", formulas)


def by_point(rows: Readings) -> dict[Label, Readings]:
    """Readings that name no point are all of one flow."""
    if rows.has("point"):
        return rows.by("point")
    return {1: rows} if rows else {}


def _point(job: VelocityAreaJob, point: Label, flow: FacilityFlow) -> Point:
    survey, whole = flow.survey, not flow.survey.missing
    index = flow.index if whole else None
    values: dict[str, Any] = {
        "point": point,
        "mean_speed_m_s": flow.mean_speed if whole else None,
        "flow_m3_h": 3600 * flow.flow if whole else None,
        "standard_m3_h": 3600 * flow.standard if job.standard else None,
        "error_pct": 100 * (flow.flow / flow.standard - 1) if whole and job.standard else None,
        "blockage_pct": 100 * flow.blockage,
        "delta_asymmetry_pct": percent(flow.asymmetry) if whole else None,
        "asymmetry_index": index,
        "delta_index_pct": None if index is None else 100 * delta_index(survey.layout, index),
        "positions": survey.listing(
            axial_m_s=flow.speeds, pitch_deg=survey.angles("pitch"), yaw_deg=survey.angles("yaw")
        ),
    }
    if not whole:
        return Point(values | NO_BUDGET, readings=survey.rows)
    if job.standard:
        values |= decide(values["error_pct"], job.meter.accuracy_class, flow.budget.u, flow.budget.dof)
    return Point(values, flow.budget, survey.rows)


def _summary(
    job: VelocityAreaJob, grid: Layout, results: Sequence[Point], steadiness: list[dict[str, Any]]
) -> dict[str, Any]:
    """δ is the largest error (eq. 9), or on site the root sum of squares of its four parts (eq. 27)."""
    geometry, limit = grid.geometry, job.meter.accuracy_class
    parts = {
        "delta_area_pct": percent(delta_area(job.section)),
        "delta_asymmetry_pct": largest(results, "delta_asymmetry_pct"),
        "delta_probe_pct": percent(job.meter.probe_uncertainty),
        "delta_gauge_pct": percent(job.section.gauge_uncertainty),
    }
    error, expanded = largest(results, "error_pct"), largest(results, "U_pct")
    delta, decision = None, {"guard_banded": None, "conformity_pct": None}
    if error is not None:
        delta, decision = abs(error), least_favourable(item for item in results if item.budget)
    elif expanded is not None:
        delta = math.hypot(*(part for part in parts.values() if part is not None))
        # No error is measured on site: the question is whether the flow's unknown error lies within the class.
        decision = decide(0.0, limit, max(delta, expanded) / 2, math.inf)
    sizes = (
        {"diameter_m": geometry.width} if geometry.round else {"width_m": geometry.width, "height_m": geometry.height}
    )
    return {
        "clause": "12" if job.standard else "13",
        **sizes,
        "area_m2": geometry.area,
        "error_pct": error,
        **parts,
        "delta_pct": delta,
        "limit_pct": limit,
        "U_max_pct": expanded,
        **decision,
        "stability_pct": largest(steadiness, "stability_pct"),
        "fluctuation_pct": largest(steadiness, "fluctuation_pct"),
        "stability": steadiness,
        "interval_years": INTERVAL_YEARS,
    }
