"""Instrument I/O in a thread, behind an ophyd status, so that the RunEngine is never blocked."""

import threading
from collections.abc import Callable

from ophyd import Device
from ophyd.status import Status

from ..config.errors import RunError


class Cancelled(RunError):
    """Ends work whose device was stopped."""


class Task(threading.Event):
    """Set when its work is to end. `benign` says that a pause or the end of a plan asked for that, and no fault."""

    benign = False

    def check(self) -> None:
        if self.is_set():
            raise Cancelled("stopped before it was done")


class Busy(Device):
    """A device that works in the background."""

    def __init__(self, name: str, parent: Device | None = None) -> None:
        super().__init__(name=name, parent=parent)
        self._tasks: set[Task] = set()

    def _in_background(self, work: Callable[[Task], object]) -> Status:
        status, task = Status(self), Task()
        self._tasks.add(task)

        def run() -> None:
            error = None
            try:
                work(task)
            except Exception as raised:
                error = raised
            self._tasks.discard(task)
            if error is None or task.benign:
                status.set_finished()
            else:
                status.set_exception(error)

        threading.Thread(target=run, name=self.name, daemon=True).start()
        return status

    def cancel(self, *, benign: bool = True) -> None:
        """End whatever this device is doing in the background."""
        for task in list(self._tasks):
            task.benign = benign
            task.set()

    def stop(self, *, success: bool = False) -> None:
        self.cancel(benign=success)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}>"
