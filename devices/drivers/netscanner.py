"""NetScanner 9116 pressure scanner. Neither its commands nor its replies have a line ending.

It is read in its native psi, as float32. It has no serial number to tell over this protocol.
Unconfirmed: what it sends when over range, so `full_scale` should be given; and how often it updates its values.
"""

import math
import re
import struct
from collections.abc import Mapping
from typing import Annotated

from pydantic import Field, field_validator

from ...config.fields import Pressure
from ...config.units import Kind, unit
from ..links import BadReply, LinkSettings, OverRange, Refused
from .base import Identity
from .wired import WiredDriver, repeatable

_PSI = unit("psi")
_HIGHEST_RANGE = _PSI.to_si(850)
_FIELD = 9  # bytes: a space and eight hexadecimal digits
_ERRORS = {"01": "unknown command", "03": "overrun", "04": "bad character", "05": "bad data field", "07": "limits"}


class NetScannerSettings(LinkSettings):
    """`holes` lists the scanner's channel for each hole of the probe, from the first."""

    holes: Annotated[tuple[Annotated[int, Field(strict=True, ge=1, le=16)], ...], Field(min_length=1)] = (1, 2, 3, 4, 5)
    full_scale: Annotated[Pressure, Field(gt=0)] = _HIGHEST_RANGE

    @field_validator("holes")
    @classmethod
    def _are_distinct(cls, holes: tuple[int, ...]) -> tuple[int, ...]:
        if len(set(holes)) < len(holes):
            raise ValueError("each hole needs a channel of its own")
        return holes


class NetScanner(WiredDriver[NetScannerSettings]):
    Settings = NetScannerSettings
    key = "netscanner"

    @property
    def channels(self) -> Mapping[str, Kind]:
        return {f"p{hole}": "pressure" for hole in range(1, len(self.settings.holes) + 1)}

    def identify(self) -> Identity:
        self.link.send(b"q00")
        model = self.link.receive_match(re.compile(rb"(?s).*?(9[018]\d\d)\Z"))[1]
        return Identity(f"NetScanner {model.decode()}")

    @repeatable
    def measure(self) -> dict[str, float]:
        holes, full_scale = self.settings.holes, self.settings.full_scale
        # The multiplier is set each time, since a restart brings back whichever one was saved.
        self._exchange("v01101 1.000000", "A", 1)
        mask = sum(1 << channel - 1 for channel in holes)
        reply = self._exchange(f"r{mask:04X}1", r"( [0-9A-Fa-f]{8})+", _FIELD * len(holes))
        self._exchange("A", "A", 1)
        psi = dict(
            zip(sorted(holes, reverse=True), struct.unpack(f">{len(holes)}f", bytes.fromhex(reply)), strict=True)
        )
        for channel, value in psi.items():
            if not math.isfinite(value) or abs(_PSI.to_si(value)) > full_scale:
                raise OverRange(f"channel {channel} is beyond its full scale of {full_scale:g} Pa")
        return {name: _PSI.to_si(psi[channel]) for name, channel in zip(self.channels, holes, strict=True)}

    def _exchange(self, command: str, layout: str, size: int) -> str:
        self.link.expect_nothing()
        self.link.send(command.encode())
        reply = self.link.receive_match(re.compile(rb"(?s)N..|[^N].{%d}" % (size - 1)))[0].decode("latin-1")
        if reply.startswith("N"):
            raise Refused(f"it answers {reply!a} ({_ERRORS.get(reply[1:], 'see the manual')})")
        if not re.fullmatch(layout, reply):
            raise BadReply(f"it answers {reply[:80]!a} to {command}")
        return reply
