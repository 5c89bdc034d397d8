"""An emulated calibration without the wire, the RunEngine or threads.

The rig, the devices, the procedure's plan and the reduction are the product's own. Only the drivers differ: they reach
straight into the rig, so that a reading lacks the rounding of its instrument's protocol.
"""

import math
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

from flowrig.analysis.readings import Readings
from flowrig.analysis.reduction import Provenance, reduce
from flowrig.analysis.result import Result
from flowrig.config.bench import BenchFile, parse_bench
from flowrig.config.files import Document
from flowrig.config.job import Job
from flowrig.config.units import Kind
from flowrig.devices.assembly import Assembly
from flowrig.devices.background import Task
from flowrig.devices.bench import Bench
from flowrig.devices.drivers.base import Driver, Identity
from flowrig.devices.links import Links
from flowrig.plans.preparation import prepare
from flowrig.plans.progress import Progress
from flowrig.plans.record import Record
from flowrig.plans.stubs import Plan
from flowrig.sim.clock import VirtualClock
from flowrig.sim.parts import Axis, Sensor
from flowrig.sim.rig import Rig

# The rig's sensors that are not named after their role.
_SENSORS = {"scale": ("mass",), "counter": ("meter", "pulses"), "standard_counter": ("standard_pulses",)}


class Direct(Driver[Any]):
    """Stands in for the driver of any role. Each device asks only for what its role can do."""

    key = "direct"
    has_link_loss_timer = False

    def __init__(self, rig: Rig, name: str, channels: Mapping[str, Kind]) -> None:
        self.rig, self.name = rig, name
        self._sensors = {channel: sensor for channel in channels if (sensor := self._sensor(channel))}
        self.channels = {channel: channels[channel] for channel in self._sensors}

    def _sensor(self, channel: str) -> Sensor | None:
        """None for what only the wire has, such as a loop's current."""
        names = _SENSORS.get(self.name, (self.name,)) if channel == "value" else (f"{self.name}_{channel}", channel)
        if self.name == "timer":
            return lambda: self.rig.world.time
        return next((self.rig.sensors[name] for name in names if name in self.rig.sensors), None)

    def connect(self) -> Identity:
        return Identity(self.key)

    def measure(self) -> dict[str, float]:
        self.rig.world.catch_up()
        return {channel: sense() for channel, sense in self._sensors.items()}

    def weigh(self) -> tuple[float, bool]:
        return self.measure()["value"], True

    def _part(self, name: str) -> Any:
        self.rig.world.catch_up()
        return self.rig.parts[name]

    def _nothing(self, *_: object) -> None:
        """What only a real instrument has: power, limits, errors and timers."""

    enable = powered = home = set_speed = set_limits = stop = check = _nothing
    link_loss_timeout = clear_link_loss = burst = off = _nothing

    def drive(self, fraction: float) -> None:
        self._part("flow").output.fraction = fraction

    def halt(self) -> None:
        self.drive(0.0)

    def output(self) -> float:
        return self.rig.parts["flow"].output.fraction

    def halted(self) -> bool:
        return self.output() == 0

    def switch(self, on: bool) -> None:
        self._part(self.name).set(on)

    def is_on(self) -> bool:
        return self._part(self.name).on

    def _axis(self, number: int) -> Axis:
        if self.name == "traverse":
            return getattr(self._part("carriage"), ("depth", "offset")[number - 1])
        return self._part(("pitch", "yaw")[number - 1] if self.name == "stage" else self.name)

    def speed(self, axis: int) -> float:
        return self._axis(axis).speed

    def move_to(self, axis: int, position: float) -> None:
        self._axis(axis).move_to(position)

    def position(self, axis: int) -> float:
        return self._axis(axis).position

    def moving(self, axis: int) -> bool:
        return self._axis(axis).moving


class DirectCounter(Direct):
    """Counts whole pulses, or times the gate."""

    def __init__(self, rig: Rig, name: str, channels: Mapping[str, Kind]) -> None:
        super().__init__(rig, name, channels)
        self._edges: list[float] = []
        if "gate" in rig.parts:
            rig.parts["gate"].subscribe(lambda _: self._note_edge())

    def _note_edge(self) -> None:
        total = self._sensors["value"]()
        self._edges.append(total if self.name == "timer" else math.floor(total))

    def arm(self, gate: float | None = None) -> None:
        world, self._edges = self.rig.world, []
        world.catch_up()
        if gate is not None:
            self._note_edge()
            world.at(world.time + gate, self._note_edge)

    def fetch(self) -> float:
        self.rig.world.catch_up()
        opened, closed = self._edges
        return closed - opened

    arm_timer, fetch_time, abort = arm, fetch, Direct._nothing

    def measure(self) -> dict[str, float]:
        """The frequency, over one second."""
        before = super().measure()["value"]
        self.rig.world.clock.sleep(1.0, Task())
        return {"value": super().measure()["value"] - before}


def bench_file(job: Job) -> BenchFile:
    """That of the job's emulated bench, without its interlocks. It is the same for every seed."""
    with Rig([job], VirtualClock()) as rig:
        tables = {key: table for key, table in rig.bench_tables().items() if key != "interlocks"}
    return parse_bench(Document(tables | {"poll": "10 s"}, "the emulated bench"))


def _direct_bench(file: BenchFile, rig: Rig) -> Bench:
    bench = Bench(file, rig.world.clock)
    bench.closing.close()
    assembly = Assembly(file, Links(), bench.watch, bench.operator)
    for name, wired in bench.drivers.items():
        kind = DirectCounter if hasattr(wired, "arm") else Direct
        bench.drivers[name] = driver = kind(rig, name, getattr(wired, "channels", {}))
        bench.devices[name] = assembly.device(name, driver)
        if hasattr(device := bench.devices[name], "prepare"):
            device.prepare()
    bench.operator.ask = lambda request, task: rig.respond(request)
    for device in (bench.watch, bench.operator, *bench.devices.values()):
        device._in_background = lambda work: work(Task())
    return bench


def _execute(plan: Plan[None], record: Record) -> None:
    """A RunEngine for devices whose work is done by the time they return."""
    with closing(plan):
        for message in plan:
            if message.command in ("set", "trigger"):
                getattr(message.obj, message.command)(*message.args)
            elif message.command == "save":
                record.saw_event("event", {})


def calibrate(job: Job, file: BenchFile, seed: int, every: int = 1) -> tuple[Rig, Job, Result]:
    """The rig, the job as the bench completes it, and the result. Of the steps, one in `every` is taken."""
    rig = Rig([job], VirtualClock(), seed)
    sweep = prepare(_direct_bench(file, rig), [job])
    record = Record(sweep.job, None, None)
    _execute(Progress(sweep, [record]).measure(sweep.steps[seed % every :: every]), record)
    units = {name: unit for row in record.rows for name, unit in row.units.items()}
    rows = tuple(replace(row, number=number) for number, row in enumerate(record.rows, 1))
    return rig, sweep.job, reduce(sweep.job, Readings(rows, units), Provenance(simulated=True))
