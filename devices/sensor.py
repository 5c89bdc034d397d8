"""Whatever is read: a gauge, the room, the meter under test, or a reference worked out from other sensors."""

# ophyd's Device declares narrower types than Bluesky's protocols, which are what these classes follow.
# pyright: reportIncompatibleMethodOverride=false

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ophyd.status import Status

from ..config.certificates import Correction
from ..config.errors import RunError
from ..config.roles import Interlock
from ..config.units import Quantity, Unit, usual_unit
from .background import Busy, Task
from .drivers.base import Driver
from .drivers.capabilities import Measures
from .watch import Tripped, Watch

Cells = dict[str, Quantity]
_STALE_RETRY = 0.5  # s between looks at a reading that has not changed


def cell(value: float, unit: Unit) -> Quantity:
    """An SI value in `unit`, without the stray last digits of the conversion."""
    return Quantity(float(f"{unit.from_si(value):.13g}"), unit)


@dataclass
class _Guard:
    """An interlock on one column, and the last change of that column."""

    column: str
    interlock: Interlock
    last: float = math.nan
    changed: float = 0.0

    def check(self, value: Quantity, now: float, flowing: bool) -> bool:
        """Raise if the value is beyond a limit or has gone stale. Return whether it may be a frozen one."""
        low, high, stale = self.interlock.min, self.interlock.max, self.interlock.stale
        if high is not None and value.si > high.si:
            raise Tripped(f"interlock: {self.column} is {value.number:.6g} {value.unit.symbol}, above {high}")
        if low is not None and value.si < low.si:
            raise Tripped(f"interlock: {self.column} is {value.number:.6g} {value.unit.symbol}, below {low}")
        if stale is None or not flowing or value.number != self.last:
            self.last, self.changed = value.number, now
            return False
        if now - self.changed > stale:
            self.last = math.nan
            raise RunError(f"interlock: {self.column} has read exactly {value} for over {stale:g} s, and seems frozen")
        return True


class Sensor(Busy):
    """Its readings are named as the columns of a record, each in the unit that `describe()` gives.

    `trigger()` measures in the background, so that sensors on different links are read at the same time. `read()`
    gives that measurement, or takes one if there was no trigger.
    """

    def __init__(
        self, name: str, units: Mapping[str, Unit], watch: Watch, source: str, parent: Busy | None = None
    ) -> None:
        super().__init__(name, parent)
        self.units, self._watch, self._source = dict(units), watch, source
        self.latest: Cells = {}
        self._taken, self._unread = 0.0, False
        self._guards: dict[str, _Guard] = {}

    @property
    def column(self) -> str:
        """The main one of its columns."""
        return next(iter(self.units))

    @property
    def hints(self) -> dict[str, list[str]]:
        return {"fields": [name for name in self.units if not name.endswith("_raw")]}

    @property
    def by_eye(self) -> bool:
        """Whether each measurement is a question to the operator."""
        return False

    def _acquire(self, task: Task) -> Cells:
        raise NotImplementedError

    def guard(self, column: str, interlock: Interlock) -> None:
        """Check every measurement of `column`, and have the watch take one whenever it polls."""
        self._guards[column] = _Guard(column, interlock)
        self._watch.guards[self.name] = lambda: self._checked(self._acquire(Task()))

    def _checked(self, cells: Cells) -> bool:
        now, flowing = self._watch.clock.now(), self._watch.flowing() or not self._watch.sourced
        suspect = [guard.check(cells[name], now, flowing) for name, guard in self._guards.items()]
        return not any(suspect)

    def measure(self, task: Task | None = None) -> Cells:
        """Ask the instrument now. Under a `stale` interlock, a value that repeats the last is not believed."""
        task = task or Task()
        while not self._checked(cells := self._acquire(task)):
            self._watch.clock.sleep(_STALE_RETRY, task)
            task.check()
        return cells

    def _take(self, task: Task) -> None:
        cells = self.measure(task)
        task.check()
        self.latest, self._taken, self._unread = cells, time.time(), True

    def trigger(self) -> Status:
        self.cancel()
        return self._in_background(self._take)

    def read(self) -> dict[str, Any]:
        if not self._unread:
            self._take(Task())
        self._unread = False
        return {name: {"value": value.number, "timestamp": self._taken} for name, value in self.latest.items()}

    def cells(self) -> Cells:
        """The triggered measurement, as quantities."""
        self.read()
        return self.latest

    def get(self, **_: object) -> dict[str, float]:
        """A fresh measurement, as plain numbers."""
        return {name: value.number for name, value in self.measure().items()}

    def describe(self) -> dict[str, Any]:
        return {
            name: {"source": self._source, "dtype": "number", "shape": [], "units": unit.symbol, "precision": 4}
            for name, unit in self.units.items()
        }

    def __repr__(self) -> str:
        columns = ", ".join(f"{name} ({unit.symbol})" for name, unit in self.units.items())
        return f"<{self.name}: {columns}>"


class Gauge(Sensor):
    """An instrument. A corrected column has what the instrument said beside it, as `NAME_raw`."""

    def __init__(
        self,
        name: str,
        driver: Measures,
        columns: Mapping[str, str],
        corrections: Mapping[str, Correction],
        watch: Watch,
        source: str,
    ) -> None:
        """`columns` names each of the driver's channels, and `corrections` are by column."""
        units = {column: usual_unit(driver.channels[channel]) for channel, column in columns.items()}
        super().__init__(name, units | {f"{column}_raw": units[column] for column in corrections}, watch, source)
        self.driver, self.columns, self.corrections = driver, columns, corrections

    @property
    def by_eye(self) -> bool:
        return isinstance(self.driver, Driver) and self.driver.manual

    def _acquire(self, task: Task) -> Cells:
        return self.cells_of(self.driver.measure())

    def cells_of(self, measured: Mapping[str, float]) -> Cells:
        said = {column: measured[channel] for channel, column in self.columns.items()}
        raw = {f"{column}_raw": said[column] for column in self.corrections}
        said |= {column: correction.apply(said[column]) for column, correction in self.corrections.items()}
        return {column: cell(value, self.units[column]) for column, value in (said | raw).items()}


class Derived(Sensor):
    """A reference, such as a pitot tube's speed, that `equation` works out in SI from the cells of other sensors.

    Its reading has what those sensors said beside it, as `reference_NAME`.
    """

    def __init__(self, inputs: Sequence[Sensor], equation: Callable[[Cells], float], unit: Unit, watch: Watch) -> None:
        said = {f"reference_{name}": found for sensor in inputs for name, found in sensor.units.items()}
        super().__init__("reference", {"standard": unit, **said}, watch, "derived")
        self.inputs, self._equation = tuple(inputs), equation

    @property
    def hints(self) -> dict[str, list[str]]:
        return {"fields": ["standard"]}

    @property
    def by_eye(self) -> bool:
        return any(sensor.by_eye for sensor in self.inputs)

    def _acquire(self, task: Task) -> Cells:
        cells = {name: value for sensor in self.inputs for name, value in sensor.measure(task).items()}
        return self.worked_out(cells) | {f"reference_{name}": value for name, value in cells.items()}

    def worked_out(self, cells: Cells) -> Cells:
        """The reference, from cells that hold the inputs' own."""
        return {"standard": cell(self._equation(cells), self.units["standard"])}
