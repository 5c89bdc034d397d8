"""A Vaisala PTU300. Unconfirmed: that it echoes commands and prompts by default, and the wording of its errors."""

import re

from ..parts import Sensor, World
from .text import TextEmulator

_DEFAULT_FORMAT = '4.1 "P=" P " " U3 3.1 " T=" T " " U2 " RH=" RH " " U3 #r #n'
_ITEM = re.compile(r'"[^"]*"|\S+')


class Ptu300Emulator(TextEmulator):
    driver = "ptu300"
    stream_stopper = b"S"

    def __init__(self, world: World, temperature: Sensor, pressure: Sensor, humidity: Sensor) -> None:
        super().__init__(world)
        self._sensors = (pressure, temperature, humidity)
        self.echo = True
        self.restart()

    def restart(self) -> None:
        self._format, self._metric = _DEFAULT_FORMAT, False

    def respond(self, request: bytes) -> bytes:
        reply = super().respond(request)
        return request + b"\r\n" + reply + b">" if self.echo else reply

    def unasked_reading(self) -> bytes:
        return (self._reading() + self.ending).encode()

    def answer(self, command: str) -> str | None:
        match command.upper().split():
            case ["SEND"]:
                return self._reading()
            case ["S"]:
                return None
            case ["?"]:
                return f"PTU300 / 5.16\r\nSerial number  : {self.serial}\r\nSerial mode    : STOP"
            case ["ERRS"]:
                return "Error: E2 Humidity sensor open circuit" if self.faults.strikes("error") else "No errors"
            case ["UNIT", "M" | "N" as system]:
                self._metric = system == "M"
                return f"Output units   : {'metric' if self._metric else 'non metric'}"
            case ["UNIT", "P", "HPA"]:
                return "P units        : hPa"
            case ["FORM", first, *_]:
                self._format = _DEFAULT_FORMAT if first == "/" else command[5:]
                return "OK"
        return "Unknown command"

    def _reading(self) -> str:
        pressure, kelvins, humidity = self.sense(*self._sensors)
        temperature = (kelvins - 273.15, "'C") if self._metric else (kelvins * 1.8 - 459.67, "'F")
        quantities = {"P": (pressure / 100, "hPa"), "T": temperature, "RH": (humidity * 100, "%RH")}
        missing = self.faults.strikes("over-range")
        line, width, decimals, symbol = "", 6, 1, ""
        for item in _ITEM.findall(self._format):
            if item.startswith('"'):
                line += item.strip('"')
            elif item in quantities:
                value, symbol = quantities[item]
                line += "*" * width if missing else f"{value:{width}.{decimals}f}"
            elif re.fullmatch(r"\d\.\d", item):
                width, decimals = int(item[0]) + int(item[2]) + 1, int(item[2])
            elif re.fullmatch(r"U\d", item):
                line += symbol.ljust(int(item[1]))
        return line
