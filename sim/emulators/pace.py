"""A Druck PACE1000. Unconfirmed: that it saturates at 110 % of full scale, and the layout and unit of its limits."""

from ..parts import Sensor, World
from .text import ScpiEmulator

_PASCALS = {"PA": 1.0, "MBAR": 1e2, "KPA": 1e3, "BAR": 1e5, "MPA": 1e6, "PSI": 6894.757}


class PaceEmulator(ScpiEmulator):
    driver = "pace"
    maker_and_model = "GE Druck,PACE1000"
    reading_query = ":SENS:PRES?"

    def __init__(self, world: World, sensor: Sensor, full_scale: float = 2500) -> None:
        super().__init__(world)
        self._sensor, self._full_scale = sensor, full_scale

    def restart(self) -> None:
        super().restart()
        self._unit = "MBAR"

    def answer(self, command: str) -> str | None:
        reply = super().answer(command)
        return None if reply is None else f"{command.upper().removesuffix('?')} {reply}"

    def execute(self, header: str, argument: str) -> str | None:
        match header:
            case "SENS:PRES?":
                return None if self.fails() else f"{self._pressure() / _PASCALS[self._unit]:.7f}"
            case "UNIT:PRES?":
                return self._unit
            case "INST:LIM?":
                limit = self._full_scale / _PASCALS[self._unit]
                return f'"{self._full_scale / 100:.2f}mbard", {limit:.7f}, {-limit:.7f}'
            case "UNIT:PRES" if argument in _PASCALS:
                self._unit = argument
            case _:
                self.complain()
        return None

    def _pressure(self) -> float:
        saturation = 1.1 * self._full_scale
        if self.faults.strikes("over-range"):
            return saturation
        [pressure] = self.sense(self._sensor)
        return min(max(pressure, -saturation), saturation)
