"""A made-up SCPI indicator. It powers up in a unit a thousand times the one that the bench sets."""

from ...config import units
from ..parts import Sensor, World
from .text import ScpiEmulator


class ScpiChannelEmulator(ScpiEmulator):
    driver = "scpi"
    maker_and_model = "flowrig,Indicator"
    reading_query = "MEAS?"

    def __init__(self, world: World, sensor: Sensor, unit: str) -> None:
        super().__init__(world)
        self._sensor, self._unit = sensor, units.unit(unit)

    def settings(self) -> dict[str, object]:
        checks = {"setup": ["UNIT BASE"], "check_query": "UNIT?", "check_reply": "BASE"}
        return {"query": "MEAS?", "unit": self._unit.symbol, **checks}

    def restart(self) -> None:
        super().restart()
        self._multiple = "KILO"

    def execute(self, header: str, argument: str) -> str | None:
        match header, argument:
            case "MEAS?", "":
                return None if self.fails() else f"{self._reading():+.8E}"
            case "UNIT?", "":
                return self._multiple
            case "UNIT", "BASE" | "KILO":
                self._multiple = argument
            case _:
                self.complain()
        return None

    def _reading(self) -> float:
        if self.faults.strikes("over-range"):
            return 9.9e37
        [value] = self.sense(self._sensor)
        return self._unit.from_si(value) / (1000 if self._multiple == "KILO" else 1)
