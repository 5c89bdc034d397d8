"""Bytes to and from an address. Every failure is a `NoAnswer`, and no call outlasts the time it is given."""

import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Protocol

from .errors import NoAnswer
from .settings import LinkSettings, is_serial, socket_of

if TYPE_CHECKING:
    from pyvisa.resources import MessageBasedResource, Resource

_CHUNK = 4096
_GLANCE = 0.05  # s: the longest that a stream is waited on before the link may notice a stop or a close
_SERIAL_POLL = 0.001  # s


class Transport(Protocol):
    """An open connection."""

    def send(self, data: bytes, timeout: float) -> None: ...

    def receive(self, timeout: float) -> bytes:
        """Some bytes, or none. It may return empty before the `timeout`; with 0 it takes only what is waiting."""
        ...

    def close(self) -> None: ...


def open_transport(settings: LinkSettings) -> Transport:
    if endpoint := socket_of(settings.address):
        return SocketTransport(endpoint, settings.timeout)
    return SerialTransport(settings) if is_serial(settings.address) else MessageTransport(settings)


@contextmanager
def _failing_as(what: str) -> Iterator[None]:
    try:
        yield
    # VISA back ends raise whatever their own layer does: OSError, ValueError, termios.error, a bare Exception.
    except Exception as error:
        raise NoAnswer(f"{what} ({' '.join(str(error).split()) or type(error).__name__})") from error


class SocketTransport:
    """A plain TCP socket. PyVISA-py's own ignores its timeout while bytes trickle in, and spins on a closed peer."""

    def __init__(self, endpoint: tuple[str, int], timeout: float) -> None:
        with _failing_as("cannot connect; check the address, the cable and the power"):
            self._socket = socket.create_connection(endpoint, timeout)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)

    def send(self, data: bytes, timeout: float) -> None:
        with _failing_as("the connection was lost"):
            self._socket.settimeout(timeout)
            self._socket.sendall(data)

    def receive(self, timeout: float) -> bytes:
        try:
            self._socket.settimeout(min(timeout, _GLANCE))
            data = self._socket.recv(_CHUNK)
        except (TimeoutError, BlockingIOError):
            return b""
        except OSError as error:
            raise NoAnswer(f"the connection was lost ({error})") from error
        if not data:
            raise NoAnswer("the instrument closed the connection")
        return data

    def close(self) -> None:
        self._socket.close()


def _open_resource(settings: LinkSettings) -> "Resource":
    import pyvisa

    milliseconds = max(1, round(settings.timeout * 1000))
    # The manager is shared by every resource of its library, so it is never closed here.
    manager = pyvisa.ResourceManager(settings.visa_library)
    return manager.open_resource(settings.address, open_timeout=milliseconds, timeout=milliseconds)


class _VisaTransport:
    _resource: "MessageBasedResource"

    def send(self, data: bytes, timeout: float) -> None:
        with _failing_as("cannot send"):
            self._resource.write_raw(data)

    def close(self) -> None:
        with suppress(NoAnswer), _failing_as("cannot close"):
            self._resource.close()


class SerialTransport(_VisaTransport):
    """A serial port through VISA. It is polled, since a change of timeout sets the whole port up again."""

    def __init__(self, settings: LinkSettings) -> None:
        from pyvisa.constants import ControlFlow, Parity, SerialTermination, StopBits
        from pyvisa.resources import SerialInstrument

        with _failing_as("cannot open the port; check the address, and that no other program has it"):
            port = _open_resource(settings)
            assert isinstance(port, SerialInstrument)
        self._resource = self._port = port
        try:
            with _failing_as(f"the port cannot be set to {settings.port_settings}"):
                port.baud_rate = settings.baud
                port.data_bits = int(settings.bits[0])
                port.parity = {"N": Parity.none, "E": Parity.even, "O": Parity.odd}[settings.bits[1]]
                port.stop_bits = StopBits.one if settings.bits[2] == "1" else StopBits.two
                port.flow_control = ControlFlow[settings.handshake.replace("-", "_")]
                port.end_input = SerialTermination.none
        except NoAnswer:
            self.close()
            raise

    def receive(self, timeout: float) -> bytes:
        data = b""
        with _failing_as("the port was lost"):
            while len(data) < _CHUNK and (waiting := self._port.bytes_in_buffer):
                data += self._port.read_bytes(min(waiting, _CHUNK))
        if timeout and not data:
            time.sleep(min(timeout, _SERIAL_POLL))
        return data


class MessageTransport(_VisaTransport):
    """GPIB, USB and VXI-11, where an instrument speaks only when it is read, and in whole messages."""

    def __init__(self, settings: LinkSettings) -> None:
        from pyvisa.resources import MessageBasedResource

        with _failing_as("cannot open; check the address and `visa_library`"):
            resource = _open_resource(settings)
            assert isinstance(resource, MessageBasedResource)
        self._resource = resource
        # A device clear drops a reply that is still owed. Not every back end has one.
        with suppress(NoAnswer), _failing_as("cannot clear"):
            resource.clear()

    def receive(self, timeout: float) -> bytes:
        if not timeout:
            return b""
        with _failing_as("no answer"):
            self._resource.timeout = max(1, round(timeout * 1000))
            message = self._resource.read_bytes(_CHUNK, break_on_termchar=True)
        # The bus marks the end of a message, so that some instruments send no line ending.
        return message if len(message) == _CHUNK else message + b"\n"
