"""One physical connection, shared by every instrument at its address."""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self, TypeVar

from ...config.errors import InputError
from .errors import BadReply, InstrumentError, NoAnswer, PassingFault
from .settings import LinkSettings, is_serial
from .transports import Transport, open_transport

_T = TypeVar("_T")

SIZE_LIMIT = 16_384  # bytes in answer to one request
_GRACE = 0.25  # s that an exchange may still take once a stop is waiting for the link


class Link:
    """Opens when first used. A failed exchange leaves it dirty: `generation` rises, and every driver on it must
    then find its place in the stream again before it trusts a reply.
    """

    def __init__(self, settings: LinkSettings) -> None:
        self.settings = settings
        self.generation = 0
        self.closed = threading.Event()
        self.last_heard = 0.0
        self._transport: Transport | None = None
        self._buffer = bytearray()
        self._turn = threading.Condition()
        self._holder: int | None = None
        self._stops_waiting = 0
        self._urgent = False
        self._timeout = settings.timeout
        self._asked_at = 0.0
        self._received = 0

    @property
    def held(self) -> bool:
        """Whether the calling thread has the link."""
        return self._holder == threading.get_ident()

    @contextmanager
    def hold(self, timeout: float, *, urgent: bool = False) -> Iterator[None]:
        """Have the link alone, with `timeout` for each exchange. The `urgent` go first and cut a stalled one short."""
        with self._turn:
            self._stops_waiting += urgent
            try:
                self._turn.wait_for(lambda: self._holder is None and (urgent or not self._stops_waiting))
            finally:
                self._stops_waiting -= urgent
            self._holder, self._urgent, self._timeout = threading.get_ident(), urgent, timeout
        try:
            yield
        except BaseException as error:
            # Only an instrument's considered refusal leaves the stream in step; Ctrl-C in mid-reply does not.
            if isinstance(error, PassingFault) or not isinstance(error, InstrumentError):
                self.mark_dirty()
            raise
        finally:
            with self._turn:
                self._holder = None
                if self.closed.is_set():
                    self._drop()
                self._turn.notify_all()

    def mark_dirty(self) -> None:
        """Distrust whatever is on its way. A serial port stays open, as reopening it would discard nothing."""
        self.generation += 1
        if not is_serial(self.settings.address):
            self._drop()

    def close(self) -> None:
        """Close for good, without waiting: an exchange in another thread ends with an error."""
        with self._turn:
            self.closed.set()
            if self._holder is None:
                self._drop()

    def send(self, data: bytes) -> None:
        """Send a request, which starts the deadline and the size limit of its reply."""
        transport = self._open()
        try:
            transport.send(data, self._timeout)
        except NoAnswer:
            self._drop()
            raise
        self._asked_at, self._received = time.monotonic(), 0

    def take_waiting(self) -> bytes:
        """Remove and return what has arrived and not been read."""
        self._received = 0
        while self._received <= SIZE_LIMIT and self._fill(0):
            pass
        waiting = bytes(self._buffer)
        self._buffer.clear()
        return waiting

    def expect_nothing(self, filler: bytes = b"") -> None:
        """Raise if anything but `filler` has come since the last reply, for it would pass for the next."""
        if stray := self.take_waiting().strip(filler):
            raise BadReply(f"it sent {stray[:40]!r} unasked")

    def receive(self, parse: Callable[[bytes], tuple[int, _T | None]]) -> _T:
        """Wait until `parse`, which says how many bytes it has used and what it found, finds something."""
        while True:
            if self._buffer:
                used, found = parse(bytes(self._buffer))
                del self._buffer[:used]
                if found is not None:
                    return found
                if used:
                    continue
            self._await_more()

    def receive_match(self, pattern: re.Pattern[bytes]) -> re.Match[bytes]:
        """Wait until what has arrived begins with `pattern`."""
        return self.receive(lambda data: (match.end(), match) if (match := pattern.match(data)) else (0, None))

    def await_silence(self, silence: float, *, or_ending: bytes | None = None) -> bytes:
        """Remove and return the input, once there has been none for `silence` seconds or it ends in `or_ending`."""
        start = time.monotonic()
        while not (or_ending and self._buffer.endswith(or_ending)):
            now = time.monotonic()
            if (left := max(start, self.last_heard) + silence - now) <= 0:
                break
            if now - start > silence + self._timeout or self._received > SIZE_LIMIT:
                raise BadReply("it does not stop sending")
            self._fill(left)
        return self.take_waiting()

    def _await_more(self) -> None:
        if self._received > SIZE_LIMIT:
            raise BadReply(f"more than {SIZE_LIMIT} bytes came, but not the reply")
        waited = time.monotonic() - self._asked_at
        if waited > _GRACE and self._stops_waiting and not self._urgent:
            raise NoAnswer("no answer before a stop needed the link")
        if waited < self._timeout:
            self._fill(self._timeout - waited)
        elif self._received or not self._fill(0):  # a last look, in case it was this computer that stalled
            part = f"; it sent only {bytes(self._buffer[:40])!r}" if self._buffer.strip() else ""
            raise NoAnswer(f"no answer within {self._timeout:g} s{part}")

    def _fill(self, timeout: float) -> bool:
        transport = self._open()
        try:
            data = transport.receive(timeout)
        except NoAnswer:
            self._drop()
            raise
        if data:
            self._buffer += data
            self._received += len(data)
            self.last_heard = time.monotonic()
        return bool(data)

    def _open(self) -> Transport:
        if self.closed.is_set():
            raise InstrumentError("the link has been closed")
        if self._transport is None:
            self._transport = open_transport(self.settings)
        return self._transport

    def _drop(self) -> None:
        transport, self._transport = self._transport, None
        self._buffer.clear()
        if transport is not None:
            transport.close()


class Links:
    """The links of one bench. Instruments with the same address get the same link."""

    def __init__(self) -> None:
        self._links: dict[str, Link] = {}

    def link(self, settings: LinkSettings) -> Link:
        link = self._links.setdefault(settings.address, Link(settings))
        if link.settings.port_settings != settings.port_settings:
            raise InputError(
                f"two instruments share {settings.address}, one at {link.settings.port_settings} and one at "
                f"{settings.port_settings}; give them the same `baud`, `bits` and `handshake`"
            )
        return link

    def close(self) -> None:
        for link in self._links.values():
            link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
