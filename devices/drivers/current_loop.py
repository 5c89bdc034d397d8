"""A 4-20 mA transmitter, read by an SCPI multimeter such as the 34401A.

Unconfirmed: that multimeters other than the 34410A give 9.9E37 on overload. The NAMUR limits would reject it anyway.
"""

import math
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from ...config.fields import AnyQuantity
from ...config.units import Kind, quantity
from ..links import OverRange
from ..links.settings import Bits, is_serial
from .ieee488 import ScpiDriver
from .text import Command, TextSettings, matched, measurement, number
from .wired import repeatable

_LIVE_ZERO, _SPAN = 4e-3, 16e-3
_LOWEST, _HIGHEST = 3.8e-3, 20.5e-3  # NAMUR NE 43: a transmitter saturates at these, and signals faults beyond


class CurrentLoopSettings(TextSettings):
    """`setup` is sent before every reading, to close a scanner's channel for example."""

    at_4mA: AnyQuantity
    at_20mA: AnyQuantity
    square_root: StrictBool = False
    nplc: Annotated[float, Field(strict=True, gt=0, le=100)] = 10
    setup: tuple[Command, ...] = ()
    remote: StrictBool | None = None
    bits: Bits = "8N2"

    @model_validator(mode="after")
    def _is_a_span(self) -> Self:
        if quantity(self.at_20mA, self.at_4mA.kind).si == self.at_4mA.si:
            raise ValueError("`at_4mA` and `at_20mA` must differ")
        return self


def _dc_current(reply: str) -> str:
    return matched(r'"?CURR(:DC)?"?', reply, "the DC current function")[0]


class CurrentLoop(ScpiDriver[CurrentLoopSettings]):
    Settings = CurrentLoopSettings
    key = "current-loop"

    reading = measurement("READ?", "Measure with the present function.", number)
    function = measurement("FUNC?", "Get the function, which must be DC current.", _dc_current)

    @property
    def channels(self) -> Mapping[str, Kind]:
        return {"value": self.settings.at_4mA.kind, "current": "current"}

    def configure(self) -> None:
        remote = self.settings.remote
        if is_serial(self.settings.address) if remote is None else remote:
            self.write("SYST:REM")  # on RS-232 a 34401A does not measure without it
        self.apply('FUNC "CURR"', "CURR:RANG 0.1", f"CURR:NPLC {self.settings.nplc:g}")

    @repeatable
    def measure(self) -> dict[str, float]:
        if self.settings.setup:
            self.apply(*self.settings.setup)
        current, _ = self.reading, self.function
        if not _LOWEST < current < _HIGHEST:
            raise OverRange(f"the loop carries {current * 1e3:.3f} mA; a measurement lies between 3.8 and 20.5 mA")
        share = (current - _LIVE_ZERO) / _SPAN
        if self.settings.square_root:
            share = math.sqrt(max(share, 0.0))
        low, high = self.settings.at_4mA.si, self.settings.at_20mA.si
        return {"value": low + share * (high - low), "current": current}
