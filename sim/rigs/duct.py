"""A velocity-area facility: a duct with a traverse, and a pitot tube or a current meter on it."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...config.job import Job
from ...config.jobs.velocity_area import VelocityAreaJob
from ...config.units import written
from ..emulators.keysight_53220a import Keysight53220aEmulator
from ..parts import Sensor
from ..physics import GAS_CONSTANT, Flow, Total, Wander
from ..rig import Rig
from .air import fan, pressure_gauge
from .carriage import Carriage
from .profile import Profile

_STATIC = -150.0  # Pa in the duct, against the room
_RAMP = 20.0  # s in which the flow follows the fan


def build(rig: Rig) -> None:
    job = rig.job
    assert isinstance(job, VelocityAreaJob)
    profile = Profile.drawn(rig, job.section, skew=0.01, swirl=math.radians(10) if job.swirl else 0.0)
    usual = (0.5, 3.0) if job.fluid.kind == "liquid" else (5.0, 20.0)
    low, high = (
        (job.meter.min.si, job.meter.max.si) if job.meter.min and job.meter.max else [v * profile.area for v in usual]
    )
    rig.tables["facility"] = {"min": written(low, "m3/h"), "max": written(high, "m3/h")}
    flow = fan(rig, "flow", high)
    rig.channel(
        "reference", lambda: flow.value, "m3/h", rig.stated("uncertainty", {"U": "0.3 %", "k": 2}), scatter=3e-4
    )
    rig.mount_ambient()
    carriage = Carriage(rig, job.section)
    carriage.mount()
    turbulence = Wander(rig.world, rig.noise("turbulence"), 8e-4, 1.0)
    stated = job.meter.probe_uncertainty or 0.005
    rig.tables["facility"]["probe_uncertainty"] = written(stated, "%")
    gain = 1 + rig.error("probe", {"U": written(stated, "%"), "k": 2})(1.0)
    # The gauge that measured the section got every length wrong by the same share.
    gauge_error = rig.error("gauge", {"U": written(job.section.gauge_uncertainty or 0, "%"), "k": 2})(1)
    area = profile.area * (1 + gauge_error) ** 2

    def swirl() -> float:
        return math.atan(math.hypot(*profile.crossflow(*carriage.place)))

    def speed() -> float:
        """As the probe feels it."""
        axial = gain * flow.value / area * profile.axial(*carriage.place) * (1 + turbulence.value)
        if job.swirl is None or job.swirl.method == "compensating":
            return axial
        if job.swirl.method == "aligned":
            return axial / math.cos(swirl())
        return axial / float(np.interp(swirl(), job.swirl.angles, job.swirl.factors))

    if job.swirl:
        rig.channel("yaw", swirl, "deg")
    if job.meter.probe == "current-meter":
        _current_meter(rig, job, speed)
    elif job.fluid.kind == "liquid" and job.fluid.density is None:
        rig.channel("speed", speed, "m/s")
    else:
        _pitot(rig, job, speed, 1.5 * flow.full / profile.area)

    rig.truth = _truth(rig, flow)


def _truth(rig: Rig, flow: Flow) -> Callable[[Job, Mapping[str, Any]], float]:
    """Against a standard, a faultless facility has no error. On site, it shows the flow at which the fan stood."""
    # For each output of the fan: the seconds for which it was held, and the volume that passed once it had settled.
    passed: dict[float, tuple[float, float]] = {}

    def tally(dt: float) -> None:
        seconds, volume = passed.get(flow.output.fraction, (0.0, 0.0))
        settled = min(max(seconds + dt - _RAMP, 0.0), dt)
        passed[flow.output.fraction] = seconds + dt, volume + flow.value * settled

    def truth(job: Job, point: Mapping[str, Any]) -> float:
        if "standard" in job.source:
            return 0.0
        held = {3600 * volume / (seconds - _RAMP): seconds for seconds, volume in passed.values() if seconds > 120}
        nearest = min(held, key=lambda rate: abs(rate - point["flow_m3_h"]))
        # The fan may come back to nearly the same flow for the stability test, which is shorter than the traverse.
        return max((rate for rate in held if math.isclose(rate, nearest, rel_tol=0.03)), key=lambda rate: held[rate])

    rig.world.on_step(tally)
    return truth


def _current_meter(rig: Rig, job: VelocityAreaJob, speed: Sensor) -> None:
    slope = job.meter.slope or 0.01
    rig.tables["facility"]["slope"] = written(slope, "m")

    def frequency() -> float:
        return max(speed() - job.meter.intercept, 0.0) / slope

    pulses = Total(rig.world, frequency)
    rig.sensors["pulses"] = lambda: pulses.value
    rig.mount("counter", Keysight53220aEmulator(rig.world, rig.sensors["pulses"], frequency=frequency), "counter")


def _pitot(rig: Rig, job: VelocityAreaJob, speed: Sensor, fastest: float) -> None:
    fluid, room = job.fluid, rig.room

    def differential(speed: float) -> float:
        """The total pressure of an isentropic stagnation, less the static one."""
        static = room.pressure() + _STATIC
        density = fluid.density or static * fluid.molar_mass / (fluid.Z * GAS_CONSTANT * room.temperature())
        mach_squared = density * speed**2 / (fluid.gamma * static) if fluid.kind == "gas" else 0.0
        return density * speed**2 / 2 * (1 + mach_squared / 4) / job.meter.coefficient

    stated = rig.stated("dp", {"U": "0.1 %", "k": 2}, "meter")
    pressure_gauge(rig, lambda: differential(speed()), stated, differential(fastest))
    # With the probe withdrawn into its port, the gauge rightly stands still.
    del rig.tables["interlocks"]["dp"]["stale"]
    rig.channel("temperature", room.temperature, "degC", rig.stated("temperature", {"mpe": "0.2 K"}, "meter"))
    rig.channel("pressure", lambda: room.pressure() + _STATIC, "Pa", rig.stated("pressure", {"mpe": "50 Pa"}, "meter"))
