"""All waiting goes through the watch, which meanwhile looks at the interlocks."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable

from ophyd.status import Status

from ..config.errors import RunError
from .background import Busy, Task
from .clock import Clock

_HEARTBEAT = 1.0  # s of real time; far below any drive's link-loss timer


class Tripped(RunError):
    """A reading is beyond an interlock's limit. Somebody must look before the rig runs again."""


class Interrupted(RunError):
    """The run was asked to end, and can be resumed."""


class Watch(Busy):
    """`set(seconds)` waits that long.

    `guards` raise when something is wrong. While the source runs and nobody waits, a thread of the watch calls them,
    which also feeds the drive's link-loss timer; on a trip it calls `on_trip`, and the next `check` raises.
    A pause while `calibrating` calls `on_trip` too, because a calibration brings the rig back by itself.
    """

    def __init__(self, clock: Clock, poll: float) -> None:
        super().__init__("watch")
        self.clock, self._poll = clock, poll
        self.guards: dict[str, Callable[[], object]] = {}
        self.flowing: Callable[[], bool] = lambda: False
        self.on_trip: Callable[[], object] = lambda: None
        self.faults: deque[str] = deque(maxlen=1000)
        self.fault_count = self.pauses = 0
        self.sourced = False
        self.calibrating = False
        self._polled, self._polled_at = -poll, time.monotonic()
        self._tripped: RunError | None = None
        self._interruption: str | None = None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._keep, name="watch", daemon=True)
        self._thread.start()

    def note_fault(self, fault: str) -> None:
        """Keep word of a fault that a driver has ridden out."""
        self.faults.append(fault)
        self.fault_count += 1

    def interrupt(self, reason: str) -> None:
        """Have the present run end at its next check. It is safe to call from a signal handler."""
        self._interruption = reason

    def carry_on(self) -> None:
        """Forget an interruption, so that the next run can begin."""
        self._interruption = None

    def check(self) -> None:
        if self._interruption is not None:
            raise Interrupted(self._interruption)
        if (tripped := self._tripped) is not None:
            self._tripped = None
            raise tripped

    def poll(self) -> None:
        """Look at every interlock now."""
        self._polled, self._polled_at = self.clock.now(), time.monotonic()
        self.check()
        for guard in list(self.guards.values()):
            guard()

    def wait(self, seconds: float, task: Task) -> None:
        end = self.clock.now() + seconds
        while True:
            task.check()
            self.check()
            if self.clock.now() >= self._polled + self._poll:
                self.poll()
            now = self.clock.now()
            if now >= end:
                return
            self.clock.sleep(max(min(end, self._polled + self._poll) - now, 1e-6), task)

    def set(self, seconds: float) -> Status:
        def work(task: Task) -> None:
            self.poll()
            self.wait(seconds, task)

        return self._in_background(work)

    def pause(self) -> None:
        self.pauses += 1
        if self.calibrating:
            self.on_trip()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _keep(self) -> None:
        while not self._closed.wait(_HEARTBEAT / 2):
            if not self.flowing() or time.monotonic() - self._polled_at < _HEARTBEAT:
                continue
            self._polled_at = time.monotonic()
            try:
                # Virtual time stands still here, so there is nothing new to read.
                for name, guard in list(self.guards.items()):
                    if name == "source" or not self.clock.virtual:
                        guard()
            except Exception as error:
                self._tripped = (
                    error if isinstance(error, RunError) else RunError(f"the interlocks cannot be read: {error}")
                )
                logging.getLogger("flowrig").error("%s; stopping the rig", error)
                self.on_trip()
