"""One reading of the five-hole probe in a stack (大口径插入式流量计校准规范, eqs. C.1 to C.4)."""

import math
from dataclasses import dataclass, field
from typing import Literal

from ...config.jobs.insertion_field import InsertionFieldJob
from ..air import pitot_speed
from ..five_hole import HOLES, Curves, Holes
from ..readings import Row
from . import flue_gas

Fault = Literal["negative-pressure", "pitch-beyond-curves"]


@dataclass(frozen=True)
class Velocity:
    """`slopes` holds the relative change of the axial speed for a unit of each input on which it depends linearly."""

    speed: float
    pitch: float
    yaw: float
    slopes: dict[str, float] = field(default_factory=dict)

    @property
    def axial(self) -> float:
        """Eqs. C.4 and D.1."""
        return self.speed * math.cos(self.pitch) * math.cos(self.yaw)


def curves_of(job: InsertionFieldJob) -> Curves:
    if job.probe is None:
        raise job.error("probe", 'readings of p1 to p5 need the probe\'s curves: give [probe] result = "..."')
    try:
        return Curves.of(job.probe.result.points)
    except ValueError as error:
        raise job.error("probe.result", str(error)) from None


def is_raw(job: InsertionFieldJob, row: Row) -> bool:
    """Whether a row's speed comes from its pressures. A recorded `speed` stands where the job names no probe."""
    return "p1" in row and (job.probe is not None or "speed" not in row)


def fault_of(curves: Curves, holes: Holes) -> Fault | None:
    """Why these pressures give no speed, if they give none."""
    if holes.head <= 0:
        return "negative-pressure"
    return None if curves.covers(holes.f1) else "pitch-beyond-curves"


def recorded(row: Row) -> Velocity:
    pitch, yaw = row["pitch"], row["yaw"]
    return Velocity(row.positive("speed"), pitch, yaw, {"pitch": -math.tan(pitch), "yaw": -math.tan(yaw)})


def from_pressures(job: InsertionFieldJob, curves: Curves, row: Row, state: flue_gas.State) -> Velocity:
    """v = F2·√(2D/ρ) at the pitch that F1 gives (eqs. C.2, C.3 and D.2)."""
    flue_gas.require(row, state, flue_gas.FOR_DENSITY, "the gas's density")
    holes, yaw = Holes.of(row), row["yaw"]
    pitch = curves.pitch(holes.f1)
    per_f1 = (curves.f2(pitch, 1) / curves.f2(pitch) - math.tan(pitch)) * curves.pitch(holes.f1, 1)
    slopes = {"probe_pitch": -math.tan(pitch), "yaw": -math.tan(yaw)}
    for name in HOLES:
        change = holes.errors(job.standard and job.standard.dp, dict.fromkeys(HOLES, 0.0) | {name: 1.0})
        slopes[name] = (change.head / 2 + per_f1 * (change.p4 - change.p5 - holes.f1 * change.head)) / holes.head
    return Velocity(pitot_speed(curves.dynamic_pressure(holes), flue_gas.density(state)), pitch, yaw, slopes)
