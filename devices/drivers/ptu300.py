"""Vaisala PTU300 barometer, thermometer and hygrometer; with `quantities`, also the PTB330 and HMT330.

Unconfirmed: whether commands are echoed and a prompt follows. Both are accepted.
"""

import re
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field

from ...config.units import Kind, unit
from ..links import OverRange, Refused
from ..links.settings import Baud, Bits
from .base import Identity
from .text import Terminator, TextDriver, TextSettings, matched, number
from .wired import repeatable

_Quantity = Literal["pressure", "temperature", "humidity"]

# The instrument's name for each quantity, its digits, the unit that it prints, and that unit's name here.
_FIELDS: dict[_Quantity, tuple[str, str, str, str]] = {
    "pressure": ("P", "4.2", "hPa", "hPa"),
    "temperature": ("T", "3.2", "'C", "degC"),
    "humidity": ("RH", "3.2", "%RH", "%RH"),
}
_PAUSE = 0.3  # s of silence that ends a listing, when there is no prompt to do so


class Ptu300Settings(TextSettings):
    quantities: Annotated[frozenset[_Quantity], Field(min_length=1)] = frozenset(_FIELDS)
    baud: Baud = 4800
    bits: Bits = "7E1"
    terminator: Terminator = "CRLF"


class Ptu300(TextDriver[Ptu300Settings]):
    Settings = Ptu300Settings
    key = "ptu300"

    @property
    def channels(self) -> Mapping[str, Kind]:
        return {quantity: quantity for quantity in self._fields}

    @property
    def _fields(self) -> dict[_Quantity, tuple[str, str, str, str]]:
        return {quantity: field for quantity, field in _FIELDS.items() if quantity in self.settings.quantities}

    def identify(self) -> Identity:
        self.write("S")  # ends continuous output
        model, firmware = self.synchronise("?", r".*?((?:PTU|PTB|HMT)\d+\w*) */ *(\S+).*").groups()
        serial = self.skip_to(r"Serial number *: *(\S+)")[1]
        self._await_prompt()
        return Identity(model, serial, firmware)

    def configure(self) -> None:
        items = " ".join(
            f'{digits} " {name}=" {name} " " U{len(symbol)}' for name, digits, symbol, _ in self._fields.values()
        )
        commands = ["UNIT M", "UNIT P hPa"] if "pressure" in self._fields else ["UNIT M"]
        for command in (*commands, f"FORM {items} #r #n"):
            self._answer(command)
            self._await_prompt()

    @repeatable
    def measure(self) -> dict[str, float]:
        # Two decimals are required, for the format that a restart brings back has only one.
        layout = " *".join(
            rf"{name}= *(-?\d+\.\d\d|[*.]+) *{re.escape(symbol)}" for name, _, symbol, _ in self._fields.values()
        )
        values = matched(layout, self._answer("SEND"), "a reading in the format that was set").groups()
        if (errors := self._answer("ERRS")) in ("PASS", "FAIL"):
            errors = self.read()
        if errors.lower() != "no errors":
            raise Refused(f"asked for its errors, it says {errors[:80]!r}")
        reading: dict[str, float] = {}
        for (quantity, (*_, symbol)), value in zip(self._fields.items(), values, strict=True):
            if "*" in value:
                raise OverRange(f"it has no value for the {quantity}")
            reading[quantity] = unit(symbol).to_si(number(value))
        return reading

    def _answer(self, command: str) -> str:
        """The first line of the answer, after the echo if there is one."""
        line = self.ask(command)
        return self.read() if line == command else line

    def _await_prompt(self) -> None:
        self.link.await_silence(_PAUSE, or_ending=b">")
