"""The traverse that takes a probe through a duct."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ...config.sections import Section
from ..emulators.esp300 import Esp300Emulator
from ..parts import Axis
from ..rig import Rig


@dataclass
class Carriage:
    """The traverse. A rectangle's has a second axis, and a round duct's is carried from port to port.

    `struck` tells whether the probe was ever driven into a wall.
    """

    rig: Rig
    section: Section
    angle: float = 0.0
    struck: bool = False
    depth: Axis = field(init=False)
    offset: Axis = field(init=False)

    def mount(self) -> None:
        world, (width, height) = self.rig.world, self.section.size
        stroke = self.section.port_length + height + 0.1
        self.depth, self.offset = Axis(world, "length", 0, stroke, 0.05), Axis(world, "length", 0, width, 0.05)
        tables = {"depth": {"axis": 1, "min": "0 m", "max": f"{stroke:.6f} m", "park": "0 m"}}
        if not self.section.round:
            tables["offset"] = {"axis": 2, "min": "0 m", "max": f"{width:.6f} m"}
        self.rig.mount(
            "traverse", Esp300Emulator(world, {1: self.depth, 2: self.offset}), "traverse", home=True, **tables
        )
        self.rig.parts["carriage"], self.rig.actions["port"] = self, self._change_port
        world.on_step(self._look_for_wall)

    def _change_port(self, values: Mapping[str, float]) -> None:
        self.angle = values["angle"]

    @cached_property
    def _size(self) -> tuple[float, float]:
        return self.section.size

    def _line_length(self) -> float:
        section, (width, height) = self.section, self._size
        if section.round:
            return (width - section.hub) / 2 if section.hub else width
        corner = section.corner or 0.0
        into = max(corner - min(self.offset.position, width - self.offset.position), 0.0)
        return height - 2 * (into if section.shape == "chamfered" else corner - math.sqrt(corner**2 - into**2))

    def _look_for_wall(self, dt: float) -> None:
        self.struck |= self.depth.position - self.section.port_length >= self._line_length()

    @property
    def place(self) -> tuple[float, float]:
        """x and y of the probe's head."""
        depth, width = self.depth.position - self.section.port_length, self._size[0]
        if self.section.round:
            return (width / 2 - depth) * math.cos(self.angle), (width / 2 - depth) * math.sin(self.angle)
        return self.offset.position - width / 2, self._line_length() / 2 - depth

    @property
    def direction(self) -> float:
        """The angle from +x of the line that points from the head out through the port."""
        return self.angle if self.section.round else math.pi / 2
