"""Modbus over a link: pymodbus builds and decodes the frames, the link keeps the lock and the deadline."""

import time
from itertools import count
from typing import Literal

from pymodbus.client.mixin import ModbusClientMixin
from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.diag_message import ReturnQueryDataRequest

from .errors import BadReply, Refused
from .link import Link

Framing = Literal["tcp", "rtu", "ascii"]

_FRAMERS = {"tcp": FramerSocket, "rtu": FramerRTU, "ascii": FramerAscii}
_RTU_SILENCE = 0.011  # s between frames: Delta drives need over 10 ms, the standard 3.5 characters
_EXCEPTION_FLAG = 0x80
_EXCEPTIONS = {
    1: "no such function",
    2: "no such register; addresses count from 0",
    3: "value not allowed",
    4: "device failure",
    6: "busy",
    10: "the gateway has no path to it",
    11: "it does not answer the gateway",
}
_numbers = count()


def _next_number() -> int:
    """A 16-bit number that no recent request has carried."""
    return next(_numbers) % 0xFFFF + 1


class ModbusUnit(ModbusClientMixin[ModbusPDU]):
    """One unit on a link, which the caller holds. No request is ever sent twice from here."""

    def __init__(self, link: Link, framing: Framing, unit_id: int) -> None:
        super().__init__()
        self._link, self._framing, self._unit_id = link, framing, unit_id
        self._decoder = DecodePDU(is_server=False)
        self._framer = _FRAMERS[framing](self._decoder)
        # An RS-485 line that is let go can read as a byte of all zeros or all ones.
        self._filler = b"" if framing == "tcp" else b"\x00\xff"

    def execute(self, no_response_expected: bool, request: ModbusPDU) -> ModbusPDU:
        """The reply to `request`, which must come from this unit, to this transaction, and with nothing around it."""
        self._link.expect_nothing(self._filler)
        self._send(request)
        unit_id, transaction, payload = self._link.receive(self._frame)
        self._link.expect_nothing(self._filler)
        asked = (self._unit_id, request.transaction_id, request.function_code)
        if (unit_id, transaction, payload[0] & ~_EXCEPTION_FLAG) != asked:
            raise BadReply("the reply belongs to another request")
        try:
            reply = self._decoder.decode(payload)
        except ModbusException as error:
            raise BadReply(f"cannot decode the reply {payload.hex(' ')}") from error
        if reply.isError():
            meaning = _EXCEPTIONS.get(reply.exception_code, "see its manual")
            raise Refused(f"Modbus exception {reply.exception_code} at address {request.address} ({meaning})")
        return reply

    def synchronise(self) -> None:
        """Discard late replies, which RTU and ASCII frames do not tell from timely ones.

        Function 08 asks for a fresh number to be sent back. That, or the refusal of the function, ends the backlog.
        """
        number = _next_number().to_bytes(2)
        self._send(ReturnQueryDataRequest(message=number))
        echo = self._framer.encode(b"\x08\x00\x00" + number, self._unit_id, 0)
        refusals = [self._framer.encode(bytes([0x88, code]), self._unit_id, 0) for code in (1, 2, 3)]

        def find(data: bytes) -> tuple[int, bool | None]:
            return (len(data), True) if any(frame in data for frame in (echo, *refusals)) else (0, None)

        self._link.receive(find)

    def _send(self, request: ModbusPDU) -> None:
        if self._framing == "rtu":
            silence = max(_RTU_SILENCE, 3.5 * 11 / self._link.settings.baud)
            time.sleep(max(0.0, self._link.last_heard + silence - time.monotonic()))
        request.dev_id = self._unit_id
        request.transaction_id = _next_number() if self._framing == "tcp" else 0
        self._link.send(self._framer.buildFrame(request))

    def _frame(self, data: bytes) -> tuple[int, tuple[int, int, bytes] | None]:
        if self._framing == "tcp" and data[2:4].strip(b"\0"):
            raise BadReply(f"{data[:12].hex(' ')} is not Modbus TCP; check `framing`")
        used, unit_id, transaction, payload = self._framer.decode(data)
        if used and not payload:
            raise BadReply(f"the reply {data[:12].hex(' ')} is damaged")
        return used, (unit_id, transaction, payload) if payload else None
