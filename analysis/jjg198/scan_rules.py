"""What JJG 198 asks of the points that were measured (21, 22), and of each repeat (12.3, 13.3.1, 24)."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from ...config.jobs.velocity_meter import VelocityMeter, VelocityMeterJob
from ...config.units import Quantity
from .. import rules
from ..findings import Finding, Text, exceeds, listed, not_checked
from ..flow_points import shares_of_range
from ..readings import Label, Readings, Row
from .repeat import Repeat, standard_of
from .scan import (
    FEWEST_POINTS,
    TYPE_A_SHARES,
    counts_fewer,
    evenly_spread_points,
    least_pulses,
    least_repeats,
    required_flows,
)
from .standards import gives_gas_mass, known_flow

# An ideal gas with γ = 1.4 chokes at this ratio, even without a diffuser.
_CRITICAL_RATIO = 0.528
_SET_AT_STANDARD = Finding(
    "points-set-at-standard",
    "21",
    "The points were set by the flow at the standard (appendix 3, eq. 12); the flow at the meter differs by over 5 %.",
    "检定点按标准器处的流量设定（附录 3 式 12），流量计处的实际流量与之相差超过 5 %。",
    "note",
)


class Breach(NamedTuple):
    """A rule that one repeat breaks."""

    code: str
    clause: str
    reason: Text


def _breaches(job: VelocityMeterJob, row: Row, nominal: float | None) -> Iterator[Breach]:
    standard, flow = standard_of(job), known_flow(Repeat(job, row))
    if flow is not None and nominal is not None and not rules.near(flow, nominal):
        reason = Text("the flow is more than 5 % from its point", "流量偏离检定点超过 ±5 %")
        yield Breach("flow-outside-window", "24", reason)
    limit = 0.5 if job.meter.accuracy_class <= 1.5 else 2.0
    if job.fluid.kind != "liquid" and exceeds(_temperature_change(row), limit):
        reason = Text(f"the gas's temperature changed by more than {limit:g} °C", f"气体温度变化超过 {limit:g} ℃")
        yield Breach("temperature-unsteady", "13.3.1", reason)
    if (least := standard.min_time) is not None and "time" in row and exceeds(least, row["time"]):
        reason = Text(f"the time is below the standard's {least:g} s", f"测量时间少于装置允许的 {least:g} s")
        yield Breach("time-too-short", "12.3", reason)
    if counts_fewer(job, row, count := least_pulses(job)):
        yield Breach("too-few-pulses", "12.3", Text(f"fewer than {count} pulses were counted", f"脉冲数少于 {count}"))
    if standard.method == "nozzle" and "nozzle_back_pressure" in row:
        ratio = standard.critical_ratio or _CRITICAL_RATIO
        if exceeds(row["nozzle_back_pressure"], ratio * row["nozzle_pressure"]):
            reason = Text(f"the nozzle's back-pressure ratio is above {ratio:g}", f"喷嘴背压比大于 {ratio:g}")
            yield Breach("nozzle-not-choked", "appendix 3, 2.3", reason)


def _temperature_change(row: Row) -> float:
    """The cell is a difference, so 0.3 degC and 0.3 K are the same."""
    if "temperature_change" not in row or (unit := row.units["temperature_change"]) is None:
        return 0.0
    return abs(Quantity(float(row.cells["temperature_change"]), unit).step)


def rejection(job: VelocityMeterJob, row: Row) -> Text | None:
    """Why a repeat must be taken again, if it must. The meter's error is never a reason."""
    reasons = [(breach.reason, breach.clause) for breach in _breaches(job, row, row.get("set_point"))]
    if not reasons:
        return None
    return Text(
        "; ".join(f"{reason.en} ({clause})" for reason, clause in reasons),
        "；".join(f"{reason.zh}（{clause}）" for reason, clause in reasons),
    )


def scan_findings(job: VelocityMeterJob, readings: Readings) -> Iterator[Finding]:
    """Clauses 21 and 22, and each rule of `rejection` for the rows that count."""
    groups = readings.by("point")
    on_points = list(_points_and_windows(job, groups, lambda row: 1.0))
    if _off_points(on_points) and not readings.has("set_point") and not gives_gas_mass(Repeat(job, readings[0])):
        at_standard = list(_points_and_windows(job, groups, lambda row: Repeat(job, row).line_factor()))
        on_points = on_points if _off_points(at_standard) else [*at_standard, _SET_AT_STANDARD]
    yield from on_points
    for needed in (3, 6):
        alike = {label: rows for label, rows in groups.items() if least_repeats(job, rows) == needed}
        yield from rules.enough_repeats(alike, needed, "22")
    yield from _not_decided(job, readings)


