"""The flow-point sweep, and the three procedures that read a standard and a meter side by side at each point."""

from collections.abc import Sequence

from ..analysis import flow_hood, insertion_flow, spindle
from ..analysis.insertion import REPEATS, three_points
from ..analysis.readings import Row
from ..analysis.reference import Reference
from ..config.job import Job, RangedMeter
from ..config.jobs.flow_hood import FlowHoodJob
from ..config.jobs.insertion_flow import InsertionFlowJob
from ..config.jobs.spindle import SpindleJob
from ..config.units import Quantity
from .comparing import INTERVAL, ComparingSweep
from .sweep import Step, given_or

_SETTLE = 30.0  # s after the flow is steady, for the meter's own damping, where a text names no time


def flow_steps(jobs: Sequence[Job], flows: Sequence[Quantity], repeats: int, settle: float) -> list[Step]:
    """One step for each flow. Meters in series all get the longest times that any of them asks for."""
    settle = max(given_or(job.scan.settle, settle) for job in jobs)
    interval = max(given_or(job.scan.interval, INTERVAL) for job in jobs)
    return [Step({"point": point}, repeats, settle, interval, flow) for point, flow in enumerate(flows, 1)]


def near_top(meter: RangedMeter) -> Quantity:
    """A flow within the 70 to 100 % of the maximum at which a meter is run in."""
    return Quantity(0.85 * meter.max.number, meter.max.unit)


class InsertionFlowSweep(ComparingSweep[InsertionFlowJob]):
    WARM_UP = insertion_flow.WARM_UP
    IN_SERIES = True

    def reference(self) -> Reference:
        return insertion_flow.reference(self.job)

    def plan_steps(self) -> list[Step]:
        flows = three_points(self.job, self.job.meter)
        return flow_steps(self.jobs, flows, self.job.scan.repeats or REPEATS, _SETTLE)

    def repeats(self, job: InsertionFlowJob, step: Step, rows: Sequence[Row]) -> int:
        return job.scan.repeats or REPEATS


class SpindleSweep(ComparingSweep[SpindleJob]):
    WARM_UP = spindle.WARM_UP
    IN_SERIES = True

    def reference(self) -> Reference:
        return spindle.reference(self.job)

    def plan_steps(self) -> list[Step]:
        return flow_steps(self.jobs, spindle.flows(self.job), spindle.repeats(self.job), spindle.SETTLE)

    def repeats(self, job: SpindleJob, step: Step, rows: Sequence[Row]) -> int:
        return spindle.repeats(job)

    def warm_up_flow(self) -> Quantity:
        return near_top(self.job.meter)


class FlowHoodSweep(ComparingSweep[FlowHoodJob]):
    WARM_UP = flow_hood.WARM_UP
    STANDARD_FIRST = METER_ZERO = True

    def reference(self) -> Reference:
        return flow_hood.reference(self.job)

    def plan_steps(self) -> list[Step]:
        return flow_steps(self.jobs, flow_hood.flows(self.job), flow_hood.repeats(self.job), flow_hood.SETTLE)
