"""An insertion meter at three or more flows (大口径插入式流量计校准规范, 7.2.1.1 and 7.2.1.2 d to f)."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ..config.jobs.insertion_flow import InsertionFlowJob
from . import rules
from .comparison import Comparison, within_class
from .findings import Finding, Text, exceeds, not_checked
from .flow_points import nominal_pairs
from .inputs import Maths, Number, stated_relative
from .insertion import MARKINGS, REPEATS, TIGHT, WARM_UP, bands_covered, instruments_suit, standard_steady, three_points
from .readings import Label, Readings
from .reference import Reference, air_reference
from .result import Point, Result, largest, percent
from .site_factors import ANGLE_FORMULA, factors, site_findings
from .uncertainty import Budget


def checks(job: InsertionFlowJob) -> list[rules.Check]:
    aligned = Text("the probe is in place and faces the flow", "探头安装到位并正对来流")
    return [MARKINGS, TIGHT, rules.Check("aligned", "7.2.1.1 b", aligned)]


def reference(job: InsertionFlowJob) -> Reference:
    return air_reference(job, job.standard, job.meter.max.kind)


def _keyed(job: InsertionFlowJob, name: str, value: float) -> dict[str, float]:
    return {f"{name}_m_s": value} if job.meter.max.kind == "speed" else {f"{name}_m3_h": 3600 * value}


def points(job: InsertionFlowJob) -> list[dict[str, Any]]:
    rates = three_points(job, job.meter)
    return [{"point": point, **_keyed(job, job.meter.max.kind, rate.si)} for point, rate in enumerate(rates, 1)]


def nominal(job: InsertionFlowJob) -> Readings:
    return nominal_pairs(reference(job), three_points(job, job.meter), job.scan.repeats or REPEATS, job.meter.max.unit)


def reduce(job: InsertionFlowJob, readings: Readings) -> Result:
    standard = reference(job)
    standard.require(readings)
    readings.require("meter", standard.kind)
    comparisons = {
        point: Comparison(rows, standard, job.meter.resolution) for point, rows in readings.by("point").items()
    }
    results = tuple(_point(job, point, comparison) for point, comparison in comparisons.items())
    repeatabilities = {item["point"]: item["repeatability_pct"] for item in results}
    summary = {
        "K_bore": results[0]["K_bore"],
        "K_profile": results[0]["K_profile"],
        "error_pct": largest(results, "error_pct"),
        "repeatability_pct": largest(results, "repeatability_pct"),
        "U_max_pct": max(item["U_pct"] for item in results),
    }
    findings = (
        *bands_covered([item.standard for item in comparisons.values()], job.meter, "7.2.1.1 b"),
        *_test_conditions(job, readings, comparisons),
        *site_findings(job, factors(job, next(iter(comparisons.values())).standard)),
        *within_class(
            {item["point"]: item["error_pct"] for item in results}, repeatabilities, job.meter.accuracy_class
        ),
    )
    angles = job.field.angles
    return Result(
        job.procedure,
        results,
        Point(summary),
        findings,
        formulas=(ANGLE_FORMULA,) if angles else (),
        simulated=angles is not None and angles.result.simulated,
    )


def _point(job: InsertionFlowJob, point: Label, comparison: Comparison) -> Point:
    """K_lab (eqs. 1 and 6), the error (eqs. 2 and 10), and K with the site's factors (eqs. 4 and 9)."""
    given = factors(job, comparison.standard)

    def coefficient(x: Mapping[str, Number], maths: Maths) -> Number:
        return comparison.ratio(x, maths) * math.prod(factor.value * (1 + x[factor.key]) for factor in given)

    inputs = [*comparison.inputs(), *(stated_relative(item.key, item.label, item.uncertainty) for item in given)]
    equation = "·".join(["K = (Q_s/Q_m)", *(factor.key for factor in given)])
    budget = Budget(coefficient, inputs, "K", "relative", equation, "7.2.1.1 e (1), 7.2.1.2 f (9)")
    values = {
        "point": point,
        "repeats": len(comparison.rows),
        **_keyed(job, "standard", comparison.standard),
        **_keyed(job, "meter", comparison.meter),
        "K_lab": comparison.standard / comparison.meter,
        **dict.fromkeys(("K_bore", "K_profile", "K_angle"), 1.0),
        **{factor.key: factor.value for factor in given},
        "K": budget.value,
        "error_pct": 100 * (comparison.meter / comparison.standard - 1),
        "repeatability_pct": percent(comparison.repeatability),
    }
    return Point(values, budget, comparison.rows)


def _test_conditions(
    job: InsertionFlowJob, readings: Readings, comparisons: dict[Label, Comparison]
) -> Iterator[Finding]:
    standard = reference(job)
    yield from rules.enough_repeats({label: item.rows for label, item in comparisons.items()}, REPEATS, "7.2.1.1 c")
    yield from rules.warmed_up(job, WARM_UP, "7.2.1.1 b")
    yield from standard_steady(comparisons)
    if job.meter.accuracy_class is None:
        yield not_checked("6.2.1", Text("the standard's adequacy", "标准装置的不确定度"), "meter.accuracy_class")
    else:
        expanded = {label: standard.expanded(item.rows) for label, item in comparisons.items()}
        yield from rules.standard_fine_enough(expanded, job.meter.accuracy_class / 300, "%", "MPE/3", "6.2.1")
    duct = job.duct
    if duct.diameter is None or duct.upstream is None or duct.downstream is None:
        yield not_checked(
            "6.2.1", Text("the test section's size", "测试段尺寸"), "duct.diameter, duct.upstream, duct.downstream"
        )
    elif exceeds(1.0, duct.diameter) or exceeds(21 * duct.diameter, duct.upstream + duct.downstream):
        yield Finding(
            "test-section-too-small",
            "6.2.1",
            "Table 2 asks for a test section of at least 1 m hydraulic diameter and 21 diameters' length.",
            "测试段不满足表 2 的要求（水力直径不小于 1 m，长度不小于 21 倍水力直径）。",
        )
    yield from instruments_suit(job, standard, readings)
