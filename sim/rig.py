"""An emulated bench: a physical model, the emulators that look at it, and the bench file that reaches them."""

import math
from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import Any, Protocol, Self

from ..config import registry
from ..config.job import Job
from ..config.uncertainties import Uncertainty
from .emulators.base import Emulator
from .emulators.ptu300 import Ptu300Emulator
from .emulators.scpi import ScpiChannelEmulator
from .parts import Clock, Sensor, World
from .physics import Room

Stated = dict[str, Any]
"""An uncertainty as a file gives it."""

_ROOM: dict[str, Stated] = {"temperature": {"mpe": "0.1 K"}, "pressure": {"mpe": "30 Pa"}, "humidity": {"mpe": "2 %RH"}}


class Request(Protocol):
    """What the operator is asked to do."""

    @property
    def action(self) -> str: ...

    @property
    def values(self) -> Mapping[str, float]: ...


class Rig:
    """Each instrument's error is drawn once, by `seed`, from the uncertainty that the job or the bench states for it.

    A meter's true response depends on its serial number alone. `truth(job, point)` gives what a point of that job's
    result would show with faultless instruments, for the key of its budget. `sensors` are what the instruments
    perceive, by name, and `parts` the things that can be moved.
    """

    def __init__(self, jobs: Sequence[Job], clock: Clock, seed: int = 0, segment: int = 0) -> None:
        """`segment` changes the noise and nothing else, for a run that is resumed."""
        self.jobs, self.job, self.world = tuple(jobs), jobs[0], World(clock)
        self._seed, self._segment = seed, segment
        self.room = Room(self.world)
        self.emulators: dict[str, Emulator] = {}
        self.tables: dict[str, Any] = {"name": f"Emulated bench for {self.job.procedure}", "simulated": True}
        self.sensors: dict[str, Sensor] = {}
        self.parts: dict[str, Any] = {}
        self.actions: dict[str, Callable[[Mapping[str, float]], None]] = {}
        self.truth: Callable[[Job, Mapping[str, Any]], float] = lambda job, point: math.nan
        emulation = registry.procedure(self.job.procedure).emulation
        if emulation is None:
            raise self.job.error("procedure", "this procedure has no emulated bench")
        registry.load(emulation)(self)

    def __enter__(self) -> Self:
        for emulator in self.emulators.values():
            emulator.start()
        return self

    def __exit__(self, *_: object) -> None:
        for emulator in self.emulators.values():
            emulator.close()

    def bench_tables(self) -> dict[str, Any]:
        """The bench file, once the emulators are listening."""
        wired = {role: emulator.bench_table() | self.tables.get(role, {}) for role, emulator in self.emulators.items()}
        return self.tables | wired

    def respond(self, request: Request) -> str:
        """Play the operator."""
        with self.world.lock:
            self.world.catch_up()
            self.actions[request.action](request.values)
        return ""

    def noise(self, name: str) -> Random:
        return Random(f"{self._seed}/{name}/{self._segment}")

    def fixed(self, name: str) -> Random:
        """Draws what stays the same throughout a calibration, even one that is resumed."""
        return Random(f"{self._seed}/{name}")

    def stated(self, key: str, default: Any = None, table: str = "standard") -> Any:
        """What the job says of its standard, or else this bench's `default`."""
        return self.job.source.get(table, {}).get(key, default)

    def error(self, name: str, stated: Stated | None) -> Callable[[float], float]:
        """An instrument's fixed error, as a function of the true value."""
        if stated is None:
            return lambda value: 0.0
        uncertainty = Uncertainty.model_validate({key: value for key, value in stated.items() if key != "value"})
        random = self.fixed(name)
        draw = random.gauss(0, 1) if uncertainty.distribution == "normal" else random.uniform(-1, 1) * math.sqrt(3)
        return lambda value: draw * uncertainty.standard(value)

    def sensor(
        self, name: str, true: Sensor, stated: Stated | None = None, *, scatter: float = 0.0, noise: float = 0.0
    ) -> Sensor:
        """What an instrument perceives of `true`. `scatter` is its noise as a share of the value, `noise` in SI."""
        error, random = self.error(name, stated), self.noise(name)

        def perceive() -> float:
            value = true()
            return value + error(value) + random.gauss(0, math.hypot(scatter * value, noise))

        self.sensors[name] = perceive
        return perceive

    def mount(self, role: str, emulator: Emulator, name: str, uncertainty: object = None, **keys: object) -> None:
        """Put an instrument on the bench, with the keys that its role adds to the driver's."""
        self.emulators[role] = emulator
        self.tables[role] = {"name": f"Emulated {name}", **keys}
        if uncertainty is not None:
            certificate = {"number": f"SIM-{role}", "issuer": "flowrig emulator", "due": "2099-12-31"}
            self.tables[role] |= {"uncertainty": uncertainty, "certificate": certificate}

    def channel(self, role: str, true: Sensor, symbol: str, stated: Stated | None = None, **noise: float) -> None:
        """An instrument with one value, behind an SCPI query."""
        sensor = self.sensor(role, true, stated, **noise)
        self.mount(role, ScpiChannelEmulator(self.world, sensor, symbol), role.replace("_", " "), stated)

    def mount_ambient(self, **stated: Stated | None) -> None:
        """The room's instrument. `stated` replaces the usual uncertainty of a channel."""
        chosen = _ROOM | {channel: value for channel, value in stated.items() if value is not None}
        true = {"temperature": self.room.temperature, "pressure": self.room.pressure, "humidity": self.room.humidity}
        sensors = [self.sensor(f"ambient_{channel}", true[channel], chosen[channel]) for channel in _ROOM]
        self.mount("ambient", Ptu300Emulator(self.world, *sensors), "barometer, thermometer and hygrometer", chosen)


def character(job: Job) -> Random:
    """What makes one meter differ from another."""
    return Random(f"meter/{job.meter.serial}")


def displayed(sensor: Sensor, digit: float | None) -> Sensor:
    """A reading rounded to a display's last digit."""
    return sensor if digit is None else lambda: round(sensor() / digit) * digit
