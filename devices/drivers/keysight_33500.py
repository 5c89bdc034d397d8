"""Keysight 33500 waveform generators, as a source of a known number of pulses.

PyMeasure's own driver caps a burst at 99 999 cycles and waits for it with no deadline, so it is not used.
"""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ..links import InstrumentError, Refused
from .ieee488 import ScpiDriver
from .text import TextSettings, flag, measurement
from .wired import actuating, once, stopping

_MOST_CYCLES = 100_000_000
_Volts = Annotated[float, Field(strict=True, ge=-10, le=10)]


class Keysight33500Settings(TextSettings):
    """The levels of the square wave on output 1, into a high impedance."""

    high_volts: _Volts = 5.0
    low_volts: _Volts = 0.0

    @model_validator(mode="after")
    def _is_a_swing(self) -> Self:
        if self.high_volts <= self.low_volts:
            raise ValueError("`high_volts` must be above `low_volts`")
        return self


class Keysight33500(ScpiDriver[Keysight33500Settings]):
    Settings = Keysight33500Settings
    key = "33500"
    models = r"33[56]\d\d"

    output_enabled = measurement("OUTP?", "Get whether the output is on.", flag)

    def burst(self, count: int, frequency: float) -> None:
        self._prepare(count, frequency)
        self._trigger()

    @stopping
    def off(self) -> None:
        self.write("OUTP 0")
        if self.output_enabled:
            raise Refused("its output stays on")

    def is_on(self) -> bool:
        return self.output_enabled

    @actuating
    def _prepare(self, count: int, frequency: float) -> None:
        if not (1 <= count <= _MOST_CYCLES and 0 < frequency < float("inf")):
            raise InstrumentError(f"it cannot send {count} pulses at {frequency:g} Hz")
        high, low = self.settings.high_volts, self.settings.low_volts
        wave = ("FUNC SQU", f"FREQ {frequency:.9g}", "OUTP:LOAD INF", f"VOLT:HIGH {high:g}", f"VOLT:LOW {low:g}")
        burst = ("BURS:MODE TRIG", f"BURS:NCYC {count}", "TRIG:SOUR BUS", "BURS:STAT 1")
        # The output stays off until the burst mode is confirmed, or a free-running wave could reach the totaliser.
        self.apply("OUTP 0", *wave, *burst, "OUTP 1")

    @once
    def _trigger(self) -> None:
        self.confirm("*TRG")
