"""The standards of JJG 198, appendix 3, on an emulated line."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ...config.certificates import Correction
from ...config.units import quantity, written
from ..emulators.alicat import AlicatEmulator
from ..emulators.keysight_53220a import Keysight53220aEmulator
from ..emulators.modbus import ModbusMeterEmulator
from ..emulators.modbus_switch import ModbusSwitchEmulator
from ..emulators.mt_sics import MtSicsEmulator
from ..parts import Sensor, Switch
from ..physics import GAS_CONSTANT, Total
from ..rig import Rig
from .line import Line

_FILL = 90.0  # s of full flow that a vessel holds


@dataclass
class Standard:
    """`keys` are the job's own over this bench's. `least` is the volume that the meters' pulses call for."""

    rig: Rig
    line: Line
    keys: dict[str, Any]
    least: float
    gate: Switch = field(default_factory=Switch)

    @property
    def holds(self) -> float:
        return max(_FILL * self.line.flow.full, self.least)

    def si(self, key: str, usual: str | None = None) -> float:
        """A quantity of the job's [standard]; this bench supplies its `usual` one if there is none."""
        if key not in self.keys and usual is not None:
            self.keys[key] = self.rig.tables["standard"][key] = usual
        return quantity(self.keys[key]).si if key in self.keys else 0.0

    def erring(self, true: Sensor) -> Sensor:
        """An amount as the facility as a whole gets it wrong."""
        error = self.rig.error("standard", self.keys["uncertainty"])
        return lambda: (value := true()) + error(value)

    def switch(self, role: str, switch: Switch, **keys: object) -> Switch:
        self.rig.parts[role] = switch
        self.rig.mount(role, ModbusSwitchEmulator(self.rig.world, switch), role, **keys)
        return switch

    def gated(self, diverter: Switch | None = None, **keys: object) -> None:
        """The diverter, and the counter that times the gate."""
        self.switch("diverter", diverter or self.gate, **keys)
        self.rig.mount("timer", Keysight53220aEmulator(self.rig.world, lambda: 0.0, self.gate), "timer")

    def vessel(self, rate: Sensor) -> Sensor:
        """What has collected since the drain was last opened. The flow is set by an indicator of 1 % or so."""
        self.gated(capacity=written(self.holds, "L"))
        content = Total(self.rig.world, lambda: rate() if self.gate.on else 0.0)
        self.switch("drain", Switch()).subscribe(lambda on: setattr(content, "value", 0.0))
        self.indicator()
        return self.erring(lambda: content.value)

    def indicator(self) -> None:
        sensor = self.rig.sensor("reference", lambda: 1.008 * self.line.flow.value, scatter=5e-4)
        self.rig.mount("reference", ModbusMeterEmulator(self.rig.world, sensor, "m3/h"), "flow indicator")

    def stretch(self) -> float:
        """How much larger than its calibrated size a steel vessel is now."""
        warm = 1 + self.si("expansion") * (self.line.temperature("standard") - 293.15)
        stiffness = self.si("modulus") * self.si("wall")
        return warm * (1 + (self.si("diameter") * self.line.gauge_pressure("standard") / stiffness if stiffness else 0))


def _weighing(standard: Standard) -> None:
    rig, line = standard.rig, standard.line
    collected, air = standard.vessel(line.mass_flow), standard.si("air_density")
    weights = standard.si("weights_density") or math.inf

    def load() -> float:
        buoyed, fluid = air or rig.room.density(), line.density("standard") if line.liquid else 998.2
        return collected() * (1 - buoyed / fluid) / (1 - buoyed / weights)

    capacity = 1.2 * standard.holds * line.density("meter")
    digit = 10.0 ** math.floor(math.log10(capacity / 1e6))
    rig.mount(
        "scale",
        MtSicsEmulator(rig.world, rig.sensor("mass", load), lambda: not standard.gate.on, capacity, digit),
        "scale",
    )


def _tank(standard: Standard) -> None:
    """A measuring tank, or a bell."""
    if standard.keys["method"] == "tank":
        standard.si("expansion", "5e-5 1/K")
    collected = standard.vessel(standard.line.standard_flow)
    standard.rig.channel("volume", lambda: collected() / standard.stretch(), "L", scatter=2e-5)


def _pvt(standard: Standard) -> None:
    rig, line = standard.rig, standard.line
    volume, collected = (
        standard.si("volume", written(1.5 * standard.holds, "m3")),
        standard.vessel(line.mass_flow),
    )

    def temperature() -> float:
        return rig.room.temperature() + 0.5 * collected() / volume

    def pressure() -> float:
        return (0.01 + collected() / volume) * line.fluid.Z * GAS_CONSTANT * temperature() / line.molar_mass

    rig.channel("tank_pressure", pressure, "Pa", rig.stated("tank_pressure", {"U": "0.02 %", "k": 2}), scatter=1e-5)
    rig.channel("tank_temperature", temperature, "degC", rig.stated("tank_temperature", {"mpe": "0.05 K"}))


