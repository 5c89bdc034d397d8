"""A TCP server on loopback, with a thread for each connection."""

import os
import select
import socket
import struct
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from ...config.errors import RunError

HOST = "127.0.0.1"
_TICK = 0.1  # s


class Server:
    """Calls `serve(connection)` for each client, and `tick()` several times a second."""

    def __init__(self, port: int, serve: Callable[[socket.socket], None], tick: Callable[[], None]) -> None:
        self._serve, self._tick = serve, tick
        try:
            self._listener = _bound(port)
        except OSError as error:
            raise RunError(f"cannot emulate an instrument on port {port}: {error}") from error
        self._listener.listen()
        self.port: int = self._listener.getsockname()[1]
        self.closing = threading.Event()
        self._lock = threading.Lock()
        self._clients: dict[socket.socket, threading.Thread] = {}
        self._refusing_until: float | None = None
        self._alarm, self._bell = socket.socketpair()
        self._thread = threading.Thread(target=self._accept_clients, name=f"emulator {self.port}", daemon=True)
        self._thread.start()

    @property
    def newest(self) -> socket.socket | None:
        with self._lock:
            return next(reversed(self._clients), None)

    def refuse(self, seconds: float) -> None:
        """Refuse connections for so long from now. The port stays bound, so that nothing else takes it."""
        with self._lock:
            if self._refusing_until is None and seconds and not self.closing.is_set():
                _hang_up(self._listener)
                self._listener.close()
                self._listener = _bound(self.port)
                self._refusing_until = 0.0
            if self._refusing_until is not None:
                self._refusing_until = time.monotonic() + seconds
                self._bell.send(b"!")

    def close(self) -> None:
        with self._lock:
            if self.closing.is_set():
                return
            self.closing.set()
            self._refusing_until = None
            self._bell.send(b"!")
        self._thread.join()
        with self._lock:
            clients = dict(self._clients)
        for connection, thread in clients.items():
            _hang_up(connection)
            thread.join()
        for owned in (self._listener, self._alarm, self._bell):
            owned.close()

    def _accept_clients(self) -> None:
        while not self.closing.is_set():
            with self._lock:
                left = _TICK if self._refusing_until is None else self._refusing_until - time.monotonic()
                if left <= 0:
                    self._listener.listen()
                    self._refusing_until = None
                watched = [self._alarm, self._listener] if self._refusing_until is None else [self._alarm]
            with suppress(OSError, ValueError):  # `refuse` may close the listener at any moment
                for ready in select.select(watched, [], [], min(max(left, 0), _TICK))[0]:
                    if ready is self._alarm:
                        ready.recv(64)
                    else:
                        self._welcome(ready.accept()[0])
            self._tick()

    def _welcome(self, connection: socket.socket) -> None:
        thread = threading.Thread(target=self._attend, args=[connection], name=self._thread.name, daemon=True)
        with self._lock:
            self._clients = {old: its for old, its in self._clients.items() if its.is_alive()} | {connection: thread}
        thread.start()

    def _attend(self, connection: socket.socket) -> None:
        with connection, suppress(OSError):
            connection.setblocking(True)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._serve(connection)


def reset_on_close(connection: socket.socket) -> None:
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("hh" if os.name == "nt" else "ii", 1, 0))


def _bound(port: int) -> socket.socket:
    listener = socket.socket()
    try:
        if os.name == "posix":  # on Windows the same option would let two servers share the port
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.setblocking(False)
        listener.bind((HOST, port))
    except OSError:
        listener.close()
        raise
    return listener


def _hang_up(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
