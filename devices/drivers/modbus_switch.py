"""A Modbus coil or register that throws a diverter, opens a drain or launches a prover."""

from typing import Self

from pydantic import model_validator

from ..links import BadReply
from .registers import ModbusDriver, ModbusSettings, Word
from .wired import repeatable


class ModbusSwitchSettings(ModbusSettings):
    """`on` and `off` are the values written. Swap them for a coil that works the other way round."""

    coil: Word | None = None
    register: Word | None = None
    on: Word = 1
    off: Word = 0

    @model_validator(mode="after")
    def _has_two_states(self) -> Self:
        if (self.coil is None) == (self.register is None):
            raise ValueError("give either `coil` or `register`")
        if self.on == self.off or (self.coil is not None and max(self.on, self.off) > 1):
            raise ValueError("`on` and `off` must differ, and for a coil be 1 and 0")
        return self


class ModbusSwitch(ModbusDriver[ModbusSwitchSettings]):
    """The switch must stay as it is put, since an unconfirmed write is sent again."""

    Settings = ModbusSwitchSettings
    key = "modbus-switch"

    def configure(self) -> None:
        self._state()

    @repeatable
    def switch(self, on: bool) -> None:
        value = self.settings.on if on else self.settings.off
        if (coil := self.settings.coil) is None:
            self.write_word(self._register, value)
            return
        reply = self.modbus.write_coil(coil, bool(value))
        if (reply.address, reply.bits[0]) != (coil, bool(value)):
            raise BadReply(f"it did not confirm {value} in coil {coil}")

    @repeatable
    def is_on(self) -> bool:
        state = self._state()
        if state not in (self.settings.on, self.settings.off):
            raise BadReply(f"register {self._register} holds {state}, which is neither `on` nor `off`")
        return state == self.settings.on

    @property
    def _register(self) -> int:
        assert self.settings.register is not None
        return self.settings.register

    def _state(self) -> int:
        if self.settings.coil is None:
            return self.read_words(self._register)[0]
        if not (bits := self.modbus.read_coils(self.settings.coil).bits):
            raise BadReply("it sent no coil")
        return int(bits[0])
