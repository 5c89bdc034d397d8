"""What every emulator does: take requests off a connection, answer them from the world, and fail on demand."""

import select
import socket
import threading
import time
from abc import ABC, abstractmethod
from contextlib import nullcontext, suppress
from typing import ClassVar, Self

from ..parts import Sensor, World
from .faults import FAULTS, Faults
from .server import HOST, Server, reset_on_close

__all__ = ["FAULTS", "Emulator", "NotYet"]

_NOISE = b"\xfe\x00\x9c"
_BEAT = 0.01  # s between streamed readings, between endless bytes, and between looks at an open gate
_REPLY_FAULTS = ("lost-reply", "late", "split", "noise", "endless")


class NotYet(Exception):
    """The instrument holds its reply back until something has happened in the world."""


class Emulator(ABC):
    """One instrument. `timeout` goes into the bench table, and sets how long the passing faults last.

    With `behind_converter` it acts as a serial instrument on a network adapter, where reconnecting discards nothing:
    a reply that is still owed comes on the new connection.
    """

    driver: ClassVar[str]
    stream_stopper: ClassVar[bytes | None] = None

    def __init__(self, world: World) -> None:
        self.world = world
        self.timeout = 2.0
        self.behind_converter = False
        self.faults = Faults()
        self._server: Server | None = None
        self._serial_line = threading.Lock()
        self.swapped = False
        self._sensed: dict[Sensor, float] = {}
        self._streamed = b""

    @abstractmethod
    def split(self, data: bytes) -> tuple[bytes | None, bytes]:
        """The first whole request in `data`, if there is one, and the rest."""

    @abstractmethod
    def respond(self, request: bytes) -> bytes:
        """Carry out a request, with the world locked and up to date. No reply is an empty one."""

    @abstractmethod
    def unasked_reading(self) -> bytes:
        """What it sends over and over when streaming."""

    @abstractmethod
    def restart(self) -> None:
        """Lose what a power cut loses."""

    def restore(self) -> None:  # noqa: B027
        """Put right what only an operator can after a restart or a trip."""

    def tick(self) -> None:  # noqa: B027
        """Look at the wall clock."""

    def settings(self) -> dict[str, object]:
        """The bench keys that are particular to this instrument."""
        return {}

    @property
    def serial(self) -> str:
        return "SIM0002" if self.swapped else "SIM0001"

    @property
    def port(self) -> int:
        return self._started.port

    def start(self, port: int = 0) -> Self:
        self._server = Server(port, self._serve, self.tick)
        return self

    def close(self) -> None:
        if self._server:
            self._server.close()

    def __enter__(self) -> Self:
        return self if self._server else self.start()

    def __exit__(self, *_: object) -> None:
        self.close()

    def bench_table(self) -> dict[str, object]:
        """The keys of a bench file that make the production driver talk to this emulator."""
        link = {
            "address": f"TCPIP::{HOST}::{self.port}::SOCKET",
            "timeout": f"{self.timeout:g} s",
            "retry_wait": f"{self.timeout / 2:g} s",
        }
        return {"driver": self.driver, **link, **self.settings()}

    def inject(self, fault: str, times: int | None = 1, after: int = 0) -> None:
        """Let `after` requests through, then have `fault` strike so many `times`; with None, until `heal`."""
        with self.world.lock:
            self.faults.inject(fault, times, after)
            if fault == "streaming":
                self.world.catch_up()
                self._streamed = self.unasked_reading()

    def heal(self) -> None:
        with self.world.lock:
            self.world.catch_up()
            self.faults.clear()
            self.swapped = False
            self.restore()
        if self._server:
            self._server.refuse(0)

    def sense(self, *sensors: Sensor) -> list[float]:
        """One reading of each sensor, or the last again if the instrument is frozen."""
        frozen = self.faults.strikes("frozen")
        for sensor in sensors:
            if not frozen or sensor not in self._sensed:
                self._sensed[sensor] = sensor()
        return [self._sensed[sensor] for sensor in sensors]

    @property
    def _started(self) -> Server:
        assert self._server, "the emulator has not been started"
        return self._server

    def _serve(self, connection: socket.socket) -> None:
        data = b""
        while True:
            request, data = self.split(data)
            if request is None:
                data += self._receive(connection)
            else:
                with self._serial_line if self.behind_converter else nullcontext():
                    self._handle(connection, request)

    def _receive(self, connection: socket.socket) -> bytes:
        while self.faults.armed("streaming") and not _has_spoken(connection):
            connection.sendall(self._streamed)
        if data := connection.recv(4096):
            return data
        raise ConnectionAbortedError

    def _handle(self, connection: socket.socket, request: bytes) -> None:
        with self.world.lock:
            self.world.catch_up()
            self.faults.count_request()
            self._drop_if_due(connection)
            if self.faults.strikes("silence"):
                return
            if self.faults.strikes("restart"):
                self.restart()
            streamed = self._streamed if self.faults.armed("streaming") else b""
            if self.stream_stopper in (None, request):
                self.faults.strikes("streaming")
        if streamed:
            self._send(connection, streamed)
        reply, fault = self._await_reply(connection, request)
        if reply:
            self._deliver(connection, reply, fault)

    def _drop_if_due(self, connection: socket.socket) -> None:
        if self.faults.strikes("reset"):
            reset_on_close(connection)
        elif self.faults.armed("refused"):
            self._started.refuse(self.faults.spend("refused") * self.timeout / 2)
        elif not self.swapped and self.faults.strikes("swapped"):
            self.swapped = True
        elif not self.faults.strikes("close"):
            return
        raise ConnectionAbortedError

    def _await_reply(self, connection: socket.socket, request: bytes) -> tuple[bytes, str | None]:
        while True:
            with self.world.lock, suppress(NotYet):
                reply = self.respond(request)
                return reply, next((fault for fault in _REPLY_FAULTS if reply and self.faults.strikes(fault)), None)
            if _has_spoken(connection):
                return b"", None
            self.world.catch_up()

    def _deliver(self, connection: socket.socket, reply: bytes, fault: str | None) -> None:
        overdue, closing = 1.5 * self.timeout, self._started.closing
        cut = max(len(reply) - 4, len(reply) // 2)  # within the digits, where it does most harm
        if fault == "endless":
            until = time.monotonic() + overdue
            while time.monotonic() < until and not closing.wait(_BEAT):
                self._send(connection, b"7777")
        elif fault == "split":
            self._send(connection, reply[:cut])
            closing.wait(overdue)
            self._send(connection, reply[cut:])
        elif fault == "late":
            closing.wait(overdue)
            self._send(connection, reply)
        elif fault != "lost-reply":
            self._send(connection, reply[:cut] + _NOISE + reply[cut:] if fault == "noise" else reply)

    def _send(self, connection: socket.socket, data: bytes) -> None:
        ((self.behind_converter and self._started.newest) or connection).sendall(data)


def _has_spoken(connection: socket.socket) -> bool:
    """Whether the client sends something, or hangs up, within one beat."""
    return bool(select.select([connection], [], [], _BEAT)[0])
