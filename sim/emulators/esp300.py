"""A Newport ESP300. Unconfirmed: the queue of 10 errors, the `ID?` layout, and the units that a restart brings."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from ..parts import Axis, World
from .text import NUMBER, TextEmulator

_COMMAND = re.compile(rf"(\d{{0,2}})([A-Z]{{2}})(\?|{NUMBER})?")
_USUAL_UNITS = {"length": (2, 1e-3), "angle": (7, math.pi / 180)}
_DEFAULT_UNITS = {"length": (4, 0.0254), "angle": (9, 1.0)}
_ROUNDING = 1e-7  # m or rad by which a target, sent in decimals, may pass a limit


@dataclass(eq=False)
class _Channel:
    """What the controller knows of one stage."""

    stage: Axis
    powered: bool = False
    zero: float = 0.0
    low: float = -math.inf
    high: float = math.inf
    runs_into: int = 0  # the error that its limit switch will raise

    def position(self) -> float:
        return self.stage.position - self.zero


class Esp300Emulator(TextEmulator):
    driver = "esp300"

    def __init__(self, world: World, axes: Mapping[int, Axis]) -> None:
        super().__init__(world)
        self._channels = {number: _Channel(stage) for number, stage in axes.items()}
        self._errors: list[int] = []
        self._units = _USUAL_UNITS

    def restart(self) -> None:
        for number, channel in self._channels.items():
            channel.stage.stop()
            self._channels[number] = _Channel(channel.stage, zero=channel.stage.position)
        self._errors, self._units = [], _DEFAULT_UNITS

    def restore(self) -> None:
        self._units = _USUAL_UNITS
        for channel in self._channels.values():
            channel.zero = 0.0

    def unasked_reading(self) -> bytes:
        return self.respond(f"{min(self._channels)}TP".encode())

    def answer(self, command: str) -> str | None:
        for number, channel in self._channels.items():
            if channel.runs_into and not channel.stage.moving:
                self._complain(100 * number + channel.runs_into)
                channel.runs_into = 0
        replies = [self._execute(part) for part in command.upper().replace(" ", "").split(";")]
        return self.ending.join(reply for reply in replies if reply is not None) or None

    def _execute(self, command: str) -> str | None:
        if command == "VE?":
            return "ESP300 Version 3.08 09/09/02"
        if command == "TE?":
            return str(self._errors.pop(0) if self._errors else 0)
        if not (match := _COMMAND.fullmatch(command)):
            return self._complain(6)
        if not match[1]:
            return self._complain(37)
        number, verb, argument = int(match[1]), match[2], match[3]
        if verb == "ID":
            return f"SIMSTAGE,{self.serial}"
        if number not in self._channels:
            return self._complain(100 * number + 8 if 1 <= number <= 3 else 9)
        if argument == "?" or verb == "TP":
            return self._tell(number, verb)
        return self._obey(number, verb, None if argument is None else float(argument))

    def _tell(self, number: int, verb: str) -> str | None:
        channel = self._channels[number]
        code, size = self._units[channel.stage.kind]
        match verb:
            case "TP" if self.faults.strikes("over-range"):
                return f"{100 * number + 4}, 451322, POSITIVE HARDWARE LIMIT DETECTED"
            case "TP":
                [position] = self.sense(channel.position)
                return f"{position / size:.5f}"
            case "MD":
                return str(int(not channel.stage.moving))
            case "MO":
                return str(int(channel.powered))
            case "VA":
                return f"{channel.stage.speed / size:.5f}"
            case "SN":
                return str(code)
        return self._complain(6)

    def _obey(self, number: int, verb: str, argument: float | None) -> None:
        channel = self._channels[number]
        value = (argument or 0.0) * self._units[channel.stage.kind][1]
        match verb:
            case "ST" | "MF":
                channel.stage.stop()
                channel.runs_into = 0
                channel.powered &= verb == "ST"
            case "MO":
                channel.powered = True
            case "OR" if channel.powered:
                channel.zero = 0.0
                channel.stage.move_to(0.0)
            case "PA" | "VA" | "SL" | "SR" if argument is None:
                self._complain(38)
            case "PA":
                self._move(number, value)
            case "VA" if value <= 0:
                self._complain(7)
            case "VA":
                channel.stage.speed = value
            case "SL":
                channel.low = value
            case "SR":
                channel.high = value
            case _:
                self._complain(6)

    def _move(self, number: int, target: float) -> None:
        channel = self._channels[number]
        if self.faults.strikes("error"):
            self._complain(100 * number + 3)
        elif not channel.powered:
            self._complain(100 * number + 13)
        elif not channel.low <= target <= channel.high:
            self._complain(100 * number + (6 if target > channel.high else 7))
        else:
            stage, place = channel.stage, target + channel.zero
            channel.runs_into = 4 if place > stage.high + _ROUNDING else 5 if place < stage.low - _ROUNDING else 0
            stage.move_to(place)

    def _complain(self, code: int) -> None:
        self._errors = [*self._errors[:9], code]
