"""What the physical rigs and the emulated instruments share: time, and the things that instruments move."""

import heapq
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Literal, Protocol

Sensor = Callable[[], float]
"""What an instrument perceives, in SI, with its error and its noise."""


class Clock(Protocol):
    def now(self) -> float:
        """Seconds, real or virtual."""
        ...


class World:
    """The time of a rig. It stands still until somebody looks, and then catches up with the clock."""

    def __init__(self, clock: Clock, max_step: float = 1.0) -> None:
        self.clock = clock
        self.max_step = max_step
        self.lock = threading.RLock()
        self.time = clock.now()
        self._integrators: list[Callable[[float], None]] = []
        self._schedule: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()
        self._catching_up = False

    def on_step(self, callback: Callable[[float], None], *, first: bool = False) -> None:
        """Call `callback(dt)` for every step, with `time` already at the step's end; if `first`, before the others."""
        self._integrators.insert(0 if first else len(self._integrators), callback)

    def at(self, time: float, callback: Callable[[], None]) -> None:
        """Call `callback()` when the world is exactly at `time`, or at the next look if that is past."""
        with self.lock:
            heapq.heappush(self._schedule, (time, next(self._order), callback))

    def catch_up(self) -> None:
        with self.lock:
            if self._catching_up:
                return
            self._catching_up = True
            try:
                self._advance(self.clock.now())
            finally:
                self._catching_up = False

    def _advance(self, now: float) -> None:
        while True:
            while self._schedule and self._schedule[0][0] <= self.time:
                heapq.heappop(self._schedule)[2]()
            if self.time >= now:
                return
            end = min(now, self.time + self.max_step, self._schedule[0][0] if self._schedule else math.inf)
            step, self.time = end - self.time, end
            for integrate in self._integrators:
                integrate(step)


class Axis:
    """A stage that travels at constant `speed` between limit switches at `low` and `high`. It starts nearest to 0."""

    def __init__(self, world: World, kind: Literal["angle", "length"], low: float, high: float, speed: float) -> None:
        self.world, self.low, self.high = world, low, high
        self.kind: Literal["angle", "length"] = kind
        self._speed = speed
        self._origin = self._target = min(max(0.0, low), high)
        self._left_at = world.time

    @property
    def position(self) -> float:
        way, travelled = self._target - self._origin, self._speed * (self.world.time - self._left_at)
        return self._target if travelled >= abs(way) else self._origin + math.copysign(travelled, way)

    @property
    def moving(self) -> bool:
        return self.position != self._target

    @property
    def speed(self) -> float:
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        self.move_to(self._target)
        self._speed = speed

    def move_to(self, target: float) -> None:
        self._origin, self._left_at = self.position, self.world.time
        self._target = min(max(target, self.low), self.high)

    def stop(self) -> None:
        self.move_to(self.position)


@dataclass
class Output:
    """The share of its full output that a fan, a pump or a valve is told to give; 0 when it is stopped."""

    fraction: float = 0.0


class Switch:
    """A diverter, a drain, a prover's launch, or the gate that one of them gives to the counters."""

    def __init__(self) -> None:
        self.on = False
        self._subscribers: list[Callable[[bool], None]] = []

    def set(self, on: bool) -> None:
        if on != self.on:
            self.on = on
            for notify in self._subscribers:
                notify(on)

    def subscribe(self, callback: Callable[[bool], None]) -> None:
        """Call `callback(on)` at every change."""
        self._subscribers.append(callback)
