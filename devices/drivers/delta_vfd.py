"""Delta VFD-E, VFD-EL and CP2000 frequency drives, for a fan or a pump.

Unconfirmed: the factory baud rate; the error register and its code for cE10 (`link_loss_code`); the two run-state
bits; that 09.02 = 1 and 2 stop the motor; that 09.03 counts tenths of a second; and 00.00 and 00.06 as identity.
"""

from typing import ClassVar

from ..links import BadReply, InstrumentError
from ..links.modbus import Framing
from ..links.settings import Bits, Wait, socket_of
from .base import Identity
from .outputs import checked_fraction
from .registers import ModbusDriver, ModbusSettings, Word
from .wired import actuating, repeatable, stopping

_IDENTITY_CODE, _FIRMWARE, _MAX_FREQUENCY, _ON_LINK_LOSS = 0x0000, 0x0006, 0x0100, 0x0902
_COMMAND, _FREQUENCY, _FAULT_CONTROL, _ERROR = 0x2000, 0x2001, 0x2002, 0x2100
_STOP, _RUN_FORWARD, _RESET = 0x0001, 0x0012, 0x0002
_BUS_CONTROL = 1 << 8 | 1 << 10  # the frequency and the run command both come from the bus
_RUN_COMMANDED = 0b10  # set in standby and when running, clear when stopped or slowing
_STOPS_ON_LINK_LOSS = (1, 2)


class DeltaVfdSettings(ModbusSettings):
    """On a serial port the defaults are those of a VFD-E from the factory: Modbus ASCII, 7N2."""

    bits: Bits = "7N2"
    link_loss_code: Word = 58
    reset_wait: Wait = 1.0

    @property
    def wire_framing(self) -> Framing:
        return self.framing or ("tcp" if socket_of(self.address) else "ascii")


class DeltaVfd(ModbusDriver[DeltaVfdSettings]):
    """The full output is the drive's maximum frequency, parameter 01.00."""

    Settings = DeltaVfdSettings
    key = "delta-vfd"
    has_link_loss_timer: ClassVar[bool] = True

    def identify(self) -> Identity:
        serial = super().identify().serial
        [code], [firmware] = self.read_words(_IDENTITY_CODE), self.read_words(_FIRMWARE)
        return Identity(f"Delta VFD type {code}", serial, f"{firmware / 100:.2f}")

    @actuating
    def drive(self, fraction: float) -> None:
        fraction = checked_fraction(fraction)
        status, _ = self._untripped()
        if status & _BUS_CONTROL != _BUS_CONTROL:
            raise InstrumentError("it does not take orders from the bus; set its frequency and run sources to RS-485")
        self.write_word(_FREQUENCY, round(fraction * self._max_frequency()))
        self.write_word(_COMMAND, _RUN_FORWARD)

    @stopping
    def halt(self) -> None:
        self.write_word(_COMMAND, _STOP)

    @repeatable
    def output(self) -> float:
        _, frequency = self._untripped()
        return frequency / self._max_frequency()

    @repeatable
    def halted(self) -> bool:
        _, status, _ = self._state()
        return not status & _RUN_COMMANDED

    @repeatable
    def link_loss_timeout(self) -> float | None:
        reaction, tenths = self.read_words(_ON_LINK_LOSS, 2)
        return tenths / 10 if tenths and reaction in _STOPS_ON_LINK_LOSS else None

    def clear_link_loss(self) -> None:
        if self._reset_link_loss():
            self.link.closed.wait(self.settings.reset_wait)

    @repeatable
    def _reset_link_loss(self) -> bool:
        error, _, _ = self._state()
        if error != self.settings.link_loss_code:
            return False
        self.write_word(_COMMAND, _STOP)  # or the reset could start the motor again
        self.write_word(_FAULT_CONTROL, _RESET)
        return True

    def _state(self) -> tuple[int, int, int]:
        """The error code, the status word, and the output frequency in 0.01 Hz."""
        error, status, _, frequency = self.read_words(_ERROR, 4)
        return error & 0xFF, status, frequency  # on the CP2000 the high byte is only a warning

    def _untripped(self) -> tuple[int, int]:
        error, status, frequency = self._state()
        if error:
            cause = "it heard nothing for too long" if error == self.settings.link_loss_code else "see its display"
            raise InstrumentError(f"it has tripped with error code {error} ({cause})")
        return status, frequency

    def _max_frequency(self) -> int:
        [maximum] = self.read_words(_MAX_FREQUENCY)
        if not maximum:
            raise BadReply("its maximum frequency (01.00) reads 0")
        return maximum