def _off_points(findings: Iterable[Finding]) -> bool:
    return any(finding.code in ("too-few-points", "flow-outside-window") for finding in findings)


def _points_and_windows(
    job: VelocityMeterJob, groups: Mapping[Label, Readings], factor: Callable[[Row], float]
) -> Iterator[Finding]:
    """Judged on the flow at the meter times `factor`."""
    measured = {
        label: [flow * factor(row) for row in rows if (flow := known_flow(Repeat(job, row))) is not None]
        for label, rows in groups.items()
    }
    means = [fmean(values) for values in measured.values() if values]
    yield from _points_cover(job.meter, means, len(groups))
    candidates = _nominal_flows(job, means)
    aims = {
        row.number: _aim(measured[label], candidates) / factor(row)
        for label, rows in groups.items()
        for row in rows
        if measured[label]
    }
    yield from _repeats_keep_rules(job, groups, aims)


def _points_cover(meter: VelocityMeter, means: Sequence[float], count: int) -> Iterator[Finding]:
    if not means:
        yield from rules.enough_points(count, len(required_flows(meter)), "21")
        yield not_checked("21, 24", Text("the flow at each point", "各检定点的流量"), "time (s)")
    elif least := evenly_spread_points(meter):
        yield from rules.points_evenly_spread(means, meter.min, meter.max, least, "21")
    else:
        lacking = list(rules.points_cover(means, shares_of_range(meter, TYPE_A_SHARES), meter.max, "21.2.1"))
        yield from lacking or rules.enough_points(count, FEWEST_POINTS, "27.1")


def _nominal_flows(job: VelocityMeterJob, means: Sequence[float]) -> list[float]:
    """The regulation's points, as many as were spread over the range, and the job's own."""
    meter, own = job.meter, [flow.si for flow in job.scan.points or ()]
    if least := evenly_spread_points(meter):
        for count in range(len(means), least, -1):
            spread = rules.spread(meter.min.si, meter.max.si, count)
            if all(any(rules.near(mean, nominal) for mean in means) for nominal in spread):
                return [*spread, *own]
    return [*required_flows(meter), *own]


def _aim(measured: Sequence[float], candidates: Sequence[float]) -> float:
    """The nominal flow that a point was aimed at. One beyond those that are asked for has only its own mean."""
    mean = fmean(measured)
    near = [nominal for nominal in candidates if rules.near(mean, nominal)]
    return min(near, key=lambda nominal: max(abs(flow / nominal - 1) for flow in measured), default=mean)


def _repeats_keep_rules(
    job: VelocityMeterJob, groups: Mapping[Label, Readings], aims: Mapping[int, float]
) -> Iterator[Finding]:
    broken: dict[Breach, list[int]] = {}
    for rows in groups.values():
        for row in rows:
            for breach in _breaches(job, row, row.get("set_point") or aims.get(row.number)):
                broken.setdefault(breach, []).append(row.number)
    for (code, clause, reason), numbers in broken.items():
        where = listed(numbers)
        yield Finding(code, clause, f"At reading {where}, {reason.en}.", f"{reason.zh}；涉及读数：{where}。")


def _not_decided(job: VelocityMeterJob, readings: Readings) -> Iterator[Finding]:
    standard = standard_of(job)
    if standard.min_time is None or not readings.has("time"):
        yield not_checked("12.3", Text("the shortest measuring time", "最短测量时间"), "standard.min_time, time (s)")
    if job.fluid.kind != "liquid" and not all("temperature_change" in row for row in readings):
        rule = Text("the gas's temperature change in a repeat", "每次检定中的气体温度变化")
        yield not_checked("13.3.1", rule, "temperature_change (K)")
    if standard.method == "nozzle" and not all("nozzle_back_pressure" in row for row in readings):
        yield not_checked("appendix 3, 2.3", Text("choked flow", "临界流状态"), "nozzle_back_pressure (kPa)")
