"""What SCPI instruments have in common (IEEE 488.2)."""

import re
from typing import ClassVar, TypeVar

from ..links import Refused, WrongInstrument
from .base import Identity
from .text import TextDriver, TextSettings, integer

_S = TypeVar("_S", bound=TextSettings)

_IDENTITY = r"[^,]*[A-Za-z]{2}[^,]*,([^,]*),([^,]*),(.*)"
_POWER_ON = 0x80
_ERRORS = 0x3C  # query, device, execution and command error


class ScpiDriver(TextDriver[_S]):
    """`models` is a pattern that the model in the `*IDN?` reply must contain."""

    models: ClassVar[str] = ""

    def identify(self) -> Identity:
        model, serial, firmware = (field.strip(' "') for field in self.synchronise("*IDN?", _IDENTITY).groups())
        if not re.search(self.models, model, re.IGNORECASE):
            raise WrongInstrument(f"it is a {model}, which this driver is not for")
        return Identity(model, "" if serial == "0" else serial, firmware)

    def apply(self, *commands: str) -> None:
        """Forget earlier errors, then send settings one by one."""
        for command in ("*CLS", *commands):
            self.confirm(command)

    def confirm(self, command: str = "") -> None:
        """Raise if there has been an error or a restart since the last look.

        A `command` goes in the same message as the question, so that it cannot be lost unnoticed.
        """
        status = integer(self.ask(f"{command};*ESR?" if command else "*ESR?"))
        if status & _POWER_ON:
            raise Refused("it has restarted")
        if status & _ERRORS:
            raise Refused(f"it reports {self.ask('SYST:ERR?')}" + (f" after {command}" if command else ""))
