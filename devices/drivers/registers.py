"""What Modbus instruments have in common: their bench keys, and values that lie in registers."""

import struct
from typing import Annotated, Literal, NoReturn, Self, TypeVar

from pydantic import Field, StrictBool, model_validator

from ...config.fields import Table
from ..links import BadReply, Links, LinkSettings
from ..links.modbus import Framing, ModbusUnit
from ..links.settings import socket_of
from .base import Identity
from .wired import WiredDriver

Word = Annotated[int, Field(strict=True, ge=0, le=0xFFFF)]
ReadFunction = Literal[3, 4]
NumberType = Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]

_FORMATS: dict[NumberType, str] = {
    "int16": ">h",
    "uint16": ">H",
    "int32": ">i",
    "uint32": ">I",
    "float32": ">f",
    "float64": ">d",
}


def width(number_type: NumberType) -> int:
    """How many registers a number of this type takes."""
    return struct.calcsize(_FORMATS[number_type]) // 2


def decode(words: list[int], number_type: NumberType, order: Order) -> float:
    """The number in `words`. `order` lists its bytes as they come on the wire, A being the most significant."""
    ordered = reversed(words) if order in ("CDAB", "DCBA") else words
    data = b"".join(word.to_bytes(2, "little" if order in ("BADC", "DCBA") else "big") for word in ordered)
    return struct.unpack(_FORMATS[number_type], data)[0]


class _Absent:
    def __get__(self, *_: object) -> NoReturn:
        raise AttributeError


class _WithoutAbcRegister:
    register = _Absent()


class RegisterTable(_WithoutAbcRegister, Table):
    """A table that may have a key `register`, for which pydantic would otherwise find `ABCMeta.register`."""


class SerialRegister(RegisterTable):
    """Where the serial number is: `count` registers of text, or of one whole number with the high word first."""

    register: Word
    count: Annotated[int, Field(strict=True, ge=1, le=32)]
    function: ReadFunction = 3
    type: Literal["text", "integer"] = "text"


class ModbusSettings(RegisterTable, LinkSettings):
    """`framing` is tcp on a socket and rtu on a serial port, unless given. `echo_test` is for rtu and ascii only."""

    framing: Framing | None = None
    unit_id: Annotated[int, Field(strict=True, ge=0, le=255)] = 1
    echo_test: StrictBool = True
    serial_register: SerialRegister | None = None

    @model_validator(mode="after")
    def _can_be_reached(self) -> Self:
        if self.serial is not None and self.serial_register is None:
            raise ValueError("`serial` can be checked only if `serial_register` says where the instrument keeps it")
        if self.unit_id == 0 and self.wire_framing != "tcp":
            raise ValueError("`unit_id` 0 would address every instrument on the bus; use the instrument's own")
        return self

    @property
    def wire_framing(self) -> Framing:
        return self.framing or ("tcp" if socket_of(self.address) else "rtu")


_S = TypeVar("_S", bound=ModbusSettings)


class ModbusDriver(WiredDriver[_S]):
    """Register addresses are those on the wire, which count from 0."""

    def __init__(self, settings: _S, links: Links, name: str) -> None:
        super().__init__(settings, links, name)
        self.modbus = ModbusUnit(self.link, settings.wire_framing, settings.unit_id)

    @property
    def label(self) -> str:
        return f"{self.name} ({self.key} at {self.settings.address}, unit {self.settings.unit_id})"

    def identify(self) -> Identity:
        if self.settings.wire_framing != "tcp":
            if self.settings.echo_test:
                self.modbus.synchronise()
            elif self.link.generation:
                self.link.await_silence(self.settings.timeout)
        return Identity("Modbus", self._serial())

    def read_words(self, register: int, count: int = 1, function: ReadFunction = 3) -> list[int]:
        read = self.modbus.read_holding_registers if function == 3 else self.modbus.read_input_registers
        words = read(register, count=count).registers
        if len(words) != count:
            raise BadReply(f"asked for {count} registers, it sent {len(words)}")
        return list(words)

    def write_word(self, register: int, value: int) -> None:
        reply = self.modbus.write_register(register, value)
        if (reply.address, reply.registers) != (register, [value]):
            raise BadReply(f"it did not confirm {value} in register {register}")

    def _serial(self) -> str:
        if (place := self.settings.serial_register) is None:
            return ""
        data = b"".join(word.to_bytes(2) for word in self.read_words(place.register, place.count, place.function))
        if place.type == "integer":
            return str(int.from_bytes(data))
        return "".join(letter for letter in data.decode("latin-1") if letter.isprintable()).strip()
