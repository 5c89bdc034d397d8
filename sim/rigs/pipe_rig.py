"""A liquid or gas rig for JJG 198, with one or more meters in series ahead of its standard."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from ...config.jobs.velocity_meter import VelocityMeterJob
from ...config.units import written
from ..emulators.keysight_33500 import Keysight33500Emulator
from ..emulators.keysight_53220a import Keysight53220aEmulator
from ..emulators.modbus import ModbusMeterEmulator
from ..emulators.modbus_output import ModbusOutputEmulator
from ..parts import Switch
from ..physics import Total, Wander
from ..rig import Rig, character, displayed
from .air import fan
from .line import Line
from .volume_standards import BUILDERS, Standard

# A meter's curve against its share of the maximum flow, from about -1 to 1.
_CURVES: dict[str, Callable[[float], float]] = {
    # Bearing drag at the bottom, then the viscous hump.
    "turbine": lambda share: math.exp(-((math.log(share / 0.2)) ** 2)) - 1.5 * math.exp(-15 * share),
    # The Strouhal number rises as the Reynolds number falls.
    "vortex": lambda share: 2 * math.exp(-4 * share) - 0.7,
    # A zero offset, which weighs most at the bottom.
    "electromagnetic": lambda share: 0.08 / (share + 0.03) - 0.3,
}


def build(rig: Rig) -> None:
    jobs = [job for job in rig.jobs if isinstance(job, VelocityMeterJob)]
    fluid = jobs[0].fluid
    flow = fan(rig, "flow", max(job.meter.max.si for job in jobs), "pump drive")
    if fluid.kind != "liquid":
        rig.mount(
            "source", ModbusOutputEmulator(rig.world, flow.output), "control valve", max=rig.tables["source"]["max"]
        )
    usual = {
        "method": "weighing" if fluid.kind != "gas" else "nozzle",
        "uncertainty": {"U": written(min(job.meter.limit for job in jobs) / 5, "%"), "k": 2},
    }
    keys = usual | rig.job.source.get("standard", {})
    rig.tables["standard"] = {key: keys[key] for key in usual}
    line = rig.parts["line"] = Line(fluid, flow, rig.room, open=keys["method"] in ("tank", "weighing"))
    _line_instruments(rig, line)
    known = [(job.meter, k) for job in jobs if (k := job.meter.previous_K or job.meter.nominal_K)]
    standard = Standard(rig, line, keys, max((20 / meter.limit / k for meter, k in known), default=0.0))
    rig.parts["gate"] = standard.gate
    BUILDERS[keys["method"]](standard)
    truths = {job.meter.role: _mount_meter(rig, job, line, standard.gate) for job in jobs}
    _inspection_instruments(rig)
    rig.truth = lambda job, point: truths[job.meter.role](point)


def _line_instruments(rig: Rig, line: Line) -> None:
    rig.mount_ambient(pressure=rig.stated("barometer"))
    gauge = {"mpe": "500 Pa" if line.liquid else "10 Pa"}
    for place in ("standard", "meter"):
        role = f"{place}_temperature"
        rig.channel(
            role, lambda place=place: line.temperature(place), "degC", rig.stated(role, {"mpe": "0.05 K"}), noise=3e-3
        )
        if place == "meter" or not line.open:
            role = f"{place}_gauge_pressure"
            rig.channel(
                role, lambda place=place: line.gauge_pressure(place), "Pa", rig.stated(role, gauge), scatter=1e-3
            )
    fluid = line.fluid
    if fluid.density is None and not (fluid.is_water or fluid.kind == "gas"):
        place = "standard" if line.liquid else "meter"
        rig.channel("density", lambda: line.density(place), "kg/m3", rig.stated("density", {"U": "0.02 %", "k": 2}))


def _mount_meter(rig: Rig, job: VelocityMeterJob, line: Line, gate: Switch) -> Callable[[Mapping[str, Any]], float]:
    """Mount a meter that is good for its class, and return its truth at a point."""
    meter, world, own = job.meter, rig.world, character(job)
    curve = _CURVES.get(meter.head or meter.principle, _CURVES["vortex"])
    offset, size = own.uniform(-0.2, 0.2) * meter.limit, own.uniform(0.15, 0.25) * meter.limit
    unrepeatable = Wander(world, rig.noise(meter.role), meter.limit / 8, 2.0)

    def gain(flow: float) -> float:
        return 1 + offset + size * curve(max(flow / meter.max.si, 1e-3))

    def indicated() -> float:
        return line.flow.value * gain(line.flow.value) * (1 + unrepeatable.value)

    factor = meter.previous_K or meter.nominal_K or 2000 / meter.max.si
    digit = meter.resolution and meter.resolution.si
    if meter.output == "pulse":
        pulses = Total(world, lambda: factor * indicated())
        counter = Keysight53220aEmulator(world, lambda: pulses.value, gate, lambda: factor * indicated())
        rig.sensors[meter.role] = lambda: pulses.value
        rig.mount(meter.role.replace("meter", "counter"), counter, "counter")
    elif meter.output == "total":
        total = Total(world, indicated)
        rig.sensors[meter.role] = displayed(lambda: total.value, digit)
        rig.mount(meter.role, ModbusMeterEmulator(world, rig.sensors[meter.role], "L", "float64"), "meter")
    else:
        rig.sensors[meter.role] = displayed(indicated, digit)
        rig.mount(meter.role, ModbusMeterEmulator(world, rig.sensors[meter.role], "m3/h"), "meter")

    def truth(point: Mapping[str, Any]) -> float:
        flow = point["flow_m3_h"] / 3600
        if meter.output == "pulse":
            return factor * gain(flow) / 1000
        return 100 * (gain(flow) - 1) * (flow / meter.max.si if meter.error_basis == "full-scale" else 1)

    return truth


def _inspection_instruments(rig: Rig) -> None:
    """A hand pump with its gauge, and a display unit on a generator. `parts` can give either of them a defect."""
    held = Total(rig.world, lambda: -rig.parts["leak"] if held.value > 0 else 0.0)
    counted = [0.0]
    rig.parts |= {"leak": 0.0, "missed_pulses": 0}
    rig.actions["pressurise"] = lambda values: setattr(held, "value", 1.01 * values["pressure"])
    rig.channel("leak_pressure", displayed(lambda: held.value, 1e3), "Pa")
    rig.channel("totaliser", lambda: sum(counted), "")
    generator = Keysight33500Emulator(rig.world, lambda count, _: counted.append(count - rig.parts["missed_pulses"]))
    rig.mount("generator", generator, "pulse generator")
