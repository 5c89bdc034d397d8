"""A Delta VFD. Unconfirmed: the error codes, the run-state bits, and the meaning of 09.02 and 09.03."""

import time

from ..parts import Output, World
from .registers import BAD_VALUE, DEVICE_FAILURE, NO_SUCH_ADDRESS, ModbusEmulator, ModbusRefusal

_MAX_FREQUENCY = 6000  # 0.01 Hz
_OVER_CURRENT, _LINK_LOSS = 1, 58
_BUS_CONTROL, _RUNNING = 0x0500, 0b11
_RAMP_TO_STOP = 1


class DeltaVfdEmulator(ModbusEmulator):
    """It trips after `link_loss_timeout` seconds without a request; 0 is off. They are seconds of the wall clock,
    since it is the controlling process that the timer watches. Over range, it trips on over-current.
    """

    driver = "delta-vfd"

    def __init__(self, world: World, output: Output) -> None:
        super().__init__(world)
        self.link_loss_timeout = 20.0
        self._output = output
        self._running, self._frequency, self._error = False, 0, 0
        self._last_request = time.monotonic()

    def settings(self) -> dict[str, object]:
        return super().settings() | {"reset_wait": "0 s"}

    def restart(self) -> None:
        self._frequency = self._error = 0
        self._run(False)

    def restore(self) -> None:
        self._error = 0

    def tick(self) -> None:
        if self._running and 0 < self.link_loss_timeout < time.monotonic() - self._last_request:
            with self.world.lock:
                self.world.catch_up()
                self._trip(_LINK_LOSS)

    def respond(self, request: bytes) -> bytes:
        self._last_request = time.monotonic()
        return super().respond(request)

    def read(self, register: int, count: int) -> list[int]:
        if 0x2100 <= register <= 0x2103:
            return self._state()[register - 0x2100 :]
        timer = [_RAMP_TO_STOP, round(self.link_loss_timeout * 10)]
        parameters = {0x0000: [4], 0x0006: [103], 0x0100: [_MAX_FREQUENCY], 0x0902: timer, 0x0903: timer[1:]}
        return parameters.get(register, [])

    def write(self, register: int, value: int) -> None:
        if register == 0x2000:
            self._run({0b01: False, 0b10: True}.get(value & 0b11, self._running))
        elif register == 0x2001:
            if value > _MAX_FREQUENCY:
                raise ModbusRefusal(BAD_VALUE)
            self._frequency = value
            self._run(self._running)
        elif register != 0x2002:
            raise ModbusRefusal(NO_SUCH_ADDRESS)
        elif value & 0b10:
            self._error = 0

    def _state(self) -> list[int]:
        if self.faults.strikes("error"):
            raise ModbusRefusal(DEVICE_FAILURE)
        if self.faults.strikes("over-range"):
            self._trip(_OVER_CURRENT)
        [frequency] = self.sense(self._output_frequency)
        return [self._error, _BUS_CONTROL | (_RUNNING if self._running else 0), self._frequency, round(frequency)]

    def _output_frequency(self) -> float:
        return self._frequency if self._running else 0

    def _trip(self, error: int) -> None:
        self._error = error
        self._run(False)

    def _run(self, running: bool) -> None:
        self._running = running and not self._error
        self._output.fraction = self._output_frequency() / _MAX_FREQUENCY
