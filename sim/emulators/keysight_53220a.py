"""A Keysight 53220A counter. Unconfirmed: `ABOR`, `CONF:PWID`, and the layout of the `CONF?` reply."""

import math
import re
from dataclasses import dataclass

from ..parts import Sensor, Switch, World
from .base import NotYet
from .text import NUMBER, ScpiEmulator

_NO_MEASUREMENT = 9.91e37
_ROUNDING = 1e-6  # s by which a clock that was advanced in steps may fall short of the gate's end
_ACCEPTED = re.compile(r"INP[12]:(COUP|IMP|LEV|SLOP)|FREQ:GATE:TIME")


@dataclass
class _Measurement:
    """One opening of the gate. It closes at `ends`, or with the external gate if that is None."""

    ends: float | None
    start: float | None = None
    result: float | None = None


class Keysight53220aEmulator(ScpiEmulator):
    """`pulses` is the count since the world began, with its fraction. The timer takes `gate` as its input.

    `READ?` is answered at once from `frequency`, for a virtual clock stands still while a driver waits for a reply.
    """

    driver = "53220a"
    maker_and_model = "Agilent Technologies,53220A"

    def __init__(
        self, world: World, pulses: Sensor, gate: Switch | None = None, frequency: Sensor | None = None
    ) -> None:
        super().__init__(world)
        self._pulses, self._frequency = pulses, frequency or (lambda: 0.0)
        if gate:
            gate.subscribe(self._on_gate)

    def settings(self) -> dict[str, object]:
        return {"frequency_gate": f"{self.timeout / 20:g} s"}

    def restart(self) -> None:
        super().restart()
        self._time_limit = 1.0
        self._configure("FREQ", "")

    def unasked_reading(self) -> bytes:
        return f"{_formatted(12345)}\n".encode()

    def execute(self, header: str, argument: str) -> str | None:
        match header:
            case "CONF?":
                return f'"{self._function} (@{self._channel})"'
            case "FETC?":
                return self._fetch()
            case "READ?":
                return None if self.fails() else self._report(self._instant_reading)
            case "CONF:FREQ" | "CONF:TOT:TIM" | "CONF:PWID":
                self._configure(header.removeprefix("CONF:"), argument)
            case "TOT:GATE:SOUR":
                self._external = argument == "EXT"
            case "TOT:GATE:POL":
                self._opens_on = argument == "POS"
            case "SYST:TIM" if re.fullmatch(f"{NUMBER}|INF", argument):
                self._time_limit = float(argument)
            case "INIT":
                self._initiate()
            case "ABOR":
                self._measurement = None
            case _ if not _ACCEPTED.fullmatch(header):
                self.complain()
        return None

    def _configure(self, function: str, argument: str) -> None:
        gate = re.match(NUMBER, argument)
        self._function, self._channel = function, 2 if "@2" in argument else 1
        self._gate_time = float(gate[0]) if gate else 0.1
        self._external = self._opens_on = function == "PWID"
        self._measurement: _Measurement | None = None

    def _initiate(self) -> None:
        if self._external:
            self._measurement = _Measurement(ends=None)
            return
        ends = self.world.time + self._gate_time
        self._measurement = measurement = _Measurement(ends, start=self._tally())
        self.world.at(ends, lambda: self._close(measurement))

    def _on_gate(self, level: bool) -> None:
        measurement = self._measurement
        if measurement and measurement.ends is None:
            if level != self._opens_on:
                self._close(measurement)
            elif measurement.start is None:
                measurement.start = self._tally()

    def _close(self, measurement: _Measurement) -> None:
        if measurement.start is not None and measurement.result is None:
            measurement.result = self._tally() - measurement.start

    def _tally(self) -> float:
        return self.world.time if self._function == "PWID" else math.floor(self._pulses())

    def _fetch(self) -> str | None:
        if not (measurement := self._measurement):
            return self.complain(-230, "Data corrupt or stale")
        if measurement.ends is not None and measurement.ends - self.world.time < _ROUNDING:
            self._close(measurement)
        if measurement.result is None:
            raise NotYet
        return None if self.fails() else self._report(self._result)

    def _result(self) -> float:
        assert self._measurement and self._measurement.result is not None
        return self._measurement.result

    def _instant_reading(self) -> float:
        frequency = max(self._frequency(), 0.0)
        if self._function != "FREQ":
            return math.floor(frequency * self._gate_time)
        return frequency if frequency and frequency * self._time_limit >= 1 else _NO_MEASUREMENT

    def _report(self, sensor: Sensor) -> str:
        return _formatted(_NO_MEASUREMENT if self.faults.strikes("over-range") else self.sense(sensor)[0])


def _formatted(value: float) -> str:
    digits, exponent = f"{value:+.14E}".split("E")
    return f"{digits}E{int(exponent):+04}"
