"""Scales that speak Mettler Toledo's MT-SICS. They are never zeroed or tared from here.

Unconfirmed: `I2` and `I3` for the model and the firmware. A scale that refuses them is accepted.
"""

from collections.abc import Mapping

from ...config.units import Kind, unit_of
from ..links import BadReply, OverRange, Refused
from .base import Identity
from .text import Terminator, TextDriver, TextSettings, matched, measurement, number
from .wired import repeatable

_SERIAL = r'I4 A "?([^"]*)"?'
_REFUSALS = {"S I": "it is busy", "ES": "syntax error", "ET": "transmission error", "EL": "logic error"}


class MtSicsSettings(TextSettings):
    terminator: Terminator = "CRLF"


def _weight(reply: str) -> tuple[float, bool]:
    if reply in ("S +", "S -"):
        raise OverRange("it is overloaded" if reply == "S +" else "it is underloaded")
    if reply in _REFUSALS:
        raise Refused(f"it answers {reply}: {_REFUSALS[reply]}")
    state, value, symbol = matched(r"S ([SD]) +(\S+) +(\S+)", reply, "a weight").groups()
    try:
        return unit_of(symbol, "mass").to_si(number(value)), state == "S"
    except ValueError:
        raise BadReply(f"it weighs in '{symbol}'; set it to kg or g") from None


def _serial(reply: str) -> str:
    return matched(_SERIAL, reply, "its serial number")[1]


class MtSics(TextDriver[MtSicsSettings]):
    Settings = MtSicsSettings
    key = "mt-sics"

    weight = measurement("SI", "Measure the mass now, and whether it is stable.", _weight)
    serial = measurement("I4", "Get the serial number.", _serial)

    @property
    def channels(self) -> Mapping[str, Kind]:
        return {"value": "mass"}

    def identify(self) -> Identity:
        self.write("SI")  # ends continuous output, without the reset that `@` would bring
        serial = self.synchronise("I4", _SERIAL)[1]
        model, firmware = (self.synchronise(query, rf'{query} A "?([^"]*)"?|{query} I|ES')[1] for query in ("I2", "I3"))
        return Identity(model or "MT-SICS", serial, firmware or "")

    @repeatable
    def weigh(self) -> tuple[float, bool]:
        weight, _ = self.weight, self.serial
        return weight

    def measure(self) -> dict[str, float]:
        return {"value": self.weigh()[0]}
