"""`insertion-field`: groups of traverses with a five-hole probe, with the stack's own monitor read alongside."""

from collections.abc import Sequence
from typing import Any

from ..analysis import insertion_field
from ..analysis.readings import Readings, Row
from ..analysis.stack.conduct import DWELL, GROUPS
from ..analysis.stack.flue_gas import FOR_BASIS, FOR_DENSITY
from ..analysis.traverses.survey import REPEATS
from ..config.job import Job
from ..config.jobs.insertion_field import InsertionFieldJob
from ..devices.bench import Bench
from ..devices.sensor import Cells, Sensor
from ..devices.stage import Stage
from .nulling import null_yaw
from .stubs import Plan, dwell, mean_of, read, sample
from .supply import bench_standard, uncertainties
from .sweep import Step, Sweep, given_or
from .traversing import Probe

_GAS_ROLES = ("temperature", "static_pressure", "moisture", "analyser", "o2", "co2", "ambient", "barometer")
_IN_PORT = 5 * 60.0  # 7.2.2 c 2
_SETTLE, _AVERAGING, _SAMPLES = 5.0, 10.0, 3


class InsertionFieldSweep(Sweep[InsertionFieldJob]):
    """With a [probe] in the job, the five holes are read; without one, an instrument gives speed, pitch and yaw."""

    WARM_UP = insertion_field.WARM_UP

    @classmethod
    def supplied(cls, bench: Bench, job: Job) -> dict[str, Any]:
        own = job.source.get("standard", {})
        # The sweep itself waits in each port.
        checks = {"checks": {"run_in": True}}
        if "probe" not in job.source:
            return checks | {"standard": uncertainties(bench, uncertainty="speed") | bench_standard(bench, job)[1]}
        gas = {name: name for name in ("temperature", "barometer", "static_pressure", "moisture", "o2", "co2")}
        stated = {} if "uncertainty" in own else uncertainties(bench, dp="scanner", angle="rotator yaw", **gas)
        return checks | {"standard": {"method": "probe-3d"} | stated}

    def equip(self) -> None:
        job = self.job
        self._layout = insertion_field.layout(job)
        self._probe = Probe(self.bench, self.need("traverse", Stage), self._layout, job.section.port_length)
        self._rotator = self.need("rotator", Stage) if job.probe and "yaw" not in self.bench.devices else None
        self._flow = self.gauges(*(("scanner",) if job.probe else ("speed", "pitch")), needed=True)
        self._alongside = self.gauges(job.meter.role, needed=True)
        self._yaw: list[Sensor] = [self._rotator] if self._rotator else [*self.gauges("yaw", needed=True)]
        self._gas = self.gauges(*_GAS_ROLES)
        if self._rotator:
            self._rotator.check_value({"yaw": 0.0})
        self._require_gas_state()

    def _require_gas_state(self) -> None:
        job = self.job
        known = {column for gauge in self._gas for column in gauge.units} | job.gas.model_fields_set
        known |= {"barometer"} if job.conditions.pressure else set()
        needed = FOR_DENSITY if job.probe else FOR_BASIS[job.meter.basis]
        if lacking := [name for name in needed if name not in known]:
            raise job.error("gas", f"neither the bench nor this table gives the gas's {', '.join(lacking)}")

    def _group(self, group: int) -> list[Step]:
        """The repeats at a position span at least a minute (7.2.2 c 3)."""
        scan, probe = self.job.scan, self._probe
        repeats = scan.repeats or REPEATS
        return [
            Step(
                labels={"group": group, "line": at.line, "position": at.position},
                moves=probe.moves(probe.line(at.line), at.depth),
                settle=given_or(scan.settle, _SETTLE),
                repeats=repeats,
                interval=given_or(scan.interval, max(DWELL / max(repeats - 1, 1) - _AVERAGING, 0.0)),
            )
            for at in self._layout.measured
        ]

    def plan_steps(self) -> list[Step]:
        return [step for group in range(1, GROUPS + 1) for step in self._group(group)]

    def more_steps(self, rows: Sequence[Row]) -> list[Step]:
        """Another group for each in which the monitor was unsteady (7.2.2 c 5), up to `scan.retakes` of them."""
        groups = Readings(tuple(rows), rows[0].units).by("group") if rows else {}
        steps: list[Step] = []
        for group in range(GROUPS + 1, GROUPS + 1 + self.job.scan.retakes):
            steady = sum(insertion_field.group_is_steady(groups[done]) for done in range(1, group) if done in groups)
            if steady >= GROUPS:
                break
            steps += self._group(group)
            if not any(all(row.label(name) == label for name, label in steps[-1].labels.items()) for row in rows):
                break
        return steps

    def approach(self, step: Step) -> Plan[None]:
        new_port = yield from self._probe.enter(self._probe.line(int(step.labels["line"])))
        yield from super().approach(step)
        if new_port:
            yield from dwell(self.bench, _IN_PORT)
        if self._rotator:
            yield from null_yaw(self.bench, self._rotator, self._flow[0])

    def reading_time(self, step: Step) -> float:
        return _AVERAGING

    def take(self, step: Step) -> Plan[Cells]:
        # Where the operator nulls the yaw and types it in, that comes before the pressures are read.
        place = (yield from self._probe.place()) | (yield from read([*self._yaw, *self._gas]))
        samples = yield from sample(self.bench, [*self._flow, *self._alongside], _AVERAGING, _SAMPLES)
        return mean_of(samples) | place
