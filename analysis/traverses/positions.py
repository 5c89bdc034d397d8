"""A layout: the positions of a traverse, and what each counts for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .geometry import Geometry


class Place(NamedTuple):
    line: int
    position: int

    def __str__(self) -> str:
        return f"{self.line}-{self.position}"


@dataclass(frozen=True)
class Stop:
    """A depth on a line, as a method gives it. `weight` and `plain` are shares of the section in any common measure.

    `takes` is the depth whose reading stands for this one.
    """

    depth: float
    weight: float
    plain: float
    factor: float = 1.0
    takes: float | None = None


@dataclass(frozen=True)
class Line:
    """`length` is between the inner walls. A round section's line has an `angle`, a rectangle's an `offset`."""

    line: int
    length: float
    angle: float | None = None
    offset: float | None = None


Lines = list[tuple[Line, list[Stop]]]


@dataclass(frozen=True)
class Position:
    """The mean speed is Σ weight·factor·v.

    The weights are shares of the section and sum to 1. `factor` is 1 unless the method says that a share is slower
    than the speed read for it, as beside a wall at rest. `plain` is the weight without near-wall points. A position
    that `takes` the reading of another on its line need not be measured.
    """

    line: int
    position: int
    depth: float
    insertion: float
    offset: float | None
    angle: float | None
    x: float
    y: float
    weight: float
    factor: float
    plain: float
    tolerance: float
    takes: int | None

    @property
    def place(self) -> Place:
        return Place(self.line, self.position)

    @property
    def keys(self) -> dict[str, Any]:
        return {
            "line": self.line,
            "position": self.position,
            **({"offset_m": self.offset} if self.angle is None else {"angle_deg": math.degrees(self.angle)}),
            "depth_m": self.depth,
            "insertion_m": self.insertion,
            "tolerance_m": self.tolerance,
            "x_m": self.x,
            "y_m": self.y,
            "weight": self.weight,
            "factor": self.factor,
            "takes": self.takes,
        }


@dataclass(frozen=True)
class Layout:
    geometry: Geometry
    lines: tuple[Line, ...]
    positions: tuple[Position, ...]

    @property
    def measured(self) -> tuple[Position, ...]:
        """The positions that the probe visits."""
        return tuple(item for item in self.positions if item.takes is None)

    def on(self, line: int) -> tuple[Position, ...]:
        return tuple(item for item in self.positions if item.line == line)

    def mean(self, speeds: Mapping[Place, float]) -> float:
        """The section's mean of a speed that is known at every position."""
        return math.fsum(item.weight * item.factor * speeds[item.place] for item in self.positions)

    def plain_mean(self, speeds: Mapping[Place, float]) -> float:
        """The same without the near-wall points."""
        return math.fsum(item.plain * speeds[item.place] for item in self.positions)
