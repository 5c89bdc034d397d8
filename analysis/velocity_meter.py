"""The verification of a velocity flow meter (JJG 198-1994)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any

from ..config.jobs.velocity_meter import VelocityMeter, VelocityMeterJob
from .conformity import decide, least_favourable
from .findings import Finding, Text, exceeds, listed, not_checked, verdict_of
from .flow_points import flow_points
from .jjg198.conditions import WARM_UP, condition_findings
from .jjg198.inspection import checks, leak_findings, totaliser_findings
from .jjg198.nominal import nominal
from .jjg198.point import FlowPoint, ratio_of
from .jjg198.repeat import Repeat, standard_of
from .jjg198.scan import ample_pulses, duration, flow_of, flows, repeats
from .jjg198.scan_rules import rejection, scan_findings
from .readings import Label, Readings
from .result import Point, Result, largest, percent

__all__ = [
    "SETTLE", "WARM_UP", "ample_pulses", "checks", "duration", "flow_of", "flows", "nominal", "points", "ratio_of",
    "reduce", "rejection", "repeats",
]  # fmt: skip

# Clause 23 asks for a steady flow and names no time.
SETTLE = 30.0

_INTERVAL_YEARS = {
    "shunt-rotor": 1,
    **dict.fromkeys(("turbine", "vortex", "swirl", "electromagnetic"), 2),
    **dict.fromkeys(("ultrasonic", "laser-doppler"), 3),
}
# A blank in one of these would correct some repeats and not others.
_ALL_OR_NONE = (
    "time", "density", "barometer", "standard_z", "meter_z", "tank_z_before", "tank_z_after",
    "standard_temperature", "meter_temperature", "standard_gauge_pressure", "meter_gauge_pressure",
)  # fmt: skip
_WATER = Text(
    "The density is that of pure water at the standard's temperature, by Tanaka's equation.",
    "密度取标准器处温度下的纯水密度（Tanaka 公式）。",
)


def meter_coefficient(k_factors: Sequence[float]) -> float:
    """K, midway between the largest and the smallest K_i (eq. 4)."""
    return (max(k_factors) + min(k_factors)) / 2


def linearity(k_factors: Sequence[float], reference: float) -> float:
    """E_L, the largest relative departure of any K_i from K₀ (eq. 12; with the new K, eq. 13)."""
    return max(abs(k - reference) for k in k_factors) / reference


def basic_error(error: float, standard_error: float, limit: float) -> float:
    """δ = √(E_s² + E²), where an E_s within a third of the limit is left out (eq. 14)."""
    return math.hypot(error, standard_error if exceeds(standard_error, limit / 3) else 0.0)


def interval_years(meter: VelocityMeter) -> int | None:
    """Clause 33. None for an insertion meter whose head is not named."""
    return 1 if meter.accuracy_class <= 0.5 else _INTERVAL_YEARS.get(meter.head or meter.principle)


def points(job: VelocityMeterJob) -> list[dict[str, Any]]:
    return flow_points(flows(job), repeats(job))


def reduce(job: VelocityMeterJob, readings: Readings) -> Result:
    _require_columns(job, readings)
    meter = job.meter
    groups = readings.by("point")
    stalled = [label for label, rows in groups.items() if meter.is_type_a and min(rows.column("pulses")) == 0]
    if len(stalled) == len(groups):
        raise readings[0].error("'pulses' is zero at every point, so there is no K; check the meter's wiring")
    measured = {label: FlowPoint(job, rows) for label, rows in groups.items() if label not in stalled}
    standard_error = max(point.standard_error for point in measured.values())
    if meter.is_type_a:
        reference, errors = _coefficients(job, [point.K for point in measured.values()], standard_error)
    else:
        error = max(abs(point.budget.value) for point in measured.values())
        basic = basic_error(error, standard_error, meter.limit)
        reference, errors = None, {"error_pct": 100 * error, "basic_error_pct": 100 * basic}
    results = tuple(_point(label, point, reference) for label, point in measured.items())
    summary = {**errors, "standard_U_pct": 100 * standard_error, **_summary(meter, readings, results)}
    findings = (
        *_no_pulses(stalled),
        *_meter_findings(job, summary, results),
        *scan_findings(job, readings),
        *condition_findings(job, readings, measured),
        *leak_findings(job),
        *totaliser_findings(job),
    )
    by_water = standard_of(job).method == "weighing" and Repeat(job, readings[0]).stated_density is None
    return Result(job.procedure, results, Point(summary), findings, verdict_of(findings), (_WATER,) * by_water)


def _require_columns(job: VelocityMeterJob, readings: Readings) -> None:
    standard_of(job)
    if job.meter.is_type_a:
        readings.require("pulses")
    else:
        readings.require("meter", "flow" if job.meter.output == "rate" else "volume")
    if readings.has("set_point"):
        readings.require("set_point", "flow")
    for name in filter(readings.has, _ALL_OR_NONE):
        readings.column(name)


def _coefficients(
    job: VelocityMeterJob, k_factors: Sequence[float], standard_error: float
) -> tuple[float, dict[str, float]]:
    """The K₀ that decides (28.3), and the summary's keys. A failure by the previous K gives both results."""
    meter, new = job.meter, meter_coefficient(k_factors)

    def judged(reference: float, by: str = "") -> dict[str, float]:
        error = linearity(k_factors, reference)
        basic = basic_error(error, standard_error, meter.limit)
        return {f"linearity{by}_pct": 100 * error, f"basic_error{by}_pct": 100 * basic}

    reference, both = meter.previous_K or new, {}
    if meter.previous_K and exceeds(judged(reference)["basic_error_pct"], meter.accuracy_class):
        both = {**judged(reference, "_previous_K"), **judged(new, "_new_K")}
        reference = new if job.allow_new_K or meter.allow_new_K else reference
    return reference, {"K_per_l": new / 1e3, "K0_per_l": reference / 1e3, **judged(reference), **both}


