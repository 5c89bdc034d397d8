"""Gas analysers that speak the AK protocol, such as the CAI 600 and 700.

Unconfirmed: the unit of each concentration, which no reply shows, so the bench file must; `#` before an invalid value;
`????` for an unknown code; and the state words for zero and span gas.
"""

import re
from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator, Field, StrictBool, field_validator

from ...config.fields import Table
from ...config.units import Kind, unit, unit_of
from ..links import BadReply, LinkSettings, OverRange, Refused
from .base import Identity
from .text import matched, number
from .wired import WiredDriver, repeatable

_FRAME = re.compile(rb"[^\x03]*\x03")
_REFUSALS = {"BS": "it is busy", "SE": "syntax error", "DF": "bad data", "OF": "it is not in remote mode"}
_NOT_SAMPLING = {"STBY", "SPAU", "SNGA", "SEGA", "SSPL", "SATK"}


class Gas(Table):
    name: Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9]*$", max_length=20)]
    unit: Annotated[str, AfterValidator(lambda text: unit_of(text, "fraction").symbol)]


class AkAnalyserSettings(LinkSettings):
    """`gases` names every concentration in the reply, in order. `timestamp` says whether one follows them."""

    gases: Annotated[tuple[Gas, ...], Field(min_length=1)]
    timestamp: StrictBool = True

    @field_validator("gases")
    @classmethod
    def _are_distinct(cls, gases: tuple[Gas, ...]) -> tuple[Gas, ...]:
        if len({gas.name.lower() for gas in gases}) < len(gases):
            raise ValueError("each gas needs a name of its own")
        return gases


class AkAnalyser(WiredDriver[AkAnalyserSettings]):
    """It only asks. Putting the analyser on sample gas is left to the operator, and checked with every reading."""

    Settings = AkAnalyserSettings
    key = "ak-analyser"

    @property
    def channels(self) -> Mapping[str, Kind]:
        return {gas.name.lower(): "fraction" for gas in self.settings.gases}

    def identify(self) -> Identity:
        self._send("ASTZ", 0)
        while not re.search(r"\x02.ASTZ ", self._frame()):
            pass
        return Identity(self._query("AKEN", 1)[1], self._query("AKEN", 2)[1])

    @repeatable
    def measure(self) -> dict[str, float]:
        gases = self.settings.gases
        status, data = self._query("AKON", 0)
        if states := _NOT_SAMPLING.intersection(self._query("ASTZ", 0)[1].split()):
            raise Refused(f"it is not measuring sample gas, but in state {', '.join(sorted(states))}")
        if status:
            raise Refused(f"it reports the faults {self._query('ASTF', 0)[1]}")
        fields = data.split()
        if len(fields) != len(gases) + self.settings.timestamp:
            raise BadReply(f"{data[:80]!r} does not fit `gases` and `timestamp` in the bench file")
        return {gas.name.lower(): _fraction(gas, field) for gas, field in zip(gases, fields, strict=False)}

    def _query(self, code: str, channel: int) -> tuple[int, str]:
        """The status digit and the data."""
        self.link.expect_nothing(b"\r\n")
        self._send(code, channel)
        status, data = matched(rf"\x02[ _]{code} (\d)([ -~]*)\x03", self._frame(), f"the reply to {code}").groups()
        if (last := data.rpartition(" ")[2]) in _REFUSALS:
            raise Refused(f"it answers {last} to {code}: {_REFUSALS[last]}")
        return int(status), data.strip()

    def _send(self, code: str, channel: int) -> None:
        self.link.send(f"\x02 {code} K{channel}\x03".encode())

    def _frame(self) -> str:
        return self.link.receive_match(_FRAME)[0].decode("latin-1")


def _fraction(gas: Gas, field: str) -> float:
    if field.startswith("#"):
        raise OverRange(f"it marks its {gas.name} value as invalid")
    if abs(fraction := unit(gas.unit).to_si(number(field))) > 1:
        raise OverRange(f"{field} {gas.unit} of {gas.name} is impossible; check the unit")
    return fraction
