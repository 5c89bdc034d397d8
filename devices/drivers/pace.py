"""Druck PACE1000 and PACE5000 pressure indicators. Each reply repeats the header of its query.

Unconfirmed: the factory line settings; what is sent when over range, so readings are compared with `:INST:LIM?`; and
that those limits come in the unit in use (`full_scale` replaces them).
"""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from ...config.fields import Pressure
from ...config.units import Kind
from ..links import OverRange
from .ieee488 import ScpiDriver
from .text import NUMBER, TextSettings, matched, measurement, number
from .wired import repeatable


class PaceSettings(TextSettings):
    full_scale: Annotated[Pressure, Field(gt=0)] | None = None


def _pressure(reply: str) -> float:
    return number(matched(r":SENS\w*:PRES\w* +(\S+)", reply, "a pressure")[1])


def _pascals(reply: str) -> str:
    return matched(r":UNIT\w*:PRES\w* +(PA)", reply, "the unit PA")[1]


def _limits(reply: str) -> tuple[float, float]:
    match = matched(rf":INST\w*:LIM\w* +.*, *({NUMBER}) *, *({NUMBER})", reply, "its range")
    low, high = sorted(map(number, match.groups()))
    return low, high


class Pace(ScpiDriver[PaceSettings]):
    Settings = PaceSettings
    key = "pace"
    models = "PACE"

    pressure = measurement(":SENS:PRES?", "Measure the pressure in the unit in use.", _pressure)
    unit = ScpiDriver.control(":UNIT:PRES?", ":UNIT:PRES %s", "Control the unit, which must be PA.", cast=_pascals)
    limits = measurement(":INST:LIM?", "Get the lower and upper full scale.", _limits)

    @property
    def channels(self) -> Mapping[str, Kind]:
        return {"value": "pressure"}

    def configure(self) -> None:
        self.unit = "PA"
        full_scale = self.settings.full_scale
        self._range, _ = (-full_scale, full_scale) if full_scale else self.limits, self.unit

    @repeatable
    def measure(self) -> dict[str, float]:
        pressure, _ = self.pressure, self.unit
        low, high = self._range
        margin = 0.01 * (high - low)  # a range that starts at zero must still let its zero be checked
        if not low - margin <= pressure <= high + margin:
            raise OverRange(f"{pressure:g} Pa is outside its range of {low:g} to {high:g} Pa")
        return {"value": pressure}
