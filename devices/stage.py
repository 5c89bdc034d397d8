"""Stages and traverses: their axes and soft limits, whoever moves them."""

# ophyd's Device declares narrower types than Bluesky's protocols, which are what these classes follow.
# pyright: reportIncompatibleMethodOverride=false

import math
from collections.abc import Mapping

from ophyd.status import Status

from ..config.errors import InputError
from ..config.roles import AxisSettings, StageRole
from ..config.units import usual_unit
from .background import Task
from .drivers.capabilities import AxisKind
from .sensor import Cells, Sensor, cell
from .watch import Watch

_TOLERANCES = {"angle": math.radians(0.02), "length": 0.2e-3}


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
        raise NotImplementedError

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
