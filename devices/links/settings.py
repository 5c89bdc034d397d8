"""The bench keys that say how an instrument is reached."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ...config.fields import Name, Table, si

_SOCKET = re.compile(r"TCPIP\d*::(\[[0-9a-f:.]+\]|[\w.-]+)::(\d{1,5})::SOCKET", re.IGNORECASE | re.ASCII)
_OTHER = re.compile(r"(ASRL|GPIB|USB|TCPIP)(\S+)::INSTR", re.IGNORECASE)


def socket_of(address: str) -> tuple[str, int] | None:
    """The host and port of a `TCPIP::host::port::SOCKET` address."""
    match = _SOCKET.fullmatch(address)
    return (match[1].strip("[]").lower(), int(match[2])) if match else None


def is_serial(address: str) -> bool:
    return address.startswith("ASRL")


def _address(text: str) -> str:
    """One spelling for each address, so that instruments on the same wire find the same link."""
    if (match := _SOCKET.fullmatch(text.strip())) and 0 < int(match[2]) < 65536:
        return f"TCPIP::{match[1].lower()}::{int(match[2])}::SOCKET"
    if match := _OTHER.fullmatch(text.strip()):
        return f"{match[1].upper()}{re.sub(r'(?i)^(0(?=::)|COM(?=[0-9]))', '', match[2])}::INSTR"
    raise ValueError(
        f"'{text}' is not a VISA address; write TCPIP::<host>::<port>::SOCKET, ASRL3::INSTR (for COM3), "
        "ASRL/dev/ttyUSB0::INSTR, GPIB0::22::INSTR or USB0::...::INSTR"
    )


def _bits(text: str) -> str:
    if not re.fullmatch(r"[78][NEO][12]", text.upper()):
        raise ValueError('write the data bits (7, 8), parity (N, E, O) and stop bits (1, 2), such as "8N1"')
    return text.upper()


Baud = Annotated[int, Field(strict=True, ge=50, le=4_000_000)]
Bits = Annotated[str, AfterValidator(_bits)]
Handshake = Literal["none", "rts-cts", "xon-xoff", "dtr-dsr"]
Timeout = Annotated[float, si("time"), Field(gt=0, le=600)]
Wait = Annotated[float, si("time"), Field(ge=0, le=600)]


class LinkSettings(Table):
    """The keys that every wired instrument takes. `baud`, `bits` and `handshake` matter on a serial port only."""

    address: Annotated[str, AfterValidator(_address)]
    serial: Name | None = None
    timeout: Timeout = 2.0
    retries: Annotated[int, Field(strict=True, ge=0, le=100)] = 3
    retry_wait: Wait = 1.0
    baud: Baud = 9600
    bits: Bits = "8N1"
    handshake: Handshake = "none"
    visa_library: str = "@py"

    @property
    def port_settings(self) -> str:
        """What all instruments on one serial port must agree on."""
        return f"{self.baud} {self.bits}, handshake {self.handshake}" if is_serial(self.address) else ""
