"""What SCPI instruments have in common (IEEE 488.2)."""

import re
from typing import ClassVar, TypeVar

from ..links import Refused, WrongInstrument
from .base import Identity
from .text import TextDriver, TextSettings, integer, measurement

_S = TypeVar("_S", bound=TextSettings)

_IDENTITY = r"[^,]*[A-Za-z]{2}[^,]*,([^,]*),([^,]*),(.*)"
_POWER_ON = 0x80
_ERRORS = 0x3C  # query, device, execution and command error


class ScpiDriver(TextDriver[_S]):
    """`models` is a pattern that the model in the `*IDN?` reply must contain."""

    models: ClassVar[str] = ""

    event_status = measurement("*ESR?", "Get and clear the standard event register.", integer)

    def identify(self) -> Identity:
        model, serial, firmware = (field.strip(' "') for field in self.synchronise("*IDN?", _IDENTITY).groups())
        if not re.search(self.models, model, re.IGNORECASE):
            raise WrongInstrument(f"it is a {model}, which this driver is not for")
        return Identity(model, "" if serial == "0" else serial, firmware)

    def apply(self, *commands: str) -> None:
        """Send settings, and make sure that all were taken."""
        for command in ("*CLS", *commands):
            self.write(command)
        self.confirm()

    def confirm(self) -> None:
        """Raise if there has been an error or a restart since the last look."""
        status = self.event_status
        if status & _POWER_ON:
            raise Refused("it has restarted")
        if status & _ERRORS:
            raise Refused(f"it reports {self.ask('SYST:ERR?')}")
