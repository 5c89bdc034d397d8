"""An MT-SICS scale. Unconfirmed: the width of its numbers, `I2` and `I3`, and the `I4` line at power-on."""

import math
from collections.abc import Callable

from ..parts import Sensor, World
from .text import TextEmulator

_UNDERLOAD = 0.02  # of the capacity, below zero


class MtSicsEmulator(TextEmulator):
    """`capacity` and `resolution` are in kg. After a restart it announces itself and weighs in grams."""

    driver = "mt-sics"
    reading_query = "SI"
    stream_stopper = b"SI"

    def __init__(
        self, world: World, sensor: Sensor, stable: Callable[[], bool], capacity: float, resolution: float
    ) -> None:
        super().__init__(world)
        self._sensor, self._stable, self._capacity, self._resolution = sensor, stable, capacity, resolution
        self._unit, self._restarted = "kg", False

    def restart(self) -> None:
        self._unit, self._restarted = "g", True

    def respond(self, request: bytes) -> bytes:
        greeting, self._restarted = super().respond(b"I4") if self._restarted else b"", False
        return greeting + super().respond(request)

    def answer(self, command: str) -> str | None:
        if command == "SI":
            return self._weight()
        texts = {"I2": f"SIM scale {self._capacity:g} kg", "I3": "1.00", "I4": self.serial}
        return f'{command} A "{texts[command]}"' if command in texts else "ES"

    def _weight(self) -> str:
        [mass] = self.sense(self._sensor)
        if self.faults.strikes("error"):
            return "S I"
        if self.faults.strikes("over-range") or mass > self._capacity:
            return "S +"
        if mass < -_UNDERLOAD * self._capacity:
            return "S -"
        step = self._resolution * (1000 if self._unit == "g" else 1)
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        shown = round(mass / self._resolution) * step
        return f"S {'S' if self._stable() else 'D'} {shown:10.{decimals}f} {self._unit}"
