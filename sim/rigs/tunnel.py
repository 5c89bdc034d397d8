"""A wind tunnel with a single-point insertion meter on its stage, read as 4-20 mA."""

import math
from collections.abc import Mapping
from typing import Any

from ...config.job import Job
from ...config.jobs.insertion_angles import InsertionAnglesJob
from ...config.units import quantity
from ..emulators.current_loop import CurrentLoopEmulator
from ..physics import Lag
from ..rig import Rig, character, displayed
from .air import air_standard, fan
from .stage import pitch_and_yaw


def build(rig: Rig) -> None:
    job = rig.job
    assert isinstance(job, InsertionAnglesJob)
    flow = fan(rig, "speed", job.meter.max.si)
    air_standard(rig, flow, "speed", {"method": "pitot"})
    pitch, yaw = pitch_and_yaw(rig)
    own = character(job)
    gain, skew = own.uniform(0.98, 1.02), own.uniform(0.01, 0.04)

    def response(speed: float, pitch: float, yaw: float) -> float:
        """A blunt head reads more than the axial speed when it is turned, and a little high when the air is slow."""
        turned = math.cos(pitch) ** 0.5 * math.cos(yaw) ** 0.7 * (1 + skew * math.sin(yaw))
        return speed * gain * (1 + 0.02 * math.exp(-speed / 6)) * turned

    damped = Lag(rig.world, lambda: response(flow.value, pitch(), yaw()), 1.5)
    digit = job.meter.resolution and job.meter.resolution.si
    shown = displayed(rig.sensor("meter", lambda: damped.value, scatter=1.2e-3), digit)
    span = quantity("0 m/s"), quantity(f"{math.ceil(1.1 * flow.full)} m/s")
    rig.mount(job.meter.role, CurrentLoopEmulator(rig.world, shown, *span), "multimeter on the meter's loop")

    def truth(job: Job, point: Mapping[str, Any]) -> float:
        off, speed = rig.parts["misalignment"], point["standard_m_s"]
        at = math.radians(point["pitch_deg"]) + off[0], math.radians(point["yaw_deg"]) + off[1]
        return speed * math.cos(at[0]) * math.cos(at[1]) / response(speed, *at)

    rig.truth = truth
