"""How an emulated flow behaves: lag, slow wander, and the air in the room."""

import math
from collections.abc import Callable
from random import Random

from .parts import Output, World

GAS_CONSTANT = 8.31446


class Wander:
    """A random drift about zero with the standard deviation `size`, which forgets itself in about `seconds`."""

    def __init__(self, world: World, random: Random, size: float, seconds: float) -> None:
        self.value, self.size = random.gauss(0, size), size

        def step(dt: float) -> None:
            kept = math.exp(-dt / seconds)
            self.value = kept * self.value + random.gauss(0, self.size * math.sqrt(1 - kept**2))

        world.on_step(step)


class Lag:
    """What follows `target()` with a time constant of `seconds`."""

    def __init__(self, world: World, target: Callable[[], float], seconds: float) -> None:
        self.value = target()

        def step(dt: float) -> None:
            self.value += (target() - self.value) * -math.expm1(-dt / seconds)

        world.on_step(step)


class Total:
    """The integral of `rate()`. Each step counts the rate at its start, so that all totals agree with one another."""

    def __init__(self, world: World, rate: Callable[[], float], value: float = 0.0) -> None:
        self.value = value

        def step(dt: float) -> None:
            self.value += rate() * dt

        world.on_step(step, first=True)


class Flow:
    """A speed or flow that is `full` at full output, and a little less than its share below that."""

    def __init__(self, world: World, random: Random, full: float) -> None:
        self.output, self.full = Output(), full
        self._mean = Lag(world, lambda: self.full * self.output.fraction**1.04, 3.0)
        self.wander = Wander(world, random, 4e-4, 20.0)

    @property
    def value(self) -> float:
        return self._mean.value * (1 + self.wander.value)


class Room:
    """The air of the lab, which drifts a little through the night."""

    def __init__(self, world: World) -> None:
        self._world, self._began = world, world.time

    def _swing(self, hours: float) -> float:
        return math.sin((self._world.time - self._began) / (3600 * hours) * 2 * math.pi)

    def temperature(self) -> float:
        return 294.2 + 0.4 * self._swing(9)

    def pressure(self) -> float:
        return 100_850 + 60 * self._swing(12)

    def humidity(self) -> float:
        return 0.55 + 0.02 * self._swing(7)

    def density(self) -> float:
        """The sum of the dry air's and the vapour's, with Buck's vapour pressure."""
        celsius = self.temperature() - 273.15
        vapour = self.humidity() * 611.21 * math.exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius))
        return ((self.pressure() - vapour) * 0.028965 + vapour * 0.018015) / (GAS_CONSTANT * self.temperature())
