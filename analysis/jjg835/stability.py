"""The stability of a facility's flow (JJG 835, 3.4 and 14)."""

from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any

from ...config.jobs.velocity_area import VelocityAreaJob
from .. import rules
from ..factors import deviation, t_95
from ..findings import Finding, exceeds, listed
from ..readings import Label, Readings
from .local_speed import speed_of

READINGS = 10


def stability_of(job: VelocityAreaJob, point: Label, rows: Readings) -> dict[str, Any]:
    """δ_q = t·σ_v/v̄ (eqs. 28 to 30), and the fluctuation (max − min)/mean of 3.4."""
    speeds = [speed_of(job, row) for row in rows]
    mean, spread = fmean(speeds), deviation(speeds) if len(speeds) > 1 else None
    return {
        "point": point,
        "repeats": len(speeds),
        "speed_m_s": mean,
        "deviation_m_s": spread,
        "stability_pct": None if spread is None else 100 * t_95(len(speeds) - 1) * spread / mean,
        "fluctuation_pct": None if spread is None else 100 * (max(speeds) - min(speeds)) / mean,
    }


def stability_shown(job: VelocityAreaJob, flows: Mapping[Label, Readings]) -> Iterator[Finding]:
    if len(flows) < 2:
        yield Finding(
            "stability-missing",
            "14.1",
            f"Stability must be measured at the greatest and the least flow; the readings hold it at {len(flows)}.",
            f"流量稳定性应在最大流量和最小流量下检定，记录中只有 {len(flows)} 个流量。",
        )
    elif job.meter.min and job.meter.max and all(rows.has("standard") for rows in flows.values()):
        measured = [fmean(rows.given("standard")) for rows in flows.values()]
        yield from rules.points_cover(measured, [job.meter.max.si, job.meter.min.si], job.meter.max, "14.1")
    yield from rules.enough_repeats(flows, READINGS, "14.2")
    if unsteady := [
        point for point, rows in flows.items() if exceeds(stability_of(job, point, rows)["fluctuation_pct"] or 0.0, 1.0)
    ]:
        yield Finding(
            "unsteady-flow",
            "3.4",
            f"The flow fluctuates by more than 1 % at stability point {listed(unsteady)}.",
            f"以下稳定性检定点的瞬时流量波动系数大于 1 %：{listed(unsteady)}。",
            "meter",
        )