def _point(label: Label, point: FlowPoint, reference: float | None) -> Point:
    meter, budget = point.job.meter, point.budget
    if reference is not None:
        own = {"standard_l": 1e3 * point.standard, "pulses": point.meter, "K_per_l": point.K / 1e3}
        error, u = point.K / reference - 1, budget.u * point.K / reference
    else:
        suffix, factor = ("m3_h", 3600) if meter.output == "rate" else ("l", 1e3)
        own = {f"standard_{suffix}": factor * point.standard, f"meter_{suffix}": factor * point.meter}
        error, u = budget.value, budget.u
    values = {
        "point": label,
        "repeats": len(point.rows),
        "flow_m3_h": point.flow and 3600 * point.flow,
        **own,
        "error_pct": 100 * error,
        "repeatability_pct": percent(point.repeatability),
        **decide(100 * error, meter.accuracy_class, u, budget.dof),
    }
    return Point(values, budget, point.rows)


def _summary(meter: VelocityMeter, readings: Readings, results: Sequence[Point]) -> dict[str, Any]:
    """E_r (eq. 18), the limits, and the fluid's state that appendix 2 prints."""
    temperatures = readings.given("meter_temperature", "standard_temperature")
    pressures = readings.given("meter_gauge_pressure")
    return {
        "repeatability_pct": largest(results, "repeatability_pct"),
        "limit_pct": meter.accuracy_class,
        "repeatability_limit_pct": 100 * meter.repeatability_limit,
        "U_max_pct": max(item["U_pct"] for item in results),
        **least_favourable(results),
        "interval_years": interval_years(meter),
        "fluid_temperature_degC": fmean(temperatures) - 273.15 if temperatures else None,
        "fluid_gauge_pressure_Pa": fmean(pressures) if pressures else None,
    }


def _meter_findings(job: VelocityMeterJob, summary: Mapping[str, Any], results: Sequence[Point]) -> Iterator[Finding]:
    meter, basic = job.meter, summary["basic_error_pct"]
    if exceeds(basic, limit := meter.accuracy_class):
        yield Finding(
            "error-above-limit",
            "29.2",
            f"The basic error is ±{basic:.4g} %, beyond the limit of ±{limit:g} %.",
            f"基本误差为 ±{basic:.4g} %，超出基本误差限 ±{limit:g} %。",
            "meter",
        )
    limit = summary["repeatability_limit_pct"]
    if beyond := [item["point"] for item in results if exceeds(item["repeatability_pct"] or 0.0, limit)]:
        worst = summary["repeatability_pct"]
        yield Finding(
            "repeatability-above-limit",
            "30.3",
            f"The repeatability reaches {worst:.4g} %, above {limit:.4g} %, at point {listed(beyond)}.",
            f"重复性达 {worst:.4g} %，超过 {limit:.4g} %；涉及检定点：{listed(beyond)}。",
            "meter",
        )
    if "basic_error_new_K_pct" in summary:
        yield _coefficient_changed(summary)
    if meter.is_type_a and meter.state == "in-service" and meter.previous_K is None:
        yield not_checked("28.3.2", Text("the error by the previous K", "按前次仪表系数计算的误差"), "meter.previous_K")
    if summary["interval_years"] is None:
        yield not_checked("33", Text("the verification interval", "检定周期"), "meter.head")


def _no_pulses(stalled: Sequence[Label]) -> Iterator[Finding]:
    if stalled:
        yield Finding(
            "no-indication",
            "29.2",
            f"The meter gave no pulses at point {listed(stalled)}, which the figures leave out.",
            f"流量计在以下检定点无脉冲输出（各项数值不含这些点）：{listed(stalled)}。",
            "meter",
        )


def _coefficient_changed(summary: Mapping[str, Any]) -> Finding:
    old, new = (f"±{summary[f'basic_error_{which}_K_pct']:.4g} %" for which in ("previous", "new"))
    if summary["K0_per_l"] == summary["K_per_l"]:
        outcome = Text("The new K decides, and the meter must be set to it", "按新系数判定，流量计应改用新系数")
    else:
        outcome = Text("The previous K decides, as allow_new_K is not set", "未设置 allow_new_K，按前次系数判定")
    return Finding(
        "coefficient-changed",
        "28.3.2",
        f"The basic error is {old} with the previous K and {new} with the new one. {outcome.en}.",
        f"按前次仪表系数计算的基本误差为 {old}，按本次系数为 {new}。{outcome.zh}。",
        "note",
    )
