"""Instruments that answer in lines of text, and the strict reading of those lines.

A line of text does not say which request it answers. So each driver follows a reading with a query whose answer looks
different, usually for the unit: a line that was streamed or late pushes the true reading into its place, and both go.
"""

import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, Protocol, TypeVar, cast

from pydantic import Field
from pymeasure.adapters import Adapter

from ..links import BadReply, Link, LinkSettings, NoAnswer, OverRange
from .wired import WiredDriver, once, repeatable

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_OVERLOAD = 9e37  # SCPI writes infinity as 9.9E37, and "not a number" as 9.91E37
_ENDINGS = {"CR": b"\r", "LF": b"\n", "CRLF": b"\r\n"}
_LINE = re.compile(rb"[\s>]*([^\s>][^\r\n]*)[\r\n]")  # some instruments leave a `>` prompt before it
_PRINTABLE = re.compile(r"[ -~\t]*")

Terminator = Literal["CR", "LF", "CRLF"]
Command = Annotated[str, Field(pattern=r"^[ -~]+$", max_length=500)]


def matched(pattern: str, reply: str, what: str) -> re.Match[str]:
    """The match of the whole `reply`, which should be `what`."""
    if match := re.fullmatch(pattern, reply.strip()):
        return match
    raise BadReply(f"expected {what}, but got {reply[:80]!r}")


def number(reply: str) -> float:
    """A finite number and nothing else."""
    value = float(matched(NUMBER, reply, "a number")[0])
    if abs(value) >= _OVERLOAD:
        raise OverRange(f"it reads {reply.strip()}, which means an overload or no measurement")
    return value


def integer(reply: str) -> int:
    return int(matched(r"[-+]?\d{1,9}", reply, "a whole number")[0])


def flag(reply: str) -> bool:
    return matched(r"\+?([01])", reply, "0 or 1")[1] == "1"


class TextSettings(LinkSettings):
    """`terminator` ends each command. Replies may end in any of the three ways."""

    terminator: Terminator = "LF"


class LineAdapter(Adapter):
    """Carries PyMeasure's reads and writes over a link."""

    def __init__(self, link: Link, ending: bytes) -> None:
        super().__init__()
        self._link, self._ending = link, ending

    def _write(self, command: str, **kwargs: Any) -> None:
        self._link.send(command.encode("ascii") + self._ending)

    def _read(self, **kwargs: Any) -> str:
        return self._link.receive_match(_LINE)[1].decode("latin-1").rstrip(" \t")


_S = TypeVar("_S", bound=TextSettings)
_T = TypeVar("_T")
_T_co = TypeVar("_T_co", covariant=True)


class _Property(Protocol[_T_co]):
    def __get__(self, driver: object, owner: type | None = None, /) -> _T_co: ...


def measurement(query: str, docs: str, parse: Callable[[str], _T]) -> _Property[_T]:
    """A PyMeasure measurement whose type is that of `parse`, which gets the whole reply and raises on a bad one."""
    return cast(_Property[_T], WiredDriver.measurement(query, docs, cast=parse))


class TextDriver(WiredDriver[_S]):
    def make_adapter(self, link: Link, settings: _S) -> Adapter:
        return LineAdapter(link, _ENDINGS[settings.terminator])

    def write(self, command: str, **kwargs: Any) -> None:
        self.perform(once, lambda: self.adapter.write(command))

    def read(self, **kwargs: Any) -> str:
        line = self.perform(once, self.adapter.read)
        if not _PRINTABLE.fullmatch(line):
            raise BadReply(f"the reply {line[:80]!a} is garbled")
        return line

    def ask(self, command: str, query_delay: float | None = None) -> str:
        def exchange() -> str:
            self.link.expect_nothing(b" \r\n>")
            self.adapter.write(command)
            try:
                return self.read()
            except NoAnswer as error:
                raise NoAnswer(f"{error}, after {command!r}") from error

        return self.perform(once, exchange)

    def values(
        self,
        command: str,
        separator: str = ",",
        cast: Callable[[str], _T] = number,
        preprocess_reply: Callable[[str], str] | None = None,
        maxsplit: int = -1,
        **kwargs: Any,
    ) -> list[_T | str]:
        """Serves declared properties. PyMeasure's own returns a reply that fails `cast` as text."""
        return [self.perform(repeatable, lambda: cast(self.ask(command)))]

    def skip_to(self, pattern: str) -> re.Match[str]:
        """Discard lines, within the deadline of the last request, until a clean one is `pattern`."""
        skipped = None
        while True:
            try:
                line = self.adapter.read()
            except NoAnswer as error:
                if skipped is None:
                    raise
                raise BadReply(f"it answered {skipped[:80]!a}; check the driver and the line settings") from error
            if _PRINTABLE.fullmatch(line) and (match := re.fullmatch(pattern, line)):
                return match
            skipped = line

    def synchronise(self, query: str, pattern: str) -> re.Match[str]:
        """Ask something whose answer is recognisable, and discard all that comes before it."""
        self.write(query)
        return self.skip_to(pattern)
