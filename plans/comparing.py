"""What the sweeps share that read a standard and a meter side by side, in air."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, TypeVar

from ..analysis import rules
from ..analysis.findings import Text
from ..analysis.readings import Row
from ..analysis.reference import DifferentialReference, Reference
from ..config.job import Job, RangedMeter
from ..config.units import Kind, usual_unit
from ..devices.bench import Bench
from ..devices.sensor import Cells, Derived, Gauge, Sensor
from .record import Record
from .stubs import Plan, read, row_of
from .supply import bench_standard, uncertainties
from .sweep import Step, Sweep
from .zero import ZeroCheck

_Job = TypeVar("_Job", bound=Job)
AIR_ROLES = ("ambient", "temperature", "pressure", "humidity", "static_pressure", "barometer")
# The columns that tell of the air in the test section, each with the room's that stands in for it.
_AIR = {"temperature": "ambient_temperature", "pressure": "barometer", "humidity": "ambient_humidity"}
INTERVAL = 2.0  # s between repeats, so that each is a fresh reading


def air_standard(bench: Bench, job: Job) -> dict[str, Any]:
    """The bench's [standard], with the uncertainties of the instruments that its method uses."""
    method, standard = bench_standard(bench, job)
    if method == "direct":
        return uncertainties(bench, uncertainty="reference") | standard
    return uncertainties(bench, dp="dp", **{own: f"{own} {room}" for own, room in _AIR.items()}) | standard


def require_air(bench: Bench) -> None:
    given = {column for gauge in bench.gauges(*AIR_ROLES) for column in gauge.units}
    for own, room in _AIR.items():
        if not {own, room} & given:
            raise bench.file.error("ambient", f"the air's density needs its {own}, which no instrument gives")


def derive_reference(bench: Bench, reference: Reference) -> Derived:
    """A pitot tube's or an orifice plate's speed or flow as a sensor, by the equations that will reduce it."""
    inputs = [bench.need("dp", Gauge), *bench.gauges(*AIR_ROLES)]
    require_air(bench)

    def equation(cells: Cells) -> float:
        return reference.indicated(row_of(cells)) if cells["dp"].si > 0 else 0.0

    return bench.derive(inputs, equation, usual_unit(reference.kind))


def require_kind(bench: Bench, gauge: Sensor, kind: Kind) -> None:
    if (given := gauge.units[gauge.column].kind) != kind:
        raise bench.file.error(gauge.name, f"this instrument gives a {given}, but the job needs a {kind}")


class ComparingSweep(Sweep[_Job]):
    """The standard is read directly, or is a pitot tube or an orifice plate with the gauges that it needs."""

    # Whether the standard is read before the meter, and whether the meter's own zero is recorded.
    STANDARD_FIRST: ClassVar[bool] = False
    METER_ZERO: ClassVar[bool] = False

    @classmethod
    def supplied(cls, bench: Bench, job: Job) -> dict[str, Any]:
        return {"standard": air_standard(bench, job)}

    @abstractmethod
    def reference(self) -> Reference: ...

    def under_test(self) -> list[Sensor]:
        meters = self.gauges(*(job.meter.role for job in self.jobs), needed=True)
        for job, meter in zip(self.jobs, meters, strict=True):
            if isinstance(job.meter, RangedMeter):
                require_kind(self.bench, meter, job.meter.max.kind)
        return [*meters]

    def equip(self) -> None:
        reference = self.reference()
        differential = isinstance(reference, DifferentialReference)
        (gauge,) = self.gauges("dp" if differential else "reference", needed=True)
        self._standard: list[Sensor] = [gauge, *self.gauges(*AIR_ROLES)]
        self._derived = derive_reference(self.bench, reference) if differential else None
        require_kind(self.bench, self._derived or gauge, reference.kind)
        self.follow(self._derived or gauge, reference.standard.section)
        self._meters = self.under_test()
        assert self.source is not None
        self._zero = ZeroCheck(self.bench, self.source, gauge if differential else None, self.METER_ZERO)

    def opening(self, records: Sequence[Record]) -> Plan[None]:
        yield from self._zero.before(records)

    def closing(self, records: Sequence[Record]) -> Plan[None]:
        yield from self._zero.after(records)

    def take(self, step: Step) -> Plan[Cells]:
        if self.STANDARD_FIRST:
            cells = (yield from read(self._standard)) | (yield from read(self._meters))
        else:
            cells = yield from read([*self._standard, *self._meters])
        return self._derived.worked_out(cells) | cells if self._derived else cells

    def rejection(self, job: _Job, row: Row) -> Text | None:
        if rules.near(row["standard"], row["set_point"]):
            return None
        return Text("the standard is more than 5 % from the set point", "标准值偏离设定点超过 ±5 %")
