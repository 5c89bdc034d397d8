"""A gas analyser on the AK protocol. Unconfirmed: `#` before an invalid value, `????`, and the timestamp's unit."""

import re
from collections.abc import Mapping

from ..parts import Sensor, World
from .base import Emulator

_REQUEST = re.compile(rb"[^\x02]*\x02([^\x03]*)\x03")


class AkAnalyserEmulator(Emulator):
    """It gives each gas in per cent. After a restart it stands by, and gives ppm."""

    driver = "ak-analyser"

    def __init__(self, world: World, gases: Mapping[str, Sensor]) -> None:
        super().__init__(world)
        self._gases = dict(gases)
        self._sampling = True

    def settings(self) -> dict[str, object]:
        return {"gases": [{"name": name, "unit": "%"} for name in self._gases]}

    def restart(self) -> None:
        self._sampling = False

    def restore(self) -> None:
        self._sampling = True

    def split(self, data: bytes) -> tuple[bytes | None, bytes]:
        match = _REQUEST.match(data)
        return (match[1], data[match.end() :]) if match else (None, data)

    def unasked_reading(self) -> bytes:
        return self.respond(b" AKON K0")

    def respond(self, request: bytes) -> bytes:
        command = request[1:].decode("latin-1")
        texts = {
            "ASTZ K0": "SREM SMGA" if self._sampling else "SMAN STBY",
            "ASTF K0": "8",
            "AKEN K1": "700",
            "AKEN K2": self.serial,
        }
        if command == "AKON K0":
            reply = f"AKON {int(self.faults.strikes('error'))} {self._concentrations()}"
        else:
            reply = f"{command[:4]} 0 {texts[command]}" if command in texts else "???? 0"
        return f"\x02 {reply}\x03".encode()

    def _concentrations(self) -> str:
        mark = "#" if self.faults.strikes("over-range") else ""
        scale = 1e2 if self._sampling else 1e6
        values = [f"{mark}{fraction * scale:.4f}" for fraction in self.sense(*self._gases.values())]
        return " ".join([*values, f"{self.world.time * 10 % 1e8:.0f}"])
