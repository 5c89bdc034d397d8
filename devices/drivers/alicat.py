"""Alicat gas flow meters.

A data frame carries neither names nor units, so each one is followed by the instrument's own table of its fields.
The standardised flow is not offered: its reference conditions are a setting that the frame does not show.
The layouts of `??M*` and `??D*` are those of published captures from firmware 5 to 10, not of a manual.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, TypeVar

from pydantic import Field

from ...config.units import Kind, Unit, unit_of
from ..links import BadReply, InstrumentError, OverRange, Refused
from ..links.settings import Baud
from .base import Identity
from .text import NUMBER, Terminator, TextDriver, TextSettings, matched, number
from .wired import repeatable

_NUMERIC_FIELD = re.compile(r"\w +D\d\d (?:\d{3} )?(.+?) +(?:s decimal|decimal|signed|unsigned) .* (\S+) *")
_CHANNELS: dict[str, tuple[str, Kind]] = {
    "value": ("Volu Flow|Volumetric", "flow"),
    "pressure": ("Abs Press|Pressure", "pressure"),
    "temperature": ("Flow Temp|Temperature", "temperature"),
}
_SYMBOLS = {
    "LPM": "L/min", "LPS": "L/s", "LPH": "L/h", "CCM": "mL/min", "CFM": "cfm", "mL/m": "mL/min", "m3/m": "m3/min",
    "`C": "degC", "C": "degC", "`F": "degF", "F": "degF", "`K": "K",
}  # fmt: skip
_OVER_RANGE = {"MOV", "VOV", "POV", "TOV"}
_PAUSE = 0.1  # s of silence that ends the table of fields


class AlicatSettings(TextSettings):
    unit_id: Annotated[str, Field(pattern=r"^[A-Z]$")] = "A"
    baud: Baud = 19200
    terminator: Terminator = "CR"


@dataclass(frozen=True)
class Frame:
    """The numbers of a data frame, and the words after them: the gas, then any flags."""

    numbers: list[float]
    words: set[str]


_S = TypeVar("_S", bound=AlicatSettings)


class AlicatDriver(TextDriver[_S]):
    """What meters and controllers share."""

    @property
    def channels(self) -> Mapping[str, Kind]:
        return {channel: kind for channel, (_, kind) in _CHANNELS.items()}

    def identify(self) -> Identity:
        letter = self.settings.unit_id
        self.write(f"@@ {letter}")  # only a unit that is streaming has the address @
        model = self.synchronise(f"{letter}??M*", rf"{letter} +M04 Model Number +(.*)")[1]
        serial = self.skip_to(rf"{letter} +M05 Serial Number +(.*)")[1]
        return Identity(model, serial, self.skip_to(rf"{letter} +M09 Software Revision +(.*)")[1])

    def configure(self) -> None:
        heading = self._table_heading()
        rest = self.link.await_silence(min(_PAUSE, self.settings.timeout / 4)).decode("latin-1").splitlines()
        self._table = [heading, *(line.strip() for line in rest if line.strip())]
        self._fields = [match.groups() for line in self._table if (match := _NUMERIC_FIELD.fullmatch(line))]
        self.check_fields()
        for names, kind in _CHANNELS.values():
            self.field(names, kind)

    @repeatable
    def measure(self) -> dict[str, float]:
        frame = self.sound_frame()
        fields = {channel: self.field(names, kind) for channel, (names, kind) in _CHANNELS.items()}
        return {channel: unit.to_si(frame.numbers[place]) for channel, (place, unit) in fields.items()}

    def field(self, names: str, kind: Kind, prefix: str = "") -> tuple[int, Unit]:
        """Where in a frame the field with one of these `names` is, and its unit, less any `prefix`."""
        for place, (name, label) in enumerate(self._fields):
            if re.fullmatch(names, name):
                symbol = label.removesuffix("A") if kind == "pressure" else label.removeprefix(prefix)
                try:
                    return place, unit_of(_SYMBOLS.get(symbol, symbol), kind)
                except ValueError:
                    raise InstrumentError(f"it gives {name} in {label}; choose another unit on its display") from None
        raise InstrumentError(f"its data frame has no field '{names.partition('|')[0]}'")

    def frame(self, command: str = "") -> Frame:
        """The data frame that `command` brings, known to be in the units that `field` gives."""
        reply = self.ask(self.settings.unit_id + command)
        if reply == "?":
            raise Refused("it refuses the command")
        layout = rf"{self.settings.unit_id}((?: +{NUMBER}){{{len(self._fields)}}})((?: +[^-+\s]\S*)+)"
        numbers, words = matched(layout, reply, "a data frame").groups()
        self.check_fields()
        return Frame([number(text) for text in numbers.split()], set(words.split()))

    def sound_frame(self) -> Frame:
        frame = self.frame()
        if flags := frame.words & _OVER_RANGE:
            raise OverRange(f"it flags {', '.join(sorted(flags))}: over range")
        if "ADC" in frame.words:
            raise Refused("it flags ADC: a fault in its converter")
        return frame

    def check_fields(self) -> None:
        if self._table_heading() != self._table[0] or any(self.read() != line for line in self._table[1:]):
            raise BadReply("its fields or units have changed")

    def _table_heading(self) -> str:
        letter = self.settings.unit_id
        return matched(rf"{letter} +D00 .*", self.ask(f"{letter}??D*"), "its table of fields")[0]


class Alicat(AlicatDriver[AlicatSettings]):
    Settings = AlicatSettings
    key = "alicat"
