"""A stack with hot, wet, swirling flue gas, its flow monitor, and a traverse with a five-hole probe."""

import math
from collections.abc import Callable

import numpy as np

from ...config.job import NamedResult
from ...config.jobs.insertion_field import InsertionFieldJob
from ..emulators.ak_analyser import AkAnalyserEmulator
from ..emulators.esp300 import Esp300Emulator
from ..emulators.modbus import ModbusMeterEmulator
from ..parts import Axis, Sensor
from ..physics import GAS_CONSTANT, Wander
from ..rig import Rig, character, displayed
from .carriage import Carriage
from .five_hole import Attack, FiveHoles, Pressures, scanner
from .profile import Profile

_SPEED = 13.0
_GAS = {"temperature": 393.15, "static_pressure": -250.0, "moisture": 0.09, "o2": 0.07, "co2": 0.12}
_SYMBOLS = {"temperature": "degC", "static_pressure": "Pa", "moisture": "%"}
_STATED = {
    "temperature": {"mpe": "1 K"},
    "static_pressure": {"mpe": "5 Pa"},
    "moisture": {"mpe": "5 %"},
    "o2": {"mpe": "2 %"},
    "co2": {"mpe": "2 %"},
}


def build(rig: Rig) -> None:
    job = rig.job
    assert isinstance(job, InsertionFieldJob)
    profile = Profile.drawn(rig, job.section, skew=0.05, swirl=math.radians(20))
    carriage = Carriage(rig, job.section)
    carriage.mount()
    load = rig.parts["load"] = Wander(rig.world, rig.noise("load"), 2e-3, 300.0)
    turbulence = Wander(rig.world, rig.noise("turbulence"), 5e-3, 1.0)
    gas = _GAS | job.gas.model_dump(include=set(_GAS), exclude_none=True)
    _gas_instruments(rig, gas)

    def mean_speed() -> float:
        return _SPEED * (1 + load.value)

    def local() -> tuple[float, float, float]:
        """The speed, its pitch towards the port, and its yaw about the probe's stem."""
        (x, y), stem = carriage.place, carriage.direction
        sideways = profile.crossflow(x, y)
        outward = sideways[0] * math.cos(stem) + sideways[1] * math.sin(stem) + 0.05
        around = sideways[1] * math.cos(stem) - sideways[0] * math.sin(stem)
        axial = mean_speed() * profile.axial(x, y) * (1 + turbulence.value)
        return axial * math.hypot(1, outward, around), math.atan2(outward, math.hypot(1, around)), math.atan(around)

    if job.probe is None:
        rig.channel("speed", lambda: local()[0], "m/s", rig.stated("uncertainty", {"U": "1 %", "k": 2}))
        rig.channel("pitch", lambda: local()[1], "deg", noise=2e-3)
        rig.channel("yaw", lambda: local()[2], "deg", noise=2e-3)
    else:
        _five_hole_probe(rig, job.probe.result, local, gas)
    coefficient = _mount_monitor(rig, job, mean_speed, profile.area, gas)
    rig.truth = lambda job, point: coefficient


def _mount_monitor(rig: Rig, job: InsertionFieldJob, mean_speed: Sensor, area: float, gas: dict[str, float]) -> float:
    """Mount the stack's own monitor, and return the coefficient that would put it right."""
    coefficient = character(job).uniform(0.95, 1.05)

    def monitor() -> float:
        """The monitor's speed in its own section and on its own basis."""
        speed = mean_speed() * area / (job.meter.area or area) / coefficient
        if "normal" in job.meter.basis:
            absolute = rig.room.pressure() + gas["static_pressure"]
            speed *= absolute / 101_325 * job.gas.normal_temperature / gas["temperature"]
        return speed * (1 - gas["moisture"] if "dry" in job.meter.basis else 1)

    digit = job.meter.resolution.si if job.meter.resolution and job.meter.resolution.kind == "speed" else None
    shown = displayed(rig.sensor("meter", monitor, scatter=8e-3), digit)
    rig.mount(job.meter.role, ModbusMeterEmulator(rig.world, shown, "m/s"), "stack monitor")
    return coefficient


def _gas_instruments(rig: Rig, gas: dict[str, float]) -> None:
    stated = {name: rig.stated(name, usual) for name, usual in _STATED.items()}
    for name, symbol in _SYMBOLS.items():
        rig.channel(name, lambda name=name: gas[name], symbol, stated[name])
    analysed = {
        name: rig.sensor(name, lambda name=name: gas[name], stated[name], scatter=2e-3) for name in ("o2", "co2")
    }
    rig.mount(
        "analyser", AkAnalyserEmulator(rig.world, analysed), "gas analyser", {name: stated[name] for name in analysed}
    )
    rig.mount_ambient(pressure=rig.stated("barometer"))


def _five_hole_probe(
    rig: Rig, named: NamedResult, local: Callable[[], tuple[float, float, float]], gas: dict[str, float]
) -> None:
    rotator = rig.parts["rotator"] = Axis(rig.world, "angle", -math.pi / 2, math.pi / 2, math.radians(10))
    stated = rig.stated("angle", {"U": "0.5 deg", "k": 2})
    limits = {"axis": 1, "min": "-80 deg", "max": "80 deg", "park": "0 deg"}
    rig.mount("rotator", Esp300Emulator(rig.world, {1: rotator}), "yaw rotator", stated, home=True, yaw=limits)
    off = rig.error("yaw", stated)(0.0)
    dry = 0.032 * gas["o2"] + 0.04401 * gas["co2"] + 0.028013 * (1 - gas["o2"] - gas["co2"])
    molar_mass = dry + (0.018015 - dry) * gas["moisture"]

    def attack() -> Attack:
        speed, pitch, yaw = local()
        density = (rig.room.pressure() + gas["static_pressure"]) * molar_mass / (GAS_CONSTANT * gas["temperature"])
        return density * speed**2 / 2, pitch, yaw - rotator.position - off

    probe = FiveHoles.of(named.serial or "") if named.simulated else _like(named)
    scanner(rig, probe, attack, rig.stated("dp", {"U": "0.3 Pa", "k": 2}), 1e-3)


def _like(named: NamedResult) -> Pressures:
    """A probe with the curves of one that was really calibrated."""
    knots = sorted((point["pitch_deg"], point["F1"], point["F2"]) for point in named.points if point.get("on_curve"))
    pitches, f1s, f2s = zip(*knots, strict=True)

    def pressures(attack: Attack) -> list[float]:
        dynamic, pitch, yaw = attack
        f1, f2 = (float(np.interp(math.degrees(pitch), pitches, curve)) for curve in (f1s, f2s))
        head, turned = dynamic / f2**2 * math.cos(2 * yaw), dynamic * math.sin(2 * yaw)
        return [dynamic, *(dynamic - head + part for part in (turned, -turned, f1 * head / 2, -f1 * head / 2))]

    return pressures
