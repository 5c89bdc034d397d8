"""Emulators that speak Modbus, in TCP, RTU or ASCII frames. The framing is written out here to be independent."""

import struct
from abc import abstractmethod
from typing import Literal

from ..parts import World
from .base import Emulator

NO_SUCH_FUNCTION, NO_SUCH_ADDRESS, BAD_VALUE, DEVICE_FAILURE = 1, 2, 3, 4
_SERIAL_AT, _SERIAL_WORDS = 0x0F00, 4
_RTU_REQUEST = 8  # bytes, in every function that is emulated


class ModbusRefusal(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


def words_of(data: bytes) -> list[int]:
    return list(struct.unpack(f">{len(data) // 2}H", data))


def _crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc.to_bytes(2, "little")


class ModbusEmulator(Emulator):
    """Unit 1, with functions 01, 03, 04, 05, 06 and the echo of 08. Set `framing` before asking for the bench table."""

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self.framing: Literal["tcp", "rtu", "ascii"] = "tcp"
        self.unit_id = 1

    @abstractmethod
    def read(self, register: int, count: int) -> list[int]:
        """The registers from this address on; there may be more than `count`."""

    def write(self, register: int, value: int) -> None:
        raise ModbusRefusal(NO_SUCH_ADDRESS)

    def read_coil(self, coil: int) -> bool:
        raise ModbusRefusal(NO_SUCH_FUNCTION)

    def write_coil(self, coil: int, on: bool) -> None:
        raise ModbusRefusal(NO_SUCH_FUNCTION)

    def settings(self) -> dict[str, object]:
        serial_register = {"register": _SERIAL_AT, "count": _SERIAL_WORDS}
        return {"framing": self.framing, "unit_id": self.unit_id, "serial_register": serial_register}

    def split(self, data: bytes) -> tuple[bytes | None, bytes]:
        if self.framing == "ascii":
            size = data.find(b"\n") + 1
        else:
            size = _RTU_REQUEST if self.framing == "rtu" else 6 + int.from_bytes(data[4:6])
        return (data[:size], data[size:]) if 0 < size <= len(data) else (None, data)

    def respond(self, request: bytes) -> bytes:
        message = self._unframe(request)
        if len(message) < 2 or message[0] != self.unit_id:
            return b""
        try:
            reply = message[1:2] + self._execute(message[1], message[2:])
        except ModbusRefusal as refusal:
            reply = bytes([message[1] | 0x80, refusal.code])
        return self._frame(reply, request[:2])

    def unasked_reading(self) -> bytes:
        """As a second master on the bus would cause: a sound reply to somebody else's request."""
        return self._frame(b"\x03\x04\x42\xf6\xe6\x66", b"\0\0")

    def _execute(self, function: int, data: bytes) -> bytes:
        if len(data) != 4:
            raise ModbusRefusal(NO_SUCH_FUNCTION)
        address, value = words_of(data)
        match function:
            case 1:
                return bytes([1, self.read_coil(address)])
            case 3 | 4:
                serial = words_of(self.serial.encode().ljust(2 * _SERIAL_WORDS, b"\0"))
                words = serial if address == _SERIAL_AT else self.read(address, value)
                if not 0 < value <= len(words):
                    raise ModbusRefusal(NO_SUCH_ADDRESS)
                return struct.pack(f">B{value}H", 2 * value, *words[:value])
            case 5:
                self.write_coil(address, value == 0xFF00)
            case 6:
                self.write(address, value)
            case 8:
                pass
            case _:
                raise ModbusRefusal(NO_SUCH_FUNCTION)
        return data

    def _unframe(self, frame: bytes) -> bytes:
        """The unit, function and data; nothing if the frame is damaged."""
        if self.framing == "tcp":
            return frame[6:]
        if self.framing == "rtu":
            return frame[:-2] if _crc(frame[:-2]) == frame[-2:] else b""
        try:
            message = bytes.fromhex(frame.decode("ascii").removeprefix(":"))
        except ValueError:
            return b""
        return b"" if sum(message) % 256 else message[:-1]

    def _frame(self, reply: bytes, transaction: bytes) -> bytes:
        message = bytes([self.unit_id]) + reply
        if self.framing == "tcp":
            return transaction + len(message).to_bytes(4) + message
        if self.framing == "rtu":
            return message + _crc(message)
        return f":{message.hex().upper()}{-sum(message) % 256:02X}\r\n".encode()
