"""Newport ESP300 motion controller, for up to three axes in millimetres or degrees.

PyMeasure's own driver cannot stop an axis and takes a garbled reply for "motion done", so it is not used.
Unconfirmed: the factory line settings, the depth of the error queue, the layout of the `ID?` reply, and `VA?`.
"""

import math

from ...config.units import Unit, unit
from ..links import BadReply, InstrumentError, Links
from ..links.settings import Baud, Handshake
from .base import Identity
from .capabilities import AxisKind
from .text import Terminator, TextDriver, TextSettings, flag, integer, measurement, number
from .wired import actuating, repeatable, stopping

_AXES = (1, 2, 3)
_UNITS = {2: unit("mm"), 7: unit("deg")}
_QUEUE_DEPTH = 10
_GENERAL_ERRORS = {
    2: "serial timeout",
    4: "emergency stop",
    6: "unknown command",
    7: "value out of range",
    9: "no such axis",
    37: "axis number missing",
    38: "value missing",
}
_AXIS_ERRORS = {
    3: "following error",
    4: "positive limit switch",
    5: "negative limit switch",
    6: "positive soft limit",
    7: "negative soft limit",
    8: "no stage connected",
    13: "motor not enabled",
    20: "homing aborted",
}


class Esp300Settings(TextSettings):
    baud: Baud = 19200
    handshake: Handshake = "rts-cts"
    terminator: Terminator = "CR"


def _describe(code: int) -> str:
    axis, error = divmod(code, 100)
    if axis:
        return f"error {code} (axis {axis}: {_AXIS_ERRORS.get(error, 'see the manual')})"
    return f"error {code} ({_GENERAL_ERRORS.get(error, 'see the manual')})"


def _raise_for(errors: list[int]) -> None:
    if errors:
        raise InstrumentError("it reports " + ", ".join(map(_describe, errors)))


class Esp300(TextDriver[Esp300Settings]):
    """The controller has no serial number to tell, so that of the stage on axis 1 stands for it."""

    Settings = Esp300Settings
    key = "esp300"

    oldest_error = measurement("TE?", "Get and remove the oldest error code; 0 is none.", integer)

    def __init__(self, settings: Esp300Settings, links: Links, name: str) -> None:
        super().__init__(settings, links, name)
        self._enabled: dict[int, AxisKind] = {}

    def identify(self) -> Identity:
        model, firmware = self.synchronise("VE?", r".*?(ESP ?30\d)\W*(?:Version)? *(.*)").groups()
        # Replies to an earlier `VE?` may still be on their way.
        stage = self.synchronise("1ID?", r"(?!.*ESP ?30\d).*[A-Za-z].*")[0].split(",")
        return Identity(model, stage[1].strip() if len(stage) > 1 else "", firmware)

    @actuating
    def enable(self, axis: int, kind: AxisKind) -> None:
        """Check that the axis is of this kind, and power it. Errors from before are forgotten."""
        self._errors()
        self._unit(axis, kind)
        self._command(f"{axis}MO")
        self._enabled[axis] = kind

    @repeatable
    def powered(self, axis: int) -> bool:
        return flag(self._query(axis, "MO?"))

    @actuating
    def home(self, axis: int) -> None:
        self._command(f"{axis}OR")

    @repeatable
    def set_speed(self, axis: int, speed: float, /) -> None:
        self._command(f"{axis}VA{self._written(axis, speed)}")

    @repeatable
    def speed(self, axis: int) -> float:
        return self._value(axis, "VA?")

    @repeatable
    def set_limits(self, axis: int, low: float, high: float) -> None:
        self._command(f"{axis}SL{self._written(axis, low)}")
        self._command(f"{axis}SR{self._written(axis, high)}")

    @actuating
    def move_to(self, axis: int, position: float) -> None:
        self._command(f"{axis}PA{self._written(axis, position)}")

    @repeatable
    def position(self, axis: int) -> float:
        """A controller that has restarted counts from wherever it stood, and shows it only by its idle motors."""
        position = self._value(axis, "TP")
        if axis in self._enabled and not self.powered(axis):
            self.check()
            raise InstrumentError(f"the motor of axis {axis} has gone off, so its position is in doubt; home it")
        return position

    @repeatable
    def moving(self, axis: int) -> bool:
        done = flag(self._query(axis, "MD?"))
        self._unit_code(axis)
        return not done

    @stopping
    def stop(self, axis: int) -> None:
        flag(self._query(axis, f"ST;{axis}MD?"))  # a setting has no reply, so a query goes with it

    @repeatable
    def check(self) -> None:
        _raise_for(self._errors())

    def _errors(self) -> list[int]:
        codes: list[int] = []
        while len(codes) < _QUEUE_DEPTH and (code := self.oldest_error):
            codes.append(code)
        return codes

    def _command(self, command: str) -> None:
        if error := integer(self.ask(f"{command};TE?")):
            _raise_for([error, *self._errors()])

    def _query(self, axis: int, query: str) -> str:
        if axis not in _AXES:
            raise InstrumentError(f"it has no axis {axis}; use 1, 2 or 3")
        return self.ask(f"{axis}{query}")

    def _value(self, axis: int, query: str) -> float:
        value = number(self._query(axis, query))
        return self._unit(axis).to_si(value)

    def _written(self, axis: int, value: float) -> str:
        if not math.isfinite(value):
            raise InstrumentError(f"{value} cannot be sent to axis {axis}")
        return f"{self._unit(axis).from_si(value):z.6f}".rstrip("0").rstrip(".")

    def _unit_code(self, axis: int) -> int:
        return integer(self._query(axis, "SN?"))

    def _unit(self, axis: int, kind: AxisKind | None = None) -> Unit:
        code, kind = self._unit_code(axis), kind or self._enabled.get(axis)
        allowed = {code: found for code, found in _UNITS.items() if kind in (None, found.kind)}
        if code not in allowed:
            wanted = " or ".join(f"{found.symbol} (code {code})" for code, found in allowed.items())
            raise BadReply(f"axis {axis} has unit code {code}; set it to {wanted} on the controller")
        return allowed[code]
