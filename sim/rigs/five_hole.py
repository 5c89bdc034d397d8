"""A five-hole probe, and the scanner that reads it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from ..emulators.netscanner import NetScannerEmulator
from ..rig import Rig, Stated

# The dynamic pressure, and the flow's pitch and yaw as the probe meets them.
Attack = tuple[float, float, float]
Pressures = Callable[[Attack], list[float]]


@dataclass(frozen=True)
class FiveHoles:
    """Each hole's pressure falls from the total pressure with the square of the sine of its angle to the flow."""

    cone: float
    fall: float

    @classmethod
    def of(cls, serial: str) -> "FiveHoles":
        own = Random(f"probe/{serial}")
        return cls(math.radians(own.uniform(40, 44)), own.uniform(1.0, 1.15))

    def __call__(self, attack: Attack) -> list[float]:
        dynamic, pitch, yaw = attack
        along, across, up = math.cos(pitch) * math.cos(yaw), math.cos(pitch) * math.sin(yaw), math.sin(pitch)
        forward, sideways = math.cos(self.cone), math.sin(self.cone)
        cosines = [along, *(forward * along + sideways * side for side in (across, -across, up, -up))]
        return [dynamic * (1 - self.fall * (1 - cosine**2)) for cosine in cosines]


def scanner(rig: Rig, probe: Pressures, attack: Callable[[], Attack], stated: Stated, scatter: float) -> None:
    holes = [
        rig.sensor(f"p{hole + 1}", lambda hole=hole: probe(attack())[hole], stated, scatter=scatter, noise=0.02)
        for hole in range(5)
    ]
    rig.mount("scanner", NetScannerEmulator(rig.world, holes), "pressure scanner", stated)
