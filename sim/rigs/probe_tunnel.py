"""The wind tunnel with a five-hole probe on its stage."""

import math
from collections.abc import Mapping
from typing import Any

from ...config.job import Job
from ...config.jobs.probe_3d import Probe3dJob
from ..rig import Rig
from .air import air_standard, fan
from .five_hole import Attack, FiveHoles, scanner
from .stage import pitch_and_yaw


def build(rig: Rig) -> None:
    job = rig.job
    assert isinstance(job, Probe3dJob)
    flow = fan(rig, "speed", job.sweep.speed)
    air_standard(rig, flow, "speed", {"method": "pitot"})
    pitch, yaw = pitch_and_yaw(rig)
    probe = FiveHoles.of(job.meter.serial)

    def attack() -> Attack:
        return rig.room.density() * flow.value**2 / 2, pitch(), yaw()

    scanner(rig, probe, attack, rig.stated("holes", {"U": "0.1 Pa", "k": 2}), 3e-4)

    def truth(job: Job, point: Mapping[str, Any]) -> float:
        centre, left, right, *_ = probe((1.0, math.radians(point["pitch_deg"]) + rig.parts["misalignment"][0], 0.0))
        return (centre - (left + right) / 2) ** -0.5

    rig.truth = truth
