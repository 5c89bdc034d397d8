"""An Alicat flow controller, unit A."""

import re

from ..parts import Output, Sensor, World
from .alicat import AlicatEmulator
from .text import NUMBER


class AlicatControllerEmulator(AlicatEmulator):
    """`output` gets the set point as a share of `full_scale`; the rig decides what then flows."""

    driver = "alicat-controller"
    model = "MC"

    def __init__(
        self, world: World, output: Output, flow: Sensor, pressure: Sensor, temperature: Sensor, full_scale: float
    ) -> None:
        super().__init__(world, flow, pressure, temperature, full_scale)
        self._output = output

    def settings(self) -> dict[str, object]:
        return {"full_scale": f"{self.full_scale * 6e4:.12g} L/min"}

    def set_points(self) -> list[float]:
        return [self._output.fraction * self.full_scale]

    def restart(self) -> None:
        super().restart()
        self._output.fraction = 0.0

    def answer(self, command: str) -> str | None:
        if not (match := re.fullmatch(rf"AS ?({NUMBER})", command)):
            return super().answer(command)
        self._output.fraction = min(max(float(match[1]) * self.unit_size / self.full_scale, 0.0), 1.0)
        return self.frame()
