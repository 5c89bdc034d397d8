"""A valve or an analogue output that follows one Modbus holding register."""

from typing import Self

from pydantic import model_validator

from ..links import OverRange
from .outputs import NoLinkLossTimer, checked_fraction
from .registers import ModbusDriver, ModbusSettings, Word
from .wired import actuating, repeatable, stopping


class ModbusOutputSettings(ModbusSettings):
    """The register holds `closed` when halted and `full_scale` at full output."""

    register: Word
    full_scale: Word
    closed: Word = 0

    @model_validator(mode="after")
    def _is_a_span(self) -> Self:
        if self.full_scale == self.closed:
            raise ValueError("`full_scale` and `closed` must differ")
        return self


class ModbusOutput(NoLinkLossTimer, ModbusDriver[ModbusOutputSettings]):
    Settings = ModbusOutputSettings
    key = "modbus-output"

    def configure(self) -> None:
        self.read_words(self.settings.register)

    @actuating
    def drive(self, fraction: float) -> None:
        closed, full = self.settings.closed, self.settings.full_scale
        self.write_word(self.settings.register, round(closed + checked_fraction(fraction) * (full - closed)))

    @stopping
    def halt(self) -> None:
        self.write_word(self.settings.register, self.settings.closed)

    @repeatable
    def output(self) -> float:
        closed, full = self.settings.closed, self.settings.full_scale
        [counts] = self.read_words(self.settings.register)
        if not min(closed, full) <= counts <= max(closed, full):
            raise OverRange(f"register {self.settings.register} holds {counts}, outside {closed} to {full}")
        return abs((counts - closed) / (full - closed))

    @repeatable
    def halted(self) -> bool:
        return self.read_words(self.settings.register) == [self.settings.closed]
