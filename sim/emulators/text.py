"""Emulators whose requests are lines of text."""

import re
from abc import abstractmethod
from typing import ClassVar

from ..parts import World
from .base import Emulator

_LINE = re.compile(rb"[\r\n]*([^\r\n]+)[\r\n]")
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d{1,2})?"


class TextEmulator(Emulator):
    """`reading_query` is the request whose reply is sent when streaming."""

    ending: ClassVar[str] = "\r\n"
    reading_query: ClassVar[str]

    @abstractmethod
    def answer(self, command: str) -> str | None:
        """Carry out one command, and give its reply without the line ending."""

    def split(self, data: bytes) -> tuple[bytes | None, bytes]:
        match = _LINE.match(data)
        return (match[1], data[match.end() :]) if match else (None, data)

    def respond(self, request: bytes) -> bytes:
        reply = self.answer(request.decode("latin-1").strip())
        return b"" if reply is None else (reply + self.ending).encode("latin-1")

    def unasked_reading(self) -> bytes:
        return self.respond(self.reading_query.encode())


class ScpiEmulator(TextEmulator):
    """The common commands and the error queue of IEEE 488.2. Only short-form headers are known."""

    ending = "\n"
    maker_and_model: ClassVar[str]

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._errors: list[str] = []
        self._event_status = 0
        self.restart()

    @abstractmethod
    def execute(self, header: str, argument: str) -> str | None:
        """Carry out one of the instrument's own commands."""

    def restart(self) -> None:
        self._errors, self._event_status = [], 0x80

    def complain(self, code: int = -113, text: str = "Undefined header") -> None:
        self._errors = [*self._errors[:9], f'{code},"{text}"']
        self._event_status |= 0x20 if code > -200 else 0x10

    def answer(self, command: str) -> str | None:
        replies = [self._answer_one(part) for part in command.split(";")]
        return ";".join(reply for reply in replies if reply is not None) or None

    def _answer_one(self, command: str) -> str | None:
        header, _, argument = command.upper().removeprefix(":").partition(" ")
        match header:
            case "*IDN?":
                return f"{self.maker_and_model},{self.serial},1.00"
            case "*OPC?":
                return "1"
            case "*CLS":
                self._errors, self._event_status = [], 0
            case "*ESR?":
                status, self._event_status = self._event_status, 0
                return f"{status:+d}"
            case "SYST:ERR?":
                return self._errors.pop(0) if self._errors else '+0,"No error"'
            case _:
                return self.execute(header, argument.strip())
        return None

    def fails(self) -> bool:
        """Whether the `error` fault strikes: the command is dropped, and only the error queue says so."""
        if failed := self.faults.strikes("error"):
            self.complain(-240, "Hardware error")
        return failed
