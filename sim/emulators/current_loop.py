"""A 4-20 mA transmitter on the current input of a 34401A multimeter. The overload reading is unconfirmed."""

from ...config.units import Quantity
from ..parts import Sensor, World
from .text import ScpiEmulator

_SATURATION = (3.8e-3, 20.5e-3)
_FAILURE_CURRENT = 3.5e-3
_SHUNT = 5.0  # ohms, across which the loop is seen if the multimeter is left measuring volts


class CurrentLoopEmulator(ScpiEmulator):
    driver = "current-loop"
    maker_and_model = "HEWLETT-PACKARD,34401A"
    reading_query = "READ?"

    def __init__(self, world: World, sensor: Sensor, at_4mA: Quantity, at_20mA: Quantity) -> None:
        super().__init__(world)
        self._sensor, self._low, self._high = sensor, at_4mA, at_20mA

    def settings(self) -> dict[str, object]:
        return {"at_4mA": str(self._low), "at_20mA": str(self._high)}

    def restart(self) -> None:
        super().restart()
        self._function = '"VOLT"'

    def execute(self, header: str, argument: str) -> str | None:
        match header, argument:
            case "READ?", "":
                return f"{self._reading():+.8E}"
            case "FUNC?", "":
                return self._function
            case "FUNC", '"CURR"' | '"VOLT"':
                self._function = argument
            case "CURR:RANG" | "CURR:NPLC" | "SYST:REM", _:
                pass
            case _:
                self.complain()
        return None

    def _reading(self) -> float:
        if self.faults.strikes("over-range"):
            return 9.9e37
        if self.faults.strikes("error"):
            return _FAILURE_CURRENT
        [value] = self.sense(self._sensor)
        current = 4e-3 + 16e-3 * (value - self._low.si) / (self._high.si - self._low.si)
        current = min(max(current, _SATURATION[0]), _SATURATION[1])
        return current if self._function == '"CURR"' else current * _SHUNT
