"""`velocity-meter`: at each flow point, meter and standard measure over the same interval (JJG 198)."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from ..analysis import velocity_meter
from ..analysis.findings import Text
from ..analysis.jjg198.repeat import standard_of
from ..analysis.jjg198.scan import least_pulses
from ..analysis.readings import Row
from ..config.errors import InputError
from ..config.job import Job
from ..config.jobs.velocity_meter import VelocityMeterJob
from ..config.units import Quantity, unit
from ..devices.bench import Bench
from ..devices.sensor import Cells, Gauge, Sensor
from ..devices.totals import Counter, Switch
from . import inspection
from .comparing import require_kind
from .flow_points import flow_steps, near_top
from .record import Record
from .stubs import Plan, dwell, mean_of, read, row_of, sample, set_to, together
from .supply import bench_standard, uncertainties
from .sweep import Step, Sweep
from .vessels import VESSEL_ROLES, Vessel

_LINE = ("standard_temperature", "meter_temperature", "standard_gauge_pressure", "meter_gauge_pressure", "density")
_NOZZLE = ("nozzle_pressure", "nozzle_temperature")
_SAMPLES = 10  # of each rate, temperature and pressure within one repeat
_LONGEST = 900.0  # s; a counter's gate cannot be much longer
_GATE_CLOSING = 0.1  # s
# A prover's displacer needs a run-up, and the flow may be 5 % low.
_PASS_MARGIN, _RUN_UP = 1.15, 5.0


def _counter_role(job: Job) -> str:
    return job.meter.role.replace("meter", "counter")


def _pulses_column(job: Job) -> str:
    return job.meter.role.replace("meter", "pulses")


class VelocityMeterSweep(Sweep[VelocityMeterJob]):
    """The counters and the timer are gated by the diverter if the bench has one, and otherwise by their own clocks."""

    WARM_UP = velocity_meter.WARM_UP
    IN_SERIES = True

    @classmethod
    def supplied(cls, bench: Bench, job: Job) -> dict[str, Any]:
        method, standard = bench_standard(bench, job)
        own = {"pvt": VESSEL_ROLES["pvt"], "nozzle": _NOZZLE}.get(method, ())
        stated = uncertainties(bench, time="timer", **{role: role for role in (*_LINE, *own, "barometer")})
        if method in ("direct", "master-meter") and "K" not in standard | job.source.get("standard", {}):
            stated |= uncertainties(bench, uncertainty="reference")
        return {"standard": stated | standard}

    def equip(self) -> None:
        self._method = standard_of(self.job).method
        self._line = self.gauges(*_LINE, "ambient", "barometer")
        self._equip_meters()
        self._equip_standard()
        self._equip_gate()
        self._equip_inspection()
        self.follow(self._feedback())
        self._frequencies: dict[str, float] = {}
        self._disturbed = False

    def _equip_meters(self) -> None:
        """A meter gives pulses to a counter, shows a rate, or shows a total, of which the record has the increase."""
        self._counters = {
            _pulses_column(job): self.need(_counter_role(job), Counter) for job in self.jobs if job.meter.is_type_a
        }
        self._rates, self._totals = self._meters("rate"), self._meters("total")
        self.recorded = [gauge for gauge in self.recorded if gauge not in self._totals]

    def _equip_standard(self) -> None:
        """The standards that measure the flow as it passes."""
        if self._method == "master-meter" and standard_of(self.job).K is not None:
            self._counters["standard_pulses"] = self.need("standard_counter", Counter)
        elif self._method in ("direct", "master-meter"):
            self._line += self.gauges("reference", needed=True)
        elif self._method == "nozzle":
            self._line += [*self.gauges(*_NOZZLE, needed=True), *self.gauges("nozzle_back_pressure")]

    def _equip_gate(self) -> None:
        """The diverter and its timer, for a standard that needs them, and the vessel that it fills."""
        gated = self._method in (*VESSEL_ROLES, "prover") or "standard_pulses" in self._counters
        self._diverter = self.need("diverter", Switch) if gated else None
        self._timer = self.need("timer", Counter) if gated else None
        self._vessel = None
        if self._diverter and self._method in VESSEL_ROLES:
            gauges = [self.need(role, Gauge) for role in VESSEL_ROLES[self._method]]
            self._vessel = Vessel(self.bench, gauges, self._diverter, self.need("drain", Switch))
        if self._method == "prover" and (self._totals or standard_of(self.job).volume is None):
            raise self.job.error("standard", "a live prover needs its `volume`, and a meter with pulses or a rate")

    def _equip_inspection(self) -> None:
        if inspection.leak_test_due(self.bench, self.job):
            self.used["leak_pressure"] = self.bench.devices["leak_pressure"]
        if inspection.totaliser_check_due(self.bench, self.job):
            self.used["totaliser"] = self.bench.devices["totaliser"]

    def _meters(self, output: str) -> list[Gauge]:
        meters = self.gauges(*(job.meter.role for job in self.jobs if job.meter.output == output), needed=True)
        for meter in meters:
            require_kind(self.bench, meter, "flow" if output == "rate" else "volume")
        return meters

    def _feedback(self) -> Sensor:
        """The flow at the meter by the standard itself, or by the [reference] where the standard gives only totals."""
        master = self._counters.get("standard_pulses")
        if self._vessel or self._method == "prover":
            indicator = self.need("reference", Gauge)
            require_kind(self.bench, indicator, "flow")
            return indicator

        def flow(cells: Cells) -> float:
            in_a_second = {"time": Quantity(1, unit("s"))}
            if master is not None:
                in_a_second["standard_pulses"] = Quantity(cells[master.column].si, unit(""))
            row = row_of(cells | in_a_second)
            flowing = (row.get("standard_pulses", "nozzle_pressure", "standard") or 0) > 0
            return velocity_meter.flow_of(self.job, row) if flowing else 0.0

        return self.bench.derive([*self._line, *filter(None, [master])], flow, unit("m3/h"))

    def meter_columns(self, job: VelocityMeterJob) -> dict[str, str]:
        if job.meter.is_type_a:
            return {_pulses_column(job): "pulses"}
        return super().meter_columns(job) | {
            f"{job.meter.role}_{when}": f"meter_{when}" for when in ("before", "after")
        }

    def plan_steps(self) -> list[Step]:
        flows = velocity_meter.flows(self.job)
        steps = flow_steps(self.jobs, flows, velocity_meter.repeats(self.job), velocity_meter.SETTLE)
        for job, step in product(self.jobs, steps):
            self._require_enough_pulses(job, step)
        return steps

    def _require_enough_pulses(self, job: VelocityMeterJob, step: Step) -> None:
        """Where the meter's K is known, a standard that is too small for 12.3 is refused before the night."""
        if job.meter.is_type_a and step.flow and (known := job.meter.previous_K or job.meter.nominal_K):
            volume = standard_of(job).volume if self._method == "prover" else None
            if (pulses := known * (volume or step.flow.si * self._interval(step))) < (least := least_pulses(job)):
                raise job.error(
                    "meter",
                    f"at {step.flow} the longest repeat on this bench gives {pulses:.0f} pulses, "
                    f"and JJG 198, 12.3, needs {least}; a larger standard is needed",
                )

    def warm_up_flow(self) -> Quantity:
        return near_top(self.job.meter)

    def opening(self, records: Sequence[Record]) -> Plan[None]:
        record, job = records[0], records[0].job
        assert isinstance(job, VelocityMeterJob)
        # A controller that was killed may have left the diverter thrown.
        self.bench.make_safe(park=False)
        if inspection.leak_test_due(self.bench, job):
            yield from inspection.leak_test(self.bench, record, job.meter.nominal_pressure or 0.0)
        if inspection.totaliser_check_due(self.bench, job):
            yield from inspection.totaliser_check(self.bench, record)

    def approach(self, step: Step) -> Plan[None]:
        yield from super().approach(step)
        cells = yield from read(list(self._counters.values()))
        self._frequencies = {column: cells[counter.column].si for column, counter in self._counters.items()}

    def _interval(self, step: Step) -> float:
        """Long enough for every meter's pulses and the standard's least time, but not so long as to overfill it."""
        assert step.flow is not None
        seconds = max(velocity_meter.duration(job, step.flow.si) for job in self.jobs)
        if self._method == "prover":
            return _PASS_MARGIN * seconds + _RUN_UP
        for job in self.jobs:
            if frequency := self._frequencies.get(_pulses_column(job)):
                seconds = max(seconds, 1.1 * velocity_meter.ample_pulses(job) / frequency)
        capacity = self._diverter and self._diverter.role.capacity
        return round(min(seconds, _LONGEST, 0.9 * capacity / step.flow.si if capacity else _LONGEST), 1)

    def reading_time(self, step: Step) -> float:
        return self._interval(step) + (self._vessel.handling_time if self._vessel else 0.0)

    def take(self, step: Step) -> Plan[Cells]:
        seconds, clock = self._interval(step), self.bench.clock
        faults = self.bench.watch.fault_count
        empty = (yield from self._vessel.reset()) if self._vessel else {}

        yield from self._arm_counters(seconds)
        yield from self._divert(True)
        began, first = clock.now(), (yield from read(self._totals))
        samples = yield from sample(self.bench, [*self._line, *self._rates], seconds, _SAMPLES)
        yield from self._divert(False)
        ended, last = clock.now(), (yield from read(self._totals))
        counts = yield from self._fetch_counts()

        untimed = seconds if self._counters else ended - began
        cells = {"time": Quantity(self._timer.total if self._timer else untimed, unit("s"))}
        cells |= mean_of(samples) | _temperature_change(samples) | counts
        for meter in self._totals:
            cells |= _increase(meter, first, last)
        if self._vessel:
            cells |= yield from self._vessel.collected(empty)
        self._disturbed = self.bench.watch.fault_count != faults
        return cells

    def _arm_counters(self, seconds: float) -> Plan[None]:
        counting = [(counter, "gate" if self._diverter else seconds) for counter in self._counters.values()]
        timing = [(self._timer, "timer")] if self._timer else []
        yield from together("set", [*counting, *timing])

    def _divert(self, thrown: bool) -> Plan[None]:
        if self._diverter:
            yield from set_to(self._diverter, thrown)

    def _fetch_counts(self) -> Plan[Cells]:
        """The pulses, once the gates have closed. The timer then has its `total` too."""
        yield from dwell(self.bench, _GATE_CLOSING)
        yield from together("trigger", [(counter,) for counter in (*self._counters.values(), self._timer) if counter])
        return {column: Quantity(counter.total, unit("")) for column, counter in self._counters.items()}

    def repeats(self, job: VelocityMeterJob, step: Step, rows: Sequence[Row]) -> int:
        return velocity_meter.repeats(job, rows)

    def rejection(self, job: VelocityMeterJob, row: Row) -> Text | None:
        # A command that had to be sent again came late, and a scale that restarted has another zero.
        if self._disturbed:
            return Text("an instrument's fault fell within this repeat", "本次测量期间仪器发生短暂故障")
        try:
            return velocity_meter.rejection(job, row)
        except InputError as error:
            return Text(str(error), "读数无法使用")


def _increase(meter: Gauge, first: Cells, last: Cells) -> Cells:
    """What a meter's total gained within one repeat, and where it stood before and after."""
    column = meter.column
    gained = {
        name: Quantity(last[name].number - first[name].number, last[name].unit)
        for name in (column, f"{column}_raw")
        if name in meter.units
    }
    return gained | {f"{column}_before": first[column], f"{column}_after": last[column]}


def _temperature_change(samples: Sequence[Cells]) -> Cells:
    """How far the fluid's temperature ranged within one repeat (13.3.1)."""
    for name in ("meter_temperature", "standard_temperature"):
        if name in samples[0]:
            values = [cells[name].si for cells in samples]
            return {"temperature_change": Quantity(round(max(values) - min(values), 6), unit("K"))}
    return {}
