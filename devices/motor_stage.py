"""A stage with motors: homing, arrival checked by reading back, and a stop that gets through."""

import contextlib
import math
import threading
from collections.abc import Callable, Collection, Mapping

from ..config.errors import RunError
from ..config.roles import StageRole
from .background import Cancelled, Task
from .drivers.capabilities import Moves
from .links import InstrumentError
from .sensor import cell
from .stage import Axis, Stage
from .watch import Watch

_LOOK_EVERY = 0.02  # s, once a move should be over
_GRACE = 10.0  # s that a move may take beyond twice its travel time
_HOMING = 300.0
_USUAL_SPEED = 0.05  # m/s or rad/s, for estimates made before the controller has been asked


class MotorStage(Stage):
    """A stage that a controller drives. After a move has failed it is not parked, since it may be jammed."""

    def __init__(self, name: str, role: StageRole, driver: Moves, watch: Watch) -> None:
        super().__init__(name, role, watch)
        self.driver = driver
        self._speeds: dict[Axis, float] = {}
        self._commanding, self._homing = threading.Lock(), threading.Lock()
        self._sound = True
        self._moved = False
        self._unhomed = set(self.axes.values()) if role.home else set()

    def prepare(self) -> None:
        for axis in self.axes.values():
            number = axis.settings.axis
            if not (self.role.home or self.driver.powered(number)):
                raise RunError(
                    f"{self.name}.{axis.name}: its motor is off, so its position is in doubt. "
                    "Home it on the controller, or write home = true in the bench file"
                )
            self.driver.enable(number, axis.measures)
            self.driver.set_limits(number, *axis.travel)
            if axis.settings.speed is not None:
                self.driver.set_speed(number, axis.settings.speed.si)
            self._speeds[axis] = self.driver.speed(number)
            if self._speeds[axis] <= 0:
                raise RunError(
                    f"{self.name}.{axis.name}: the controller's speed is zero; give `speed` in the bench file"
                )

    def restrict(self, name: str, low: float, high: float) -> None:
        super().restrict(name, low, high)
        self.driver.set_limits(self.axes[name].settings.axis, *self.axes[name].travel)

    def position_of(self, axis: Axis) -> float:
        return self.driver.position(axis.settings.axis)

    def travel_time(self, start: Mapping[str, float], end: Mapping[str, float]) -> float:
        def seconds(axis: Axis) -> float:
            speed = self._speeds.get(axis) or (axis.settings.speed.si if axis.settings.speed else _USUAL_SPEED)
            return abs(axis.unit.to_si(end[axis.name] - start.get(axis.name, 0.0))) / speed

        return max((seconds(self.axes[name]) for name in end), default=0.0)

    def move(self, targets: Mapping[Axis, float], task: Task, *, watched: bool = True) -> None:
        def wait(seconds: float) -> None:
            if watched:
                self._watch.wait(seconds, task)
            else:
                self._watch.clock.sleep(seconds, task)
                task.check()

        try:
            self._home(task, wait)
            travel = self._start(targets, task)
            wait(travel)
            self._await_rest(targets, travel + _GRACE, _LOOK_EVERY, wait)
            self._confirm(targets)
        except RunError as error:
            self._sound = self._sound and not isinstance(error, InstrumentError)
            if not isinstance(error, Cancelled):
                with contextlib.suppress(RunError):
                    self.halt(list(self.axes.values()))
            raise
        self._sound = True

    def _home(self, task: Task, wait: Callable[[float], None]) -> None:
        with self._homing:
            for axis in [axis for axis in self.axes.values() if axis in self._unhomed]:
                with self._commanding:
                    task.check()
                    self.driver.home(axis.settings.axis)
                self._await_rest([axis], _HOMING, 0.2, wait)
                self._unhomed.discard(axis)

    def _await_rest(self, axes: Collection[Axis], patience: float, every: float, wait: Callable[[float], None]) -> None:
        deadline = self._watch.clock.now() + patience
        while True:
            overdue = self._watch.clock.now() > deadline
            if not any(self.driver.moving(axis.settings.axis) for axis in axes):
                return
            if overdue:
                raise InstrumentError(f"{self.name}: still moving {patience:.0f} s after it should have stopped")
            wait(every)

    def _start(self, targets: Mapping[Axis, float], task: Task) -> float:
        travel = max(abs(target - self.position_of(axis)) / self._speeds[axis] for axis, target in targets.items())
        with self._commanding:
            task.check()
            self._moved = True
            for axis, target in targets.items():
                self.driver.move_to(axis.settings.axis, target)
        return travel

    def _confirm(self, targets: Mapping[Axis, float]) -> None:
        self.driver.check()
        for axis, target in targets.items():
            if abs((position := self.position_of(axis)) - target) > axis.tolerance:
                there, wanted = cell(position, axis.unit), cell(target, axis.unit)
                raise InstrumentError(f"{self.name}.{axis.name}: stopped at {there} instead of {wanted}")

    def halt(self, axes: list[Axis]) -> None:
        # The first stop goes ahead of anything on the link; the second follows a move that was just being sent.
        for lock in (contextlib.nullcontext(), self._commanding):
            with lock:
                for axis in axes:
                    self.driver.stop(axis.settings.axis)

    def make_safe(self, *, park: bool) -> None:
        """Stop every axis and see that it stands; then park them one by one, the probe's depth first."""
        super().make_safe(park=park)
        self.halt(list(self.axes.values()))
        self._await_rest(self.axes.values(), _GRACE, 0.1, lambda seconds: self._watch.clock.sleep(seconds, Task()))
        if park and self._sound and self._moved:
            for name, axis in self.axes.items():
                self.restrict(name, -math.inf, math.inf)
                if axis.settings.park is not None:
                    self.move({axis: axis.settings.park.si}, Task(), watched=False)
            self._moved = False
