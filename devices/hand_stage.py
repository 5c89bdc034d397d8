"""A stage without motors, which the operator sets."""

import math
from collections.abc import Mapping

from ..config.roles import StageRole
from .background import Task
from .operator import Operator, Request
from .stage import Axis, Stage
from .watch import Watch

_MOVE_TIME = 20.0  # s that a person is reckoned to need, however far the move
_ZH = {"pitch": "俯仰角", "yaw": "偏航角", "depth": "插入深度", "offset": "横向位置"}


class HandStage(Stage):
    """A stage that the operator moves when asked. Its position is the one last confirmed."""

    def __init__(self, name: str, role: StageRole, operator: Operator, watch: Watch) -> None:
        super().__init__(name, role, watch)
        self._operator = operator
        self._positions: dict[Axis, float] = {}

    def position_of(self, axis: Axis) -> float:
        return self._positions.get(axis, math.nan)

    def travel_time(self, start: Mapping[str, float], end: Mapping[str, float]) -> float:
        return _MOVE_TIME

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
