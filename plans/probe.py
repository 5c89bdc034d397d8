"""`probe-3d`: a five-hole probe swept in pitch at one tunnel speed."""

import math
from typing import Any

from ..analysis import probe_3d
from ..analysis.air import Air, dynamic_pressure
from ..analysis.insertion import REPEATS
from ..analysis.insertion_angles import SETTLE
from ..analysis.reference import Reference, air_reference
from ..config.job import Job
from ..config.jobs.probe_3d import Probe3dJob
from ..config.units import Quantity, unit
from ..devices.bench import Bench
from ..devices.sensor import Cells, Sensor, cell
from ..devices.stage import Stage
from .comparing import INTERVAL, ComparingSweep, air_standard, require_air
from .stubs import Plan, row_of
from .supply import uncertainties
from .sweep import Step, given_or


class Probe3dSweep(ComparingSweep[Probe3dJob]):
    WARM_UP = 5 * 60.0

    @classmethod
    def supplied(cls, bench: Bench, job: Job) -> dict[str, Any]:
        return {"standard": uncertainties(bench, angle="stage", holes="scanner") | air_standard(bench, job)}

    def reference(self) -> Reference:
        return air_reference(self.job, self.job.standard, "speed")

    def under_test(self) -> list[Sensor]:
        require_air(self.bench)
        return [self.need("stage", Stage), *self.gauges("scanner", needed=True)]

    def plan_steps(self) -> list[Step]:
        scan = self.job.scan
        facing = {"yaw": 0.0} if "yaw" in self.need("stage", Stage).axes else {}
        return [
            Step(
                labels={"part": part, "point": point},
                flow=Quantity(self.job.sweep.speed, unit("m/s")),
                moves={"stage": {"pitch": round(math.degrees(pitch), 9), **facing}},
                settle=given_or(scan.settle, SETTLE),
                repeats=scan.repeats or REPEATS,
                interval=given_or(scan.interval, INTERVAL),
            )
            for point, part, pitch in probe_3d.pitches(self.job)
        ]

    def take(self, step: Step) -> Plan[Cells]:
        cells = yield from super().take(step)
        pressure = dynamic_pressure(cells["standard"].si, Air.of(row_of(cells)).density)
        return cells | {"dynamic_pressure": cell(pressure, unit("Pa"))}
