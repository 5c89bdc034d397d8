"""An air flow rig with one or more meters in series, each read by Modbus: insertion meters, spindle meters or hoods."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from ...config.job import Job, RangedMeter
from ...config.units import usual_unit
from ..emulators.modbus import ModbusMeterEmulator
from ..physics import Flow, Lag
from ..rig import Rig, character, displayed
from .air import air_standard, fan


def build(rig: Rig) -> None:
    meters = [job.meter for job in rig.jobs if isinstance(job.meter, RangedMeter)]
    kind = "speed" if meters[0].max.kind == "speed" else "flow"
    flow = fan(rig, kind, max(meter.max.si for meter in meters))
    air_standard(rig, flow, kind, {"method": "direct"})
    errors = {job.meter.role: _mount_meter(rig, job, meter, flow) for job, meter in zip(rig.jobs, meters, strict=True)}

    def truth(job: Job, point: Mapping[str, Any]) -> float:
        error = errors[job.meter.role]
        shown = point["meter_m_s"] if kind == "speed" else point["meter_m3_h"] / 3600
        rate = shown / (1 + error(shown / (1 + error(shown))))
        if job.procedure == "insertion-flow":
            return point["K"] / point["K_lab"] / (1 + error(rate))
        return 3600 * rate * error(rate) if job.procedure == "flow-hood" else 100 * error(rate)

    rig.truth = truth


def _mount_meter(rig: Rig, job: Job, meter: RangedMeter, flow: Flow) -> Callable[[float], float]:
    """Returns the meter's relative error as a function of the flow. It stays within its class."""
    own, limit = character(job), (getattr(meter, "accuracy_class", None) or 3.0) / 100
    offset, droop = own.uniform(-0.4, 0.4) * limit, own.uniform(0.1, 0.4) * limit

    def error(rate: float) -> float:
        return offset - droop * math.exp(-4 * rate / meter.max.si)

    damped = Lag(rig.world, lambda: flow.value * (1 + error(flow.value)), 2.0)
    digit = meter.resolution and meter.resolution.si
    shown = displayed(rig.sensor(meter.role, lambda: damped.value, scatter=limit / 15), digit)
    rig.mount(meter.role, ModbusMeterEmulator(rig.world, shown, usual_unit(meter.max.kind).symbol), "meter")
    return error
