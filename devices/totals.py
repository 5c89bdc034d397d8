"""What measures over an interval: counters, the diverter that gates them, the scale and the pulse generator."""

import threading
from collections.abc import Callable, Mapping
from typing import Protocol, runtime_checkable

from ophyd.status import Status

from ..config.certificates import Correction
from ..config.errors import RunError
from ..config.roles import SwitchRole
from .background import Busy, Task
from .drivers.capabilities import Counts, Measures, Pulses, Switches, Weighs
from .sensor import Cells, Gauge
from .watch import Watch

_SCALE_PATIENCE = 120.0  # s


@runtime_checkable
class CountsAndMeasures(Counts, Measures, Protocol): ...


class Counter(Gauge):
    """As a sensor it reads the frequency. For a count, `set` arms it and the next `trigger` fetches the `total`.

    `set(60)` counts for 60 s from now, `set("gate")` while the external gate is next open, and `set("timer")` times
    that opening instead.
    """

    def __init__(self, name: str, driver: CountsAndMeasures, watch: Watch, source: str) -> None:
        super().__init__(name, driver, {"value": f"{name}_frequency"}, {}, watch, source)
        self.counts = driver
        self.total = 0.0
        self._fetch: Callable[[], float] | None = None

    def set(self, gate: float | str) -> Status:
        if gate == "timer":
            self._fetch = self.counts.fetch_time
            return self._in_background(lambda _: self.counts.arm_timer())
        self._fetch = self.counts.fetch
        return self._in_background(lambda _: self.counts.arm(None if isinstance(gate, str) else gate))

    def trigger(self) -> Status:
        fetch, self._fetch = self._fetch, None
        if fetch is None:
            return super().trigger()

        def finish(task: Task) -> None:
            total = fetch()
            task.check()
            self.total = total

        return self._in_background(finish)

    def stop(self, *, success: bool = False) -> None:
        self.cancel(benign=success)
        self._fetch = None
        self.counts.abort()


class Scale(Gauge):
    """A scale, which is read once it calls itself stable."""

    def __init__(
        self, name: str, driver: Weighs, corrections: Mapping[str, Correction], watch: Watch, source: str
    ) -> None:
        super().__init__(name, driver, {"value": "mass"}, corrections, watch, source)
        self._weigh = driver.weigh

    def _acquire(self, task: Task) -> Cells:
        return self.cells_of({"value": self._weigh()[0]})

    def measure(self, task: Task | None = None) -> Cells:
        task = task or Task()
        deadline = self._watch.clock.now() + _SCALE_PATIENCE
        while not (weighed := self._weigh())[1]:
            if self._watch.clock.now() > deadline:
                raise RunError(f"{self.name}: not stable after {_SCALE_PATIENCE:g} s")
            self._watch.wait(0.5, task)
        cells = self.cells_of({"value": weighed[0]})
        self._checked(cells)
        return cells


class _Output(Busy):
    """Something that is safe when off, and that a stop must leave off whatever was being sent at that moment."""

    def __init__(self, name: str, turn_off: Callable[[], None], is_on: Callable[[], bool]) -> None:
        super().__init__(name)
        self._turn_off, self.is_on = turn_off, is_on
        self._commanding = threading.Lock()

    def stop(self, *, success: bool = False) -> None:
        self.cancel(benign=success)
        with self._commanding:
            self._turn_off()

    def make_safe(self, *, park: bool) -> None:
        self.stop(success=True)
        if self.is_on():
            raise RunError(f"{self.name}: is still on after it was switched off")


class Switch(_Output):
    """A diverter, a drain or a launch valve: `mv(diverter, True)`."""

    def __init__(self, name: str, role: SwitchRole, driver: Switches) -> None:
        super().__init__(name, lambda: driver.switch(False), driver.is_on)
        self.role, self.driver = role, driver

    def set(self, on: bool) -> Status:
        def throw(task: Task) -> None:
            with self._commanding:
                task.check()
                self.driver.switch(bool(on))
            if self.is_on() != bool(on):
                raise RunError(f"{self.name}: did not switch {'on' if on else 'off'}")

        return self._in_background(throw)


class Generator(_Output):
    """`set((count, frequency))` sends exactly so many pulses, and is done when they have gone out."""

    def __init__(self, name: str, driver: Pulses, watch: Watch) -> None:
        super().__init__(name, driver.off, driver.is_on)
        self.driver, self._watch = driver, watch

    def set(self, burst: tuple[int, float]) -> Status:
        count, frequency = burst

        def send(task: Task) -> None:
            with self._commanding:
                task.check()
                self.driver.burst(count, frequency)
            self._watch.wait(count / frequency + 1, task)
            self.driver.off()

        return self._in_background(send)
