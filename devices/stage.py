"""Stages and traverses: soft limits, arrival checked by reading back, and a stop that gets through."""

# ophyd's Device declares narrower types than Bluesky's protocols, which are what these classes follow.
# pyright: reportIncompatibleMethodOverride=false

import contextlib
import math
import threading
from collections.abc import Callable, Collection, Mapping

from ophyd.status import Status

from ..config.errors import InputError, RunError
from ..config.roles import AxisSettings, StageRole
from ..config.units import usual_unit
from .background import Cancelled, Task
from .drivers.capabilities import AxisKind, Moves
from .links import InstrumentError
from .operator import Operator, Request
from .sensor import Cells, Sensor, cell
from .watch import Watch

_TOLERANCES = {"angle": math.radians(0.02), "length": 0.2e-3}
_LOOK_EVERY = 0.02  # s, once a move should be over
_GRACE = 10.0  # s that a move may take beyond twice its travel time
_HOMING = 300.0
_ZH = {"pitch": "俯仰角", "yaw": "偏航角", "depth": "插入深度", "offset": "横向位置"}


class Axis(Sensor):
    """One axis, in degrees or metres: `mv(stage.pitch, 10)`."""

    def __init__(self, owner: "Stage", name: str, settings: AxisSettings, watch: Watch) -> None:
        self._stage, self.settings = owner, settings
        self.measures: AxisKind = "angle" if settings.max.kind == "angle" else "length"
        self.unit = usual_unit(self.measures)
        self.tolerance = settings.tolerance.si if settings.tolerance else _TOLERANCES[self.measures]
        self.travel = (settings.min.si, settings.max.si)
        super().__init__(name, {name: self.unit}, watch, owner.name, owner)

    @property
    def limits(self) -> tuple[float, float]:
        return cell(self.travel[0], self.unit).number, cell(self.travel[1], self.unit).number

    @property
    def position(self) -> float:
        """Read back from the controller."""
        return self.get()[self.name]

    def _acquire(self, task: Task) -> Cells:
        return {self.name: cell(self._stage.position_of(self), self.unit)}

    def check_value(self, value: float) -> None:
        low, high = self.limits
        if not low - 1e-9 <= value <= high + 1e-9:
            symbol = self.unit.symbol
            raise InputError(
                f"{self._stage.name}.{self.name}: {value:g} {symbol} is beyond its limits, {low:g} to {high:g} {symbol}"
            )

    def set(self, value: float) -> Status:
        self.check_value(value)
        return self._in_background(lambda task: self._stage.move({self: self.unit.to_si(value)}, task))

    def stop(self, *, success: bool = False) -> None:
        self.cancel(benign=success)
        self._stage.halt([self])


class Stage(Sensor):
    """Axes on one controller. `set({"pitch": 10, "yaw": -5})` moves them together."""

    def __init__(self, name: str, role: StageRole, watch: Watch) -> None:
        units = {axis: usual_unit(settings.max.kind) for axis, settings in role.axes.items()}
        super().__init__(name, units, watch, name)
        self.role = role
        self.axes = {axis: Axis(self, axis, settings, watch) for axis, settings in role.axes.items()}
        vars(self).update(self.axes)

    def position_of(self, axis: Axis) -> float:
        raise NotImplementedError

    def move(self, targets: Mapping[Axis, float], task: Task) -> None:
        """Go to SI `targets`, and return once there."""
        raise NotImplementedError

    def prepare(self) -> None:
        """Make ready to move, without moving."""

    def halt(self, axes: list[Axis]) -> None:
        """Tell the controller to stop."""

    def make_safe(self, *, park: bool) -> None:
        self.cancel()
        for axis in self.axes.values():
            axis.cancel()

    def travel_time(self, start: Mapping[str, float], end: Mapping[str, float]) -> float:
        """The seconds that a move should take, between places in degrees and metres."""
        return 20.0

    def restrict(self, name: str, low: float, high: float) -> None:
        """Narrow an axis's travel, in SI, within that of the bench file."""
        axis = self.axes[name]
        axis.travel = (max(low, axis.settings.min.si), min(high, axis.settings.max.si))

    def _acquire(self, task: Task) -> Cells:
        return {name: cell(self.position_of(axis), axis.unit) for name, axis in self.axes.items()}

    def check_value(self, value: Mapping[str, float]) -> None:
        for name, target in value.items():
            if name not in self.axes:
                raise InputError(f"{self.name}: an axis '{name}' is needed, and the bench file gives none")
            self.axes[name].check_value(target)

    def set(self, value: Mapping[str, float]) -> Status:
        self.check_value(value)
        targets = {self.axes[name]: self.axes[name].unit.to_si(target) for name, target in value.items()}
        return self._in_background(lambda task: self.move(targets, task))

    def stop(self, *, success: bool = False) -> None:
        self.cancel(benign=success)
        self.halt(list(self.axes.values()))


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
            speed = self._speeds.get(axis) or (axis.settings.speed.si if axis.settings.speed else 0.05)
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


class HandStage(Stage):
    """A stage that the operator moves when asked. Its position is the one last confirmed."""

    def __init__(self, name: str, role: StageRole, operator: Operator, watch: Watch) -> None:
        super().__init__(name, role, watch)
        self._operator = operator
        self._positions: dict[Axis, float] = {}

    def position_of(self, axis: Axis) -> float:
        return self._positions.get(axis, math.nan)

    def move(self, targets: Mapping[Axis, float], task: Task) -> None:
        shown = {
            axis.name: f"{math.degrees(target):.1f}°" if axis.measures == "angle" else f"{1000 * target:.1f} mm"
            for axis, target in targets.items()
        }
        request = Request(
            "move",
            f"Set {', '.join(f'{name} to {place}' for name, place in shown.items())}, then press Enter.",
            f"请调整：{'，'.join(f'{_ZH[name]} {place}' for name, place in shown.items())}，然后按回车。",
            {axis.name: target for axis, target in targets.items()},
        )
        self._operator.ask(request, task)
        self._positions.update(targets)
