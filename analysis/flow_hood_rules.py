"""The rules of the flow hood specification (风量罩校准规范) that readings and job can decide."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from ..config.jobs.flow_hood import FlowHoodJob
from . import rules
from .findings import Finding, Text, exceeds, listed, not_checked
from .readings import Label, Readings
from .reference import Reference

POINTS = 5
REPEATS = 6
SETTLE = 120.0


def method_followed(job: FlowHoodJob, readings: Readings, measured: Sequence[float]) -> Iterator[Finding]:
    """The room (6.1), and the points, repeats, settling and zeros of 7.2.2."""
    meter = job.meter
    spread = rules.points_evenly_spread(measured, meter.min, meter.max, POINTS, "7.2.2 a")
    if job.scan.points is None:
        yield from spread
    else:
        # The customer may choose the points, and then it is those that must be there.
        yield from (replace(finding, concerns="note") for finding in spread)
        yield from rules.points_cover(measured, [flow.si for flow in job.scan.points], meter.max, "7.2.2 a")
    yield from rules.enough_repeats(readings.by("point"), REPEATS, "7.2.2 b")
    yield from rules.waited(readings, SETTLE, "7.2.2 b")
    yield from rules.room_within(job, readings, "6.1", temperature=(15, 25), humidity=(30, 85), pressure=(95, 106))
    yield from _zeros_held(job)
    if exceeds(100 / 3600, meter.min.si) or exceeds(meter.max.si, 3500 / 3600):
        yield Finding(
            "outside-scope",
            "1",
            "The hood's range goes beyond the specification's 100 to 3500 m³/h.",
            "风量罩的测量范围超出规范的适用范围 (100～3500) m³/h。",
            "note",
        )


def _zeros_held(job: FlowHoodJob) -> Iterator[Finding]:
    zero = job.zero
    yield from rules.zero_held(job, "7.2.2 d")
    if job.standard and job.standard.method != "direct" and None in (zero.dp_before, zero.dp_after):
        yield not_checked("7.2.2 d", Text("the gauge's zero", "差压计零位"), "zero.dp_before, zero.dp_after")
    if zero.meter_before is None or zero.meter_after is None:
        yield not_checked("7.2.2 d", Text("the hood's zero", "风量罩零位"), "zero.meter_before, zero.meter_after")
        return
    half_digit = job.meter.resolution.si / 2 if job.meter.resolution else 0.0
    if exceeds(abs(zero.meter_after.si - zero.meter_before.si), half_digit):
        yield Finding(
            "zero-drift",
            "7.2.2 d",
            f"The hood's zero moved from {zero.meter_before} to {zero.meter_after}.",
            f"风量罩的零位由 {zero.meter_before} 变为 {zero.meter_after}。",
        )


def standard_adequate(job: FlowHoodJob, reference: Reference, readings: Readings) -> Iterator[Finding]:
    """Clause 6.2 with its two tables."""
    groups = readings.by("point")
    if job.meter.limit is None:
        yield not_checked("6.2", Text("the standard's adequacy", "标准装置的不确定度"), "meter.mpe")
    else:
        budgets = {label: reference.budget(rows) for label, rows in groups.items()}
        expanded = {label: budget.U / 100 * budget.value for label, budget in budgets.items()}
        yield from rules.standard_fine_enough(expanded, job.meter.limit / 3, "m3/h", "MPE/3", "6.2")
    yield from _steady(reference, groups)
    yield from _equipment_fine_enough(reference, readings)
    yield from reference.findings(readings, "6.2")


def _steady(reference: Reference, groups: Mapping[Label, Readings]) -> Iterator[Finding]:
    """Table 1's stability, 0.5 % for a wind tunnel and otherwise 1 %, as half the range of a point's readings."""
    limit = 0.5 if reference.standard.method == "pitot" else 1.0
    flows = {label: [reference.indicated(row) for row in rows] for label, rows in groups.items()}
    if unsteady := [label for label, q in flows.items() if exceeds(50 * (max(q) - min(q)) / fmean(q), limit)]:
        yield Finding(
            "unstable-standard",
            "6.2",
            f"At point {listed(unsteady)} the standard's flow was not steady to table 1's ±{limit:g} %.",
            f"以下各点标准风量的稳定性不满足表 1 的 ±{limit:g} %：{listed(unsteady)}。",
        )


def _equipment_fine_enough(reference: Reference, readings: Readings) -> Iterator[Finding]:
    standard = reference.standard
    pitot = standard.method == "pitot"
    uniformity, barometer = (0.01, 220) if pitot else (0.02, 110)
    limits = [(standard.uniformity, 1.0, uniformity, Text("uniformity", "均匀性"), f"{100 * uniformity:g} %")]
    if standard.method != "direct":
        limits += [
            (standard.dp, max(readings.column("dp")), 0.5, Text("differential gauge", "微压计"), "±0.5 Pa"),
            (standard.temperature, 293.15, 0.5, Text("thermometer", "温度计"), "±0.5 K"),
            (standard.humidity, 0.5, 0.1, Text("hygrometer", "湿度计"), "±10 %RH"),
            (standard.pressure, 101325, barometer, Text("pressure gauge", "气压计"), f"±{barometer} Pa"),
        ]
    broken = [
        (what, asked)
        for uncertainty, reading, limit, what, asked in limits
        if uncertainty is not None and exceeds(uncertainty.expanded(reading), limit)
    ]
    if pitot and standard.coefficient and not 0.995 <= standard.coefficient.value <= 1.006:
        broken.append((Text("pitot tube's coefficient", "皮托管系数"), "0.995 – 1.006"))
    for what, asked in broken:
        yield Finding(
            "auxiliary-too-coarse",
            "6.2",
            f"The {what.en} does not meet tables 1 and 2 ({asked}).",
            f"{what.zh}不满足表 1、表 2 的要求（{asked}）。",
        )


def within_limit(job: FlowHoodJob, errors: Mapping[Label, float]) -> Iterator[Finding]:
    """Clause 5.1 is for reference only, so this is a note."""
    if (limit := job.meter.limit) is None:
        yield not_checked("5.1", Text("the error against its limit", "示值误差"), "meter.mpe")
    elif beyond := [label for label, error in errors.items() if exceeds(abs(error), limit)]:
        yield Finding(
            "error-above-limit",
            "5.1",
            f"For reference: the error exceeds ±{3600 * limit:.4g} m³/h at {listed(beyond)}.",
            f"供参考：以下各点的示值误差超出 ±{3600 * limit:.4g} m³/h：{listed(beyond)}。",
            "note",
        )
