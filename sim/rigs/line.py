"""The fluid in the pipe of a liquid or gas rig, at the meter and at the standard."""

import math
from dataclasses import dataclass

from ...config.volume_standard import Fluid
from ..physics import GAS_CONSTANT, Flow, Room


@dataclass(frozen=True)
class Line:
    """`flow` is the volume flow at the meter. A standard that is `open` stands at the room's pressure."""

    fluid: Fluid
    flow: Flow
    room: Room
    open: bool

    @property
    def liquid(self) -> bool:
        return self.fluid.kind == "liquid"

    def temperature(self, place: str) -> float:
        if self.fluid.kind == "steam":
            return 420.0
        return self.room.temperature() + (0.8 if place == "meter" else -0.3)

    def gauge_pressure(self, place: str) -> float:
        if place == "standard" and self.open:
            return 0.0
        head = 250e3 if self.liquid else 2e3
        return head * (1 + 0.3 * (self.flow.value / self.flow.full) ** 2) * (1 if place == "meter" else 0.6)

    @property
    def molar_mass(self) -> float:
        return self.fluid.molar_mass or (0.018015 if self.fluid.kind == "steam" else 0.028964)

    def density(self, place: str) -> float:
        fluid = self.fluid
        if self.liquid:
            at_standard = fluid.density or (_water(self.temperature("standard")) if fluid.is_water else 840.0)
            warmer = self.temperature(place) - self.temperature("standard")
            squeezed = self.gauge_pressure(place) - self.gauge_pressure("standard")
            return at_standard * math.exp((fluid.compressibility or 0) * squeezed - (fluid.expansion or 0) * warmer)
        ideal = self._ideal(place)
        return (
            ideal * (fluid.density or (2.4 if fluid.kind == "steam" else self._ideal("meter"))) / self._ideal("meter")
        )

    def _ideal(self, place: str) -> float:
        absolute = self.room.pressure() + self.gauge_pressure(place)
        return absolute * self.molar_mass / (self.fluid.Z * GAS_CONSTANT * self.temperature(place))

    def mass_flow(self) -> float:
        return self.flow.value * self.density("meter")

    def standard_flow(self) -> float:
        return self.mass_flow() / self.density("standard")


def _water(temperature: float) -> float:
    """Thiesen's equation, which is good to 10 ppm near room temperature."""
    t = temperature - 273.15
    return 999.972 * (1 - (t + 288.9414) * (t - 3.9863) ** 2 / (508929.2 * (t + 68.12963)))
