"""A NetScanner 9116. Unconfirmed: the value that it sends when over range."""

import re
import struct
from collections.abc import Sequence

from ..parts import Sensor, World
from .base import Emulator

_PSI = 6894.757293168
_CHANNELS = 16
_OVER_RANGE = 99_999.0


class NetScannerEmulator(Emulator):
    """`sensors` are channels 1, 2 and so on; the rest read 0. It is found set to kPa, and restarts in psi.

    Having no serial number, it is swapped for another model.
    """

    driver = "netscanner"

    def __init__(self, world: World, sensors: Sequence[Sensor]) -> None:
        super().__init__(world)
        self._sensors = tuple(sensors)
        self._multiplier = _PSI / 1000

    def settings(self) -> dict[str, object]:
        return {"holes": list(range(1, len(self._sensors) + 1)), "full_scale": "2.5 psi"}

    def restart(self) -> None:
        self._multiplier = 1.0

    def split(self, data: bytes) -> tuple[bytes | None, bytes]:
        return data or None, b""

    def unasked_reading(self) -> bytes:
        return self._pressures((1 << len(self._sensors)) - 1)

    def respond(self, request: bytes) -> bytes:
        if request == b"A":
            return b"A"
        if request == b"q00":
            return b"9016" if self.swapped else b"9116"
        if match := re.fullmatch(rb"v01101 (\d+\.?\d*)", request):
            self._multiplier = float(match[1])
            return b"A"
        if match := re.fullmatch(rb"r([0-9A-F]{4})1", request):
            return b"N03" if self.faults.strikes("error") else self._pressures(int(match[1], 16))
        return b"N01"

    def _pressures(self, mask: int) -> bytes:
        values = [pressure / _PSI * self._multiplier for pressure in self.sense(*self._sensors)]
        values += [0.0] * (_CHANNELS - len(values))
        if self.faults.strikes("over-range"):
            values = [_OVER_RANGE] * _CHANNELS
        chosen = (values[channel] for channel in reversed(range(_CHANNELS)) if mask >> channel & 1)
        return b"".join(b" " + struct.pack(">f", value).hex().upper().encode() for value in chosen)
