"""A made-up relay module with one coil."""

from ..parts import Switch, World
from .registers import DEVICE_FAILURE, NO_SUCH_ADDRESS, ModbusEmulator, ModbusRefusal

_COIL = 0


class ModbusSwitchEmulator(ModbusEmulator):
    """A coil has no range, so `over-range` is answered as `error` is."""

    driver = "modbus-switch"

    def __init__(self, world: World, switch: Switch) -> None:
        super().__init__(world)
        self._switch = switch

    def settings(self) -> dict[str, object]:
        return super().settings() | {"coil": _COIL}

    def restart(self) -> None:
        self._switch.set(False)

    def read(self, register: int, count: int) -> list[int]:
        raise ModbusRefusal(NO_SUCH_ADDRESS)

    def read_coil(self, coil: int) -> bool:
        self._check(coil)
        return bool(self.sense(self._state)[0])

    def write_coil(self, coil: int, on: bool) -> None:
        self._check(coil)
        self._switch.set(on)

    def _state(self) -> float:
        return self._switch.on

    def _check(self, coil: int) -> None:
        if coil != _COIL:
            raise ModbusRefusal(NO_SUCH_ADDRESS)
        if self.faults.strikes("error") or self.faults.strikes("over-range"):
            raise ModbusRefusal(DEVICE_FAILURE)
