"""`insertion-angles`: at each speed, the 76 positions of table 4 in their order."""

from typing import Any

from ..analysis import insertion_angles
from ..analysis.insertion import REPEATS, three_points
from ..analysis.reference import Reference
from ..config.job import Job
from ..config.jobs.insertion_angles import InsertionAnglesJob
from ..devices.bench import Bench
from ..devices.sensor import Sensor
from ..devices.stage import Stage
from .comparing import INTERVAL, ComparingSweep, air_standard
from .supply import uncertainties
from .sweep import Step, given_or


class InsertionAnglesSweep(ComparingSweep[InsertionAnglesJob]):
    # The text leaves the warm-up to the meter's manual.
    WARM_UP = 5 * 60.0

    @classmethod
    def supplied(cls, bench: Bench, job: Job) -> dict[str, Any]:
        return {"standard": uncertainties(bench, angle="stage") | air_standard(bench, job)}

    def reference(self) -> Reference:
        return insertion_angles.reference(self.job)

    def under_test(self) -> list[Sensor]:
        return [self.need("stage", Stage), *super().under_test()]

    def plan_steps(self) -> list[Step]:
        scan = self.job.scan
        return [
            Step(
                labels={"point": point, "position": position},
                flow=speed,
                moves={"stage": {"pitch": pitch, "yaw": yaw}},
                settle=given_or(scan.settle, insertion_angles.SETTLE),
                repeats=scan.repeats or REPEATS,
                interval=given_or(scan.interval, INTERVAL),
            )
            for point, speed in enumerate(three_points(self.job, self.job.meter), 1)
            for position, (pitch, yaw) in insertion_angles.TABLE_4.items()
        ]
