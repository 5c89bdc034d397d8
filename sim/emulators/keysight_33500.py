"""A Keysight 33500 waveform generator, as far as bursts need it."""

import re
from collections.abc import Callable

from ..parts import World
from .text import NUMBER, ScpiEmulator

_DEFAULTS = {
    "FUNC": "SIN", "FREQ": "1000", "OUTP": "0", "OUTP:LOAD": "50", "VOLT:HIGH": "0.05", "VOLT:LOW": "-0.05",
    "BURS:MODE": "TRIG", "BURS:NCYC": "1", "BURS:STAT": "0", "TRIG:SOUR": "IMM",
}  # fmt: skip
_RANGES = {"FREQ": (1e-6, 6e6), "BURS:NCYC": (1, 1e8)}


class Keysight33500Emulator(ScpiEmulator):
    """Calls `on_burst(count, frequency)` at each trigger that reaches the output. It has no reading to freeze."""

    driver = "33500"
    maker_and_model = "Agilent Technologies,33511B"

    def __init__(self, world: World, on_burst: Callable[[int, float], None]) -> None:
        super().__init__(world)
        self._on_burst = on_burst

    def restart(self) -> None:
        super().restart()
        self._state = dict(_DEFAULTS)

    def unasked_reading(self) -> bytes:
        return b"+1.000000000000000E+03\n"

    def execute(self, header: str, argument: str) -> str | None:
        if header == "*TRG":
            self._trigger()
        elif header.removesuffix("?") not in self._state:
            self.complain()
        elif header.endswith("?"):
            return self._state[header[:-1]]
        elif header in _RANGES and not self._in_range(argument, *_RANGES[header]):
            self.complain(-222, "Data out of range")
        elif header == "OUTP" or not self.fails():
            self._state[header] = argument
        return None

    def _in_range(self, argument: str, low: float, high: float) -> bool:
        sound = re.fullmatch(NUMBER, argument) and low <= float(argument) <= high
        return bool(sound) and not self.faults.strikes("over-range")

    def _trigger(self) -> None:
        state = self._state
        if (state["BURS:STAT"], state["TRIG:SOUR"]) != ("1", "BUS"):
            self.complain(-211, "Trigger ignored")
        elif state["OUTP"] == "1":
            self._on_burst(round(float(state["BURS:NCYC"])), float(state["FREQ"]))
