"""An air flow hood at five or more flows (风量罩校准规范)."""

from collections.abc import Mapping
from statistics import fmean
from typing import Any

from ..config.jobs.flow_hood import FlowHoodJob
from ..config.units import Quantity
from . import rules
from .findings import Text
from .flow_hood_rules import POINTS, REPEATS, SETTLE, method_followed, standard_adequate, within_limit
from .flow_points import flow_points, nominal_pairs, set_points
from .inputs import METER_SCATTER, Maths, Number, scatter, scatter_or_resolution
from .orifice import flow_reference
from .readings import Label, Readings
from .reference import Reference
from .result import Point, Result, largest
from .uncertainty import Budget

__all__ = ["SETTLE", "WARM_UP", "checks", "flows", "nominal", "points", "reduce", "reference", "repeats"]

# The text asks for none.
WARM_UP = 0.0


def checks(job: FlowHoodJob) -> list[rules.Check]:
    return [
        rules.Check("installation", "7.2.1", Text("all parts are firmly and rightly fitted", "各部件安装正确、牢固")),
        rules.Check("leak_tight", "7.2.1", Text("the fabric is whole and does not leak", "风罩无破损、不漏风")),
        rules.Check(
            "appearance", "7.2.1", Text("the display is whole, the socket free of rust", "显示完整，接口无锈蚀")
        ),
    ]


def reference(job: FlowHoodJob) -> Reference:
    return flow_reference(job, job.standard)


def flows(job: FlowHoodJob) -> list[Quantity]:
    """Five equally spaced flows over the range (7.2.2 a)."""
    return set_points(job, rules.spread(job.meter.min.si, job.meter.max.si, POINTS), job.meter.max)


def repeats(job: FlowHoodJob) -> int:
    return job.scan.repeats or REPEATS


def points(job: FlowHoodJob) -> list[dict[str, Any]]:
    return flow_points(flows(job), repeats(job))


def nominal(job: FlowHoodJob) -> Readings:
    return nominal_pairs(reference(job), flows(job), repeats(job))


def reduce(job: FlowHoodJob, readings: Readings) -> Result:
    standard = reference(job)
    standard.require(readings)
    readings.require("meter", "flow")
    groups = readings.by("point")
    results = tuple(_point(job, standard, label, rows) for label, rows in groups.items())
    summary = {
        "error_m3_h": largest(results, "error_m3_h"),
        "U_max_m3_h": max(item["U_m3_h"] for item in results),
        "limit_m3_h": job.meter.limit and 3600 * job.meter.limit,
        "resolution_m3_h": job.meter.resolution and 3600 * job.meter.resolution.step,
    }
    findings = (
        *method_followed(job, readings, [item["standard_m3_h"] / 3600 for item in results]),
        *standard_adequate(job, standard, readings),
        *within_limit(job, {item["point"]: item["error_m3_h"] / 3600 for item in results}),
    )
    return Result(job.procedure, results, Point(summary), findings)


def _point(job: FlowHoodJob, standard: Reference, label: Label, rows: Readings) -> Point:
    """ΔQ = Q − Q₀ of the two means (eq. 1). The scatter is that of the pairs' differences (D.2.5.1.2)."""
    standards, meter = [standard.indicated(row) for row in rows], rows.mean("meter")
    differences = [row["meter"] - flow for row, flow in zip(rows, standards, strict=True)]

    def error(x: Mapping[str, Number], maths: Maths) -> Number:
        return meter + x["meter"] - standard.mean(rows, x, maths)

    repeatability = scatter("meter", METER_SCATTER, differences, "m3/s")
    inputs = [*standard.inputs(rows), scatter_or_resolution(repeatability, job.meter.resolution)]
    own = standard.budget(rows)
    values = {
        "point": label,
        "repeats": len(rows),
        "standard_m3_h": 3600 * fmean(standards),
        "meter_m3_h": 3600 * meter,
        "error_m3_h": 3600 * fmean(differences),
        "standard_U_pct": own.U,
    }
    budget = Budget(error, inputs, "error_m3_h", "m3_h", "ΔQ = Q − Q₀", "7.2.3 (1)", term_by_term=True)
    return Point(values, budget, rows)
