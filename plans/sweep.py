"""What a procedure must say to be run: its steps, and how one reading is taken."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

from ..analysis.findings import Text
from ..analysis.readings import Label, Row
from ..analysis.reduction import analysis_of
from ..config.errors import InputError
from ..config.job import Job
from ..config.units import Quantity
from ..devices.background import Busy
from ..devices.bench import Bench
from ..devices.sensor import Cells, Gauge, Sensor
from ..devices.source import Source
from ..devices.stage import Stage
from .record import Record
from .stubs import Plan, dwell, set_to, together

_Job = TypeVar("_Job", bound=Job)
_Device = TypeVar("_Device", bound=Busy)
# The source's first try, a correction and the wait for a steady reading, in windows of its bench table.
_WINDOWS_TO_SETTLE = 5


@dataclass(frozen=True)
class Step:
    """One point or position. `moves` are by role and axis, in degrees and metres. The times are in seconds."""

    labels: Mapping[str, Label]
    repeats: int
    settle: float
    interval: float = 0.0
    flow: Quantity | None = None
    moves: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return ", ".join(f"{name} {label}" for name, label in self.labels.items())


class Sweep(ABC, Generic[_Job]):
    """One procedure on one bench, for one meter or for several in series.

    Making it finds the devices that the job needs and checks every step against their limits; it does no I/O.
    """

    # The default of `scan.warm_up`, and whether several meters can share the sweep.
    WARM_UP: ClassVar[float] = 0.0
    IN_SERIES: ClassVar[bool] = False

    def __init__(self, bench: Bench, jobs: Sequence[_Job]) -> None:
        self.bench, self.jobs, self.job = bench, tuple(jobs), jobs[0]
        self.used: dict[str, Busy] = {}
        self.recorded: list[Gauge] = []
        self.source: Source | None = None
        self.warm_up = max(self.WARM_UP if job.scan.warm_up is None else job.scan.warm_up for job in jobs)
        self._check_series()
        self.equip()
        self.steps = self.plan_steps()
        for step in self.steps:
            self._check_limits(step)

    @classmethod
    def supplied(cls, bench: Bench, job: Job) -> dict[str, Any]:
        """The tables with which the bench completes a job, such as its standard and their uncertainties."""
        return {}

    @abstractmethod
    def equip(self) -> None:
        """Find the devices, through `need` and `gauges`, and tell the source what to follow."""

    @abstractmethod
    def plan_steps(self) -> list[Step]: ...

    @abstractmethod
    def take(self, step: Step) -> Plan[Cells]:
        """One reading."""

    def opening(self, records: Sequence[Record]) -> Plan[None]:
        """Checks before the warm-up, such as a zero. It runs again when the calibration is resumed."""
        yield from ()

    def closing(self, records: Sequence[Record]) -> Plan[None]:
        yield from ()

    def more_steps(self, rows: Sequence[Row]) -> list[Step]:
        """Steps that the readings so far call for, once all others are done."""
        return []

    def repeats(self, job: _Job, step: Step, rows: Sequence[Row]) -> int:
        """How many readings must count at a step, given those that count there so far."""
        return step.repeats

    def rejection(self, job: _Job, row: Row) -> Text | None:
        """Why a reading must be taken again. The meter's error is never a reason."""
        return None

    def warm_up_flow(self) -> Quantity | None:
        return self.steps[0].flow

    def reading_time(self, step: Step) -> float:
        """The seconds that `take` should need."""
        return 0.0

    def meter_columns(self, job: _Job) -> dict[str, str]:
        """The cells that are of this job's meter alone, and their names in its record."""
        gauges = self.bench.gauges(role := job.meter.role)
        return {column: "meter" + column.removeprefix(role) for gauge in gauges for column in gauge.units}

    def need(self, role: str, kind: type[_Device]) -> _Device:
        self.used[role] = device = self.bench.need(role, kind)
        return device

    def gauges(self, *roles: str, needed: bool = False) -> list[Gauge]:
        """The gauges of these roles, whose readings go into the record as they are."""
        found = [self.bench.need(role, Gauge) for role in roles] if needed else self.bench.gauges(*roles)
        self.used |= {gauge.name: gauge for gauge in found}
        self.recorded += found
        return found

    def follow(self, reference: Sensor | None, area: float | None = None) -> None:
        """Have the source close its loop on `reference`. `area` converts between a speed and a flow."""
        self.source = source = self.need("source", Source)
        kind, own = reference and reference.units[reference.column].kind, source.role.max.kind
        if kind in (None, own):
            source.follow(reference)
        elif area is None:
            raise self.bench.file.error("source.max", f"is a {own}, but this job's standard gives a {kind}")
        else:
            source.follow(reference, area if kind == "flow" else 1 / area)

    def set_flow(self, flow: Quantity | None, *, afresh: bool = False) -> Plan[None]:
        if flow is not None and self.source is not None:
            target = self.source.unit.from_si(flow.si)
            if afresh or self.source.target != self.source.unit.to_si(target):
                yield from set_to(self.source, target)

    def approach(self, step: Step) -> Plan[None]:
        """Bring the flow and the probe to a step."""
        yield from self.set_flow(step.flow)
        if step.moves:
            yield from together("set", [(self.bench.devices[role], place) for role, place in step.moves.items()])

    def warm(self) -> Plan[None]:
        if self.warm_up:
            yield from self.set_flow(self.warm_up_flow())
            yield from dwell(self.bench, self.warm_up)

    def durations(self, steps: Sequence[Step]) -> Iterator[float]:
        """The seconds that each of these steps should take, one after another."""
        flow, places = None, {}
        for step in steps:
            travel = [
                self.bench.need(role, Stage).travel_time(places.get(role, {}), to) for role, to in step.moves.items()
            ]
            change = _WINDOWS_TO_SETTLE * self.source.role.window if self.source and step.flow != flow else 0.0
            readings = step.repeats * self.reading_time(step) + (step.repeats - 1) * step.interval
            yield change + max(travel, default=0.0) + step.settle + readings
            flow, places = step.flow, {**places, **step.moves}

    def _check_limits(self, step: Step) -> None:
        try:
            for role, place in step.moves.items():
                self.bench.need(role, Stage).check_value(place)
            if step.flow is not None and self.source is not None:
                self.source.check_value(self.source.unit.from_si(step.flow.si))
        except InputError as error:
            raise InputError(f"{self.bench.file.document.name}: {error}; the job needs that at {step.key}") from None

    def _check_series(self) -> None:
        def set_points(job: Job) -> list[dict[str, Any]]:
            return [{**point, "repeats": None} for point in analysis_of(job).points(job)]

        roles = [job.meter.role for job in self.jobs]
        for job in self.jobs[1:]:
            if not self.IN_SERIES or job.procedure != self.job.procedure:
                raise job.error("procedure", "meters in series need the same procedure, and one of flow points")
            if roles.count(job.meter.role) > 1:
                raise job.error(
                    "meter.role", 'each meter in series needs its own bench table, such as role = "meter_2"'
                )
            if set_points(job) != set_points(self.job):
                raise job.error("scan.points", "meters in series need the same points; list them here in each job")
            if job.source.get("standard") != self.job.source.get("standard"):
                raise job.error("standard", "meters in series need the same standard")


def given_or(value: float | None, default: float) -> float:
    """A job's own time, which may be zero, or else the procedure's."""
    return default if value is None else value
