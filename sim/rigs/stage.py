"""The wind tunnel's pitch and yaw stage."""

import math

from ..emulators.esp300 import Esp300Emulator
from ..parts import Axis, Sensor
from ..rig import Rig


def pitch_and_yaw(rig: Rig) -> tuple[Sensor, Sensor]:
    """Mount the stage, and return its true angles, which are off by the error of its alignment."""
    stated = rig.stated("angle", {"U": "0.1 deg", "k": 2})
    axes = {
        name: Axis(rig.world, "angle", math.radians(-60), math.radians(60), math.radians(5))
        for name in ("pitch", "yaw")
    }
    rig.parts |= axes
    tables = {
        name: {"axis": number, "min": "-50 deg", "max": "50 deg", "park": "0 deg"}
        for number, name in enumerate(axes, 1)
    }
    controller = Esp300Emulator(rig.world, dict(enumerate(axes.values(), 1)))
    rig.mount("stage", controller, "pitch and yaw stage", stated, home=True, **tables)
    pitch_off, yaw_off = (rig.error(name, stated)(0.0) for name in axes)
    rig.parts["misalignment"] = (pitch_off, yaw_off)
    return lambda: axes["pitch"].position + pitch_off, lambda: axes["yaw"].position + yaw_off
