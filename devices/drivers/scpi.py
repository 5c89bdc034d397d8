"""Any SCPI query that answers with one number."""

from collections.abc import Mapping

from ...config.units import Kind, unit
from ..links import BadReply
from .base import UnitSymbol
from .ieee488 import ScpiDriver
from .text import Command, TextSettings, number
from .wired import repeatable


class ScpiChannelSettings(TextSettings):
    """`setup` is sent before every reading, so that it outlives a restart and roles can share an instrument.
    After every reading, `check_query` must give `check_reply`: ask for the unit there if the instrument can tell it.
    """

    query: Command
    unit: UnitSymbol
    setup: tuple[Command, ...] = ()
    check_query: Command = "*OPC?"
    check_reply: Command = "1"


def _bare(reply: str) -> str:
    return reply.strip(' "+').upper()


class ScpiChannel(ScpiDriver[ScpiChannelSettings]):
    Settings = ScpiChannelSettings
    key = "scpi"

    @property
    def channels(self) -> Mapping[str, Kind]:
        return {"value": unit(self.settings.unit).kind}

    def configure(self) -> None:
        self._set_up()
        self._check()

    @repeatable
    def measure(self) -> dict[str, float]:
        self._set_up()
        value = number(self.ask(self.settings.query))
        self._check()
        return {"value": unit(self.settings.unit).to_si(value)}

    def _set_up(self) -> None:
        if self.settings.setup:
            self.apply(*self.settings.setup)

    def _check(self) -> None:
        query, expected = self.settings.check_query, self.settings.check_reply
        if _bare(reply := self.ask(query)) != _bare(expected):
            raise BadReply(f"{query} gives {reply[:80]!r} instead of {expected!r}")
