"""Turning a five-hole probe into the flow, until P2 = P3 (大口径插入式流量计校准规范, C.1)."""

import math

from ..analysis.five_hole import Holes
from ..devices.bench import Bench
from ..devices.sensor import Sensor
from ..devices.stage import Stage
from .stubs import Plan, dwell, mean_of, row_of, sample, set_to

# In degrees: the first trial turn, the largest turn, and a turn too small to be worth making.
_TRIAL, _LARGEST, _NEGLIGIBLE = 5.0, 20.0, 0.2
_MOST_TURNS = 10
_LAG, _AVERAGING, _SAMPLES = 1.0, 3.0, 3


def null_yaw(bench: Bench, rotator: Stage, scanner: Sensor) -> Plan[None]:
    """By the secant method, from where the probe points now. The reduction reports a null that was missed."""
    axis = rotator.axes["yaw"]
    low, high = axis.limits

    def imbalance(yaw: float) -> Plan[float]:
        """An angle that grows with the misalignment, and stays well-behaved where D passes through zero."""
        yield from set_to(rotator, {"yaw": yaw})
        yield from dwell(bench, _LAG)
        holes = Holes.of(row_of(mean_of((yield from sample(bench, [scanner], _AVERAGING, _SAMPLES)))))
        return math.atan2(holes.p2 - holes.p3, 2 * holes.head)

    start = axis.position
    first = 0.0 if math.isnan(start) else min(max(start, low), high)
    yaw = first + _TRIAL if first + _TRIAL <= high else first - _TRIAL
    at_first, error = (yield from imbalance(first)), (yield from imbalance(yaw))
    slope = (error - at_first) / (yaw - first)
    for _ in range(_MOST_TURNS):
        turn = min(max(-error / slope, -_LARGEST), _LARGEST) if slope else 0.0
        target = min(max(yaw + turn, low), high)
        if abs(target - yaw) < _NEGLIGIBLE:
            yield from set_to(rotator, {"yaw": target})
            return
        previous, error = error, (yield from imbalance(target))
        # Over a short turn the difference is mostly turbulence.
        if abs(target - yaw) >= _TRIAL / 2:
            slope = (error - previous) / (target - yaw)
        yaw = target
