"""Any Modbus meter, by its register map."""

import math
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from ...config.units import Kind, unit
from ..links import BadReply, OverRange, Refused
from .base import UnitSymbol
from .registers import ModbusDriver, ModbusSettings, NumberType, Order, ReadFunction, RegisterTable, Word, decode, width
from .wired import repeatable

# The ends of an integer's range stand for "too large" or "no value"; so do a float's.
_SATURATED = {"int16": (-0x8000, 0x7FFF), "uint16": (0xFFFF,), "int32": (-(2**31), 2**31 - 1), "uint32": (2**32 - 1,)}
_HUGE = 9e37


class Expectation(RegisterTable):
    """A register whose bits under `mask` must be `expect`."""

    register: Word
    expect: Word
    mask: Word = 0xFFFF
    function: ReadFunction = 3


class ModbusMeterSettings(ModbusSettings):
    """The value is the number in `register` times `scale`, in `unit`. Both checks are read after every value."""

    register: Word
    unit: UnitSymbol
    function: ReadFunction = 3
    type: NumberType = "float32"
    order: Order = "ABCD"
    scale: Annotated[float, Field(strict=True)] = 1.0
    unit_check: Expectation | None = None
    status_check: Expectation | None = None

    @model_validator(mode="after")
    def _has_a_scale(self) -> Self:
        if not self.scale:
            raise ValueError("`scale` cannot be 0")
        return self


class ModbusMeter(ModbusDriver[ModbusMeterSettings]):
    Settings = ModbusMeterSettings
    key = "modbus"

    @property
    def channels(self) -> Mapping[str, Kind]:
        return {"value": unit(self.settings.unit).kind}

    def configure(self) -> None:
        self._raw()  # with no serial number or unit to read, only this shows that anything answers
        self._check_unit()

    @repeatable
    def measure(self) -> dict[str, float]:
        settings, raw = self.settings, self._raw()
        self._check_unit()
        if problem := self._departure(settings.status_check):
            raise Refused(f"it reports a fault: {problem}")
        if not math.isfinite(raw) or abs(raw) >= _HUGE or raw in _SATURATED.get(settings.type, ()):
            raise OverRange(f"register {settings.register} holds no valid value; if it stays so, check `order`")
        return {"value": unit(settings.unit).to_si(raw * settings.scale)}

    def _raw(self) -> float:
        settings = self.settings
        words = self.read_words(settings.register, width(settings.type), settings.function)
        return decode(words, settings.type, settings.order)

    def _check_unit(self) -> None:
        if problem := self._departure(self.settings.unit_check):
            raise BadReply(f"it is not set to {self.settings.unit}: {problem}")

    def _departure(self, check: Expectation | None) -> str | None:
        if check is None:
            return None
        [word] = self.read_words(check.register, 1, check.function)
        if word & check.mask == check.expect:
            return None
        return f"register {check.register} holds {word} instead of {check.expect}"
