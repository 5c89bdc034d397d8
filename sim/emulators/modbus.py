"""A made-up Modbus meter: its value at address 0, a unit code at 16 and a fault word at 17."""

import math
import struct

from ...config import units
from ..parts import Sensor, World
from .registers import NO_SUCH_ADDRESS, ModbusEmulator, ModbusRefusal, words_of

_VALUE, _UNIT_CODE, _STATUS = 0, 16, 17
_SET_UNIT, _DEFAULT_UNIT = 1, 0
# The layout of each type, what one count is worth, and the range of the counts.
_TYPES: dict[str, tuple[str, float, tuple[int, int] | None]] = {
    "float32": (">f", 1.0, None),
    "float64": (">d", 1.0, None),
    "int16": (">h", 0.01, (-(2**15), 2**15 - 1)),
    "uint16": (">H", 0.01, (0, 2**16 - 1)),
    "int32": (">i", 0.001, (-(2**31), 2**31 - 1)),
    "uint32": (">I", 0.001, (0, 2**32 - 1)),
}


class ModbusMeterEmulator(ModbusEmulator):
    """After a restart it reads 3.6 times too much. On an error it repeats its last good value, as some meters do."""

    driver = "modbus"

    def __init__(self, world: World, sensor: Sensor, unit: str, type: str = "float32") -> None:
        super().__init__(world)
        self._sensor, self._unit, self._type = sensor, units.unit(unit), type
        self._unit_code, self._status, self._value = _SET_UNIT, 0, 0.0

    def settings(self) -> dict[str, object]:
        return super().settings() | {
            "register": _VALUE,
            "type": self._type,
            "scale": _TYPES[self._type][1],
            "unit": self._unit.symbol,
            "unit_check": {"register": _UNIT_CODE, "expect": _SET_UNIT},
            "status_check": {"register": _STATUS, "expect": 0},
        }

    def restart(self) -> None:
        self._unit_code = _DEFAULT_UNIT

    def restore(self) -> None:
        self._unit_code = _SET_UNIT

    def read(self, register: int, count: int) -> list[int]:
        if register == _VALUE:
            return self._encoded(math.inf if self.faults.strikes("over-range") else self._reading())
        if register in (_UNIT_CODE, _STATUS):
            return [self._unit_code, self._status][register - _UNIT_CODE :]
        raise ModbusRefusal(NO_SUCH_ADDRESS)

    def _reading(self) -> float:
        self._status = int(self.faults.strikes("error"))
        if not self._status:
            [self._value] = self.sense(self._sensor)
        return self._unit.from_si(self._value) * (1 if self._unit_code == _SET_UNIT else 3.6)

    def _encoded(self, value: float) -> list[int]:
        layout, step, counts = _TYPES[self._type]
        if counts:
            return words_of(struct.pack(layout, round(min(max(value / step, counts[0]), counts[1]))))
        return words_of(struct.pack(layout, value if math.isfinite(value) else math.nan))
