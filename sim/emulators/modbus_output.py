"""A made-up valve positioner: one register, in hundredths of a per cent."""

from ..parts import Output, World
from .registers import BAD_VALUE, DEVICE_FAILURE, NO_SUCH_ADDRESS, ModbusEmulator, ModbusRefusal

_REGISTER, _FULL_SCALE = 0, 10_000


class ModbusOutputEmulator(ModbusEmulator):
    driver = "modbus-output"

    def __init__(self, world: World, output: Output) -> None:
        super().__init__(world)
        self._output = output

    def settings(self) -> dict[str, object]:
        return super().settings() | {"register": _REGISTER, "full_scale": _FULL_SCALE}

    def restart(self) -> None:
        self._output.fraction = 0.0

    def read(self, register: int, count: int) -> list[int]:
        if register != _REGISTER:
            raise ModbusRefusal(NO_SUCH_ADDRESS)
        if self.faults.strikes("error"):
            raise ModbusRefusal(DEVICE_FAILURE)
        return [0xFFFF if self.faults.strikes("over-range") else round(self.sense(self._counts)[0])]

    def write(self, register: int, value: int) -> None:
        if register != _REGISTER or value > _FULL_SCALE:
            raise ModbusRefusal(BAD_VALUE if register == _REGISTER else NO_SUCH_ADDRESS)
        self._output.fraction = value / _FULL_SCALE

    def _counts(self) -> float:
        return self._output.fraction * _FULL_SCALE
