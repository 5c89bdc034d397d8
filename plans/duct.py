"""`velocity-area`: a traverse at each flow, then the speed at the centre at the greatest and least flow (JJG 835)."""

from dataclasses import replace
from typing import Any

from ..analysis import velocity_area
from ..analysis.jjg835.stability import READINGS
from ..analysis.traverses.positions import Line
from ..analysis.traverses.survey import REPEATS
from ..config.job import Job
from ..config.jobs.velocity_area import VelocityAreaJob
from ..config.units import Quantity, unit
from ..devices.bench import Bench
from ..devices.sensor import Cells, Gauge
from ..devices.stage import Stage
from ..devices.totals import Counter
from .comparing import AIR_ROLES, INTERVAL, require_kind
from .stubs import Plan, mean_of, read, sample, set_to, together
from .supply import bench_standard, uncertainties
from .sweep import Step, Sweep, given_or
from .traversing import Probe

_SETTLE = 10.0
_COUNTING = 20.0  # s for which a current meter's pulses are counted


class VelocityAreaSweep(Sweep[VelocityAreaJob]):
    """The probe is a current meter on the [counter], a pitot tube on [dp], or an instrument that gives [speed]."""

    WARM_UP = velocity_area.WARM_UP

    @classmethod
    def supplied(cls, bench: Bench, job: Job) -> dict[str, Any]:
        facility = bench.file.general.facility
        if (facility | job.source["meter"]).get("probe") != "current-meter" and "dp" in bench.devices:
            facility = (
                uncertainties(bench, dp="dp", temperature="temperature", pressure="pressure barometer") | facility
            )
        if "standard" not in job.source:
            return {"meter": facility}
        return {
            "meter": facility,
            "standard": uncertainties(bench, uncertainty="reference") | bench_standard(bench, job)[1],
        }

    def equip(self) -> None:
        job, bench = self.job, self.bench
        self._layout = velocity_area.layout(job)
        self._probe = Probe(bench, self.need("traverse", Stage), self._layout, job.section.port_length)
        self._counter = self.need("counter", Counter) if job.meter.slope is not None else None
        self._sensors = self.gauges(*AIR_ROLES) + self.gauges(*(["yaw"] if job.swirl else []), needed=True)
        if self._counter is None:
            by_pitot = job.meter.probe != "current-meter" and ("dp" in bench.devices or "speed" not in bench.devices)
            self._sensors += self.gauges("dp" if by_pitot else "speed", needed=True)
            if by_pitot:
                self._require_gas_state()
        if job.standard:
            self._sensors += self.gauges("reference", needed=True)
        indicator = self.need("reference", Gauge) if "reference" in bench.devices else None
        if indicator is not None:
            require_kind(bench, indicator, "flow")
        elif bench.file.roles.get("source") and bench.file.roles["source"].driver != "manual":
            raise bench.file.error("reference", "a driven source needs such a table, to close its loop on")
        self.follow(indicator, self._layout.geometry.area)

    def _require_gas_state(self) -> None:
        given = {column for sensor in self._sensors for column in sensor.units}
        if self.job.fluid.kind == "gas":
            if "pressure" not in given and not {"barometer", "static_pressure"} <= given:
                raise self.bench.file.error(
                    "pressure", "a pitot tube in a gas needs this, or [ambient] and [static_pressure]"
                )
            if "temperature" not in given and self.job.fluid.density is None:
                raise self.bench.file.error("temperature", "a pitot tube in a gas needs such a table")

    def _centre_line(self) -> Line:
        """The line on which to reach the centre: with an offset axis the very middle, and else the nearest port."""
        middle = self.job.section.size[0] / 2
        nearest = min(self._layout.lines, key=lambda line: abs((line.offset or middle) - middle))
        return replace(nearest, offset=middle) if nearest.offset is not None else nearest

    def plan_steps(self) -> list[Step]:
        job, probe, scan = self.job, self._probe, self.job.scan
        timing = {"settle": given_or(scan.settle, _SETTLE), "interval": given_or(scan.interval, INTERVAL)}
        traverses = [
            Step(
                labels={"part": "traverse", "point": point, "line": at.line, "position": at.position},
                flow=flow,
                moves=probe.moves(probe.line(at.line), at.depth),
                repeats=scan.repeats or REPEATS,
                **timing,
            )
            for point, flow in enumerate(velocity_area.flows(job), 1)
            for at in self._layout.measured
        ]
        centre = self._centre_line()
        return traverses + [
            Step(
                {"part": "stability", "point": point},
                READINGS,
                flow=flow,
                moves=probe.moves(centre, centre.length / 2),
                **timing,
            )
            for point, flow in enumerate(velocity_area.stability_flows(job), 1)
        ]

    def warm_up_flow(self) -> Quantity:
        return velocity_area.stability_flows(self.job)[0]

    def approach(self, step: Step) -> Plan[None]:
        number = step.labels.get("line")
        yield from self._probe.enter(self._centre_line() if number is None else self._probe.line(int(number)))
        yield from super().approach(step)

    def reading_time(self, step: Step) -> float:
        return _COUNTING if self._counter else 0.0

    def take(self, step: Step) -> Plan[Cells]:
        if self._counter is None:
            return (yield from self._probe.place()) | (yield from read(self._sensors))
        yield from set_to(self._counter, _COUNTING)
        cells = mean_of((yield from sample(self.bench, self._sensors, _COUNTING + 0.1, 2)))
        yield from together("trigger", [(self._counter,)])
        counted = {"pulses": Quantity(self._counter.total, unit("")), "time": Quantity(_COUNTING, unit("s"))}
        return (yield from self._probe.place()) | counted | cells