def _prover(standard: Standard) -> None:
    """The launch sends the displacer off, and its two detectors open and close the gate."""
    world, line, gate, launch = standard.rig.world, standard.line, standard.gate, Switch()
    calibrated = standard.si("volume", written(max(20 * line.flow.full, standard.least), "L"))
    for key, usual in (("expansion", "3.5e-5 1/K"), ("diameter", "300 mm"), ("wall", "10 mm"), ("modulus", "206 GPa")):
        standard.si(key, usual)
    standard.gated(launch)
    standard.indicator()
    displaced = Total(world, lambda: line.standard_flow() if gate.on else 0.0)
    believed = standard.erring(lambda: calibrated)()

    def approach_second_detector() -> None:
        left = (calibrated**2 / believed * standard.stretch() - displaced.value) / max(line.standard_flow(), 1e-12)
        if gate.on and left > 1e-7:
            world.at(world.time + min(left, 1.0), approach_second_detector)
        else:
            gate.set(False)

    def first_detector() -> None:
        displaced.value = 0.0
        gate.set(launch.on)
        approach_second_detector()

    launch.subscribe(lambda on: world.at(world.time + 2, first_detector) if on else gate.set(False))


def _master_meter(standard: Standard) -> None:
    """Its curve is the one that its certificate corrects."""
    rig, full = standard.rig, standard.line.flow.full
    usual = {"at": [written(share * full, "m3/h") for share in (0, 0.2, 1)], "add": ["0.4 %", "0.1 %", "-0.15 %"]}
    curve = Correction.model_validate(rig.tables["standard"].setdefault("correction", rig.stated("correction", usual)))
    true = standard.erring(standard.line.standard_flow)

    def indicated() -> float:
        shown = wanted = true()
        for _ in range(3):
            shown += wanted - curve.apply(shown)
        return shown

    if factor := standard.si("K"):
        standard.gated()
        pulses = Total(rig.world, lambda: factor * indicated())
        rig.sensors["standard_pulses"] = lambda: pulses.value
        counter = Keysight53220aEmulator(rig.world, lambda: pulses.value, standard.gate, lambda: factor * indicated())
        rig.mount("standard_counter", counter, "counter on the master meter")
    else:
        sensor = rig.sensor("reference", indicated, scatter=1e-4)
        rig.mount("reference", ModbusMeterEmulator(rig.world, sensor, "m3/h"), "master meter")


def _nozzle(standard: Standard) -> None:
    rig, line, table = standard.rig, standard.line, standard.rig.tables["standard"]
    constant, mass_flow = GAS_CONSTANT / line.molar_mass, standard.erring(line.mass_flow)
    usual = math.sqrt(line.flow.full * line.density("meter") * math.sqrt(constant * 294) / 2e6 / 0.68 * 4 / math.pi)
    area = math.pi * standard.si("throat", written(round(usual, 6), "m")) ** 2 / 4
    for key, value in (("discharge_coefficient", 0.992), ("critical_flow_function", 0.6857)):
        area *= table.setdefault(key, rig.stated(key, value))

    def pressure() -> float:
        return mass_flow() * math.sqrt(constant * line.temperature("standard")) / area

    rig.channel("nozzle_pressure", pressure, "Pa", rig.stated("nozzle_pressure", {"U": "0.02 %", "k": 2}), scatter=5e-5)
    rig.channel(
        "nozzle_temperature",
        lambda: line.temperature("standard"),
        "degC",
        rig.stated("nozzle_temperature", {"mpe": "0.05 K"}),
    )


def _direct(standard: Standard) -> None:
    """A Modbus meter in a liquid, and an Alicat in a gas."""
    rig, line = standard.rig, standard.line
    sensor = rig.sensor("reference", standard.erring(line.standard_flow), scatter=1e-4)
    if line.liquid:
        rig.mount("reference", ModbusMeterEmulator(rig.world, sensor, "m3/h"), "reference meter")
        return
    state = (lambda: rig.room.pressure() + line.gauge_pressure("standard"), lambda: line.temperature("standard"))
    rig.mount("reference", AlicatEmulator(rig.world, sensor, *state, 1.2 * line.flow.full), "reference meter")


BUILDERS: dict[str, Callable[[Standard], None]] = {
    "direct": _direct,
    "prover": _prover,
    "tank": _tank,
    "weighing": _weighing,
    "master-meter": _master_meter,
    "bell": _tank,
    "pvt": _pvt,
    "nozzle": _nozzle,
}
