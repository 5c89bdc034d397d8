"""Keysight 53220A and 53230A counters.

Unconfirmed: port 5025; `ABOR`; the layout of the `CONF?` reply; and timing a gate as a pulse width (`CONF:PWID`), for
which the gate signal goes to the input channel instead of the gate connector.
"""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...config.units import Kind
from ..links import BadReply, InstrumentError, Links, OverRange
from ..links.settings import Timeout
from .ieee488 import ScpiDriver
from .text import TextSettings, matched, measurement, number
from .wired import actuating, repeatable, stopping

_SHORTEST_GATE, _LONGEST_GATE = 1e-4, 1000.0  # s


class Keysight53220aSettings(TextSettings):
    """`level_volts` is the trigger level. `gate_open` is the level of the external gate while it is open."""

    channel: Literal[1, 2] = 1
    level_volts: Annotated[float, Field(strict=True, ge=-50, le=50)] = 2.5
    gate_open: Literal["high", "low"] = "high"
    frequency_gate: Timeout = 0.1

    @model_validator(mode="after")
    def _leaves_time_to_answer(self) -> Self:
        if self.frequency_gate > self.timeout / 4:
            raise ValueError("`timeout` must be at least four times `frequency_gate`")
        return self


def _function(reply: str) -> tuple[str, str | None]:
    match = matched(r'"?([A-Z]{3,})[^@]*(?:@(\d).*)?', reply, "its configuration")
    return match[1], match[2]


class Keysight53220a(ScpiDriver[Keysight53220aSettings]):
    """Connecting sets nothing up, so a count survives a broken link."""

    Settings = Keysight53220aSettings
    key = "53220a"
    models = "532[23]0A"

    function = measurement("CONF?", "Get the function and its channel.", _function)
    result = measurement("FETC?", "Get the result of the last measurement.", number)

    def __init__(self, settings: Keysight53220aSettings, links: Links, name: str) -> None:
        super().__init__(settings, links, name)
        self._armed = False

    @property
    def channels(self) -> Mapping[str, Kind]:
        return {"value": "frequency"}

    @actuating
    def arm(self, gate: float | None) -> None:
        if gate is None:
            polarity = "POS" if self.settings.gate_open == "high" else "NEG"
            self._start("TOT:TIM ", f"TOT:GATE:POL {polarity}", "TOT:GATE:SOUR EXT")
        elif _SHORTEST_GATE <= gate <= _LONGEST_GATE:
            self._start(f"TOT:TIM {gate:.9g},")
        else:
            raise InstrumentError(f"it cannot time a gate of {gate:g} s; its range is 0.0001 to 1000 s")

    @actuating
    def arm_timer(self) -> None:
        self._start(f"{self._width} ")

    @repeatable
    def fetch(self) -> int:
        count = self._fetch("TOT")
        if count < 0 or not count.is_integer():
            raise BadReply(f"{count} is not a count")
        return int(count)

    @repeatable
    def fetch_time(self) -> float:
        return self._fetch(self._width)

    @stopping
    def abort(self) -> None:
        self._armed = False
        self.apply("ABOR")

    @repeatable
    def measure(self) -> dict[str, float]:
        """The frequency. It is 0 if there is no whole period within half the timeout."""
        if self._armed:
            raise InstrumentError("it cannot measure a frequency while it is counting")
        patience = f"{self.settings.timeout / 2:g}"
        try:
            return {"value": self._read("FREQ ", f"FREQ:GATE:TIME {self.settings.frequency_gate:g}", limit=patience)}
        except OverRange:
            # The same reply stands for no signal and for a failed measurement. A count tells them apart.
            if self._read(f"TOT:TIM {patience},") > 1:
                raise
        return {"value": 0.0}

    @property
    def _width(self) -> str:
        return "PWID" if self.settings.gate_open == "high" else "NWID"

    def _set_up(self, function: str, *commands: str, limit: str = "INF") -> None:
        channel, level = self.settings.channel, self.settings.level_volts
        # `CONF` switches the automatic level back on, so the input is set after it.
        inputs = (f"INP{channel}:{setting}" for setting in ("COUP DC", "IMP 1E6", f"LEV {level:g}"))
        self.apply("ABOR", f"CONF:{function}(@{channel})", *inputs, f"SYST:TIM {limit}", *commands)

    def _start(self, function: str, *commands: str) -> None:
        self._set_up(function, *commands)
        self.confirm("INIT")
        self._armed = True

    def _read(self, function: str, *commands: str, limit: str = "INF") -> float:
        self._set_up(function, *commands, limit=limit)
        reply = self.ask("READ?")
        self.confirm()
        return number(reply)

    def _fetch(self, expected: str) -> float:
        function, channel = self.function
        if function != expected or channel not in (None, str(self.settings.channel)):
            self._armed = False
            raise InstrumentError("its measurement is lost: it has restarted, or another role has used it")
        result = self.result
        self.confirm()
        self._armed = False
        return result
