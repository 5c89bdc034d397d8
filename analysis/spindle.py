"""A spindle meter at three or five flows (槽道式流量计校准规范)."""

import math
from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any

from ..config.jobs.spindle import SpindleJob
from ..config.units import Quantity
from . import rules
from .comparison import Comparison, within_class
from .findings import Finding, Text
from .flow_points import flow_points, nominal_pairs, set_points, shares_of_range
from .inputs import METER_SCATTER, Input, Maths, Number, scatter, scatter_or_resolution
from .orifice import flow_reference
from .readings import Label, Readings
from .reference import Reference
from .result import Point, Result, largest, percent
from .uncertainty import Budget

WARM_UP = 5 * 60.0
# The text asks for a steady flow and names no time.
SETTLE = 30.0


def checks(job: SpindleJob) -> list[rules.Check]:
    mounted = Text(
        "the meter is coaxial with the line, tight and facing the flow", "流量计与管段同轴密封连接，流向一致"
    )
    return [
        rules.Check("installation", "7.1", mounted),
        rules.Check("fluid", "6.2", Text("the medium is single-phase and steady", "校准介质为单相稳定流体")),
    ]


def reference(job: SpindleJob) -> Reference:
    return flow_reference(job, job.standard)


def flows(job: SpindleJob) -> list[Quantity]:
    """q_min, 0.4 q_max and q_max, and for class 0.5 the two optional points too (7.1)."""
    shares = (0.25, 0.4, 0.7) if job.meter.accuracy_class == 0.5 else (0.4,)
    return set_points(job, shares_of_range(job.meter, shares), job.meter.max)


def _least_repeats(job: SpindleJob) -> int:
    return 6 if job.meter.accuracy_class == 0.5 else 3


def repeats(job: SpindleJob) -> int:
    return job.scan.repeats or _least_repeats(job)


def points(job: SpindleJob) -> list[dict[str, Any]]:
    return flow_points(flows(job), repeats(job))


def nominal(job: SpindleJob) -> Readings:
    return nominal_pairs(reference(job), flows(job), repeats(job))


def reduce(job: SpindleJob, readings: Readings) -> Result:
    standard = reference(job)
    standard.require(readings)
    readings.require("meter", "flow")
    groups = readings.by("point")
    results = tuple(
        _point(job, label, Comparison(rows, standard, job.meter.resolution)) for label, rows in groups.items()
    )
    errors = {item["point"]: item["error_pct"] for item in results}
    repeatabilities = {item["point"]: item["repeatability_pct"] for item in results}
    summary = {
        "error_pct": largest(results, "error_pct"),
        "repeatability_pct": largest(results, "repeatability_pct"),
        "U_max_pct": max(item["U_pct"] for item in results),
        "limit_pct": job.meter.accuracy_class,
    }
    measured = [item["standard_m3_h"] / 3600 for item in results]
    findings = (
        *rules.points_cover(measured, shares_of_range(job.meter, (0.4,)), job.meter.max, "7.1"),
        *_test_conditions(job, readings, groups),
        *within_class(errors, repeatabilities, job.meter.accuracy_class),
    )
    return Result(job.procedure, results, Point(summary), findings)


def _point(job: SpindleJob, label: Label, comparison: Comparison) -> Point:
    """The mean (eq. 2) of the repeats' errors (eq. 1), with u² = s²/n + u_s² (appendix C)."""
    rows, standard = comparison.rows, comparison.reference
    errors = [meter / flow - 1 for meter, flow in zip(comparison.meters, comparison.standards, strict=True)]

    def error(x: Mapping[str, Number], maths: Maths) -> Number:
        return fmean(errors) + x["meter"] - (standard.mean(rows, x, maths) / comparison.standard - 1)

    if job.study is None:
        repeatability = scatter("meter", METER_SCATTER, errors, "")
    else:
        repeatability = Input("meter", METER_SCATTER, 0.0, job.study.s / math.sqrt(len(rows)), "", "t", job.study.n - 1)
    inputs = [*standard.inputs(rows), scatter_or_resolution(repeatability, job.meter.resolution, comparison.standard)]
    values = {
        "point": label,
        "repeats": len(rows),
        "standard_m3_h": 3600 * comparison.standard,
        "meter_m3_h": 3600 * comparison.meter,
        "error_pct": 100 * fmean(errors),
        "repeatability_pct": percent(comparison.repeatability),
    }
    budget = Budget(error, inputs, "error_pct", "pct", "E = mean((q − q_s)/q_s)", "7.1 (1), (2)", term_by_term=True)
    return Point(values, budget, rows)


def _test_conditions(job: SpindleJob, readings: Readings, groups: Mapping[Label, Readings]) -> Iterator[Finding]:
    standard = reference(job)
    yield from rules.enough_repeats(groups, _least_repeats(job), "7.1")
    yield from rules.warmed_up(job, WARM_UP, "7.1")
    yield from rules.room_within(job, readings, "6.1", temperature=(5, 45), humidity=(35, 95), pressure=(86, 106))
    expanded = {label: standard.expanded(rows) for label, rows in groups.items()}
    yield from rules.standard_fine_enough(expanded, job.meter.accuracy_class / 300, "%", "MPE/3", "6.2")
    yield from standard.findings(readings, "6.2")
    yield from rules.zero_held(job, "6.2")
