"""The flow across a duct."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...config.sections import Section
from ..rig import Rig

_KARMAN = 0.41
# Darcy's friction factor, from a smooth pipe at a Reynolds number of 5·10⁶ to a rough duct, and Coles's wake strength.
_FRICTION, _WAKE = (0.009, 0.022), (0.05, 0.35)


@dataclass
class Profile:
    """A developed profile by the law of the wall. `skew` tilts it, and `swirl` is the largest angle of its rotation.

    Set either before the run; the mean axial speed is 1 whatever they are. The duct's `friction` factor and the
    `wake` make the profile flatter or more pointed.
    """

    section: Section
    skew: float = 0.0
    swirl: float = 0.0
    friction: float = 0.013
    wake: float = 0.2
    _known: dict[tuple[float, float], float] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def drawn(cls, rig: Rig, section: Section, skew: float, swirl: float) -> "Profile":
        """The rig's profile, which its seed chooses among those of real ducts."""
        random = rig.fixed("profile")
        rig.parts["profile"] = profile = cls(section, skew, swirl, random.uniform(*_FRICTION), random.uniform(*_WAKE))
        return profile

    @cached_property
    def _size(self) -> tuple[float, float]:
        return self.section.size

    def _wall_law(self, distance: NDArray[np.float64]) -> NDArray[np.float64]:
        """The speed over the centre's, at a distance from the wall in half-widths."""
        # A pipe's mean lies 1.5 + 1.4·wake slopes below its centre, and the friction speed is √(λ/8) of the mean.
        slope = 1 / (_KARMAN / math.sqrt(self.friction / 8) + 1.5 + 1.4 * self.wake)
        inside = np.clip(distance, 1e-4, 1)
        defect = 2 * self.wake * np.cos(inside * math.pi / 2) ** 2 - np.log(inside)
        return np.where(distance > 0, 1 - slope * defect, 0.0)

    def _shape(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.float64]:
        """Zero outside the duct."""
        section, (width, height) = self.section, self._size
        x, y = np.abs(np.asarray(x, dtype=float)), np.abs(np.asarray(y, dtype=float))
        if section.round:
            radius = np.hypot(x, y)
            if not section.hub:
                return self._wall_law(1 - 2 * radius / width)
            return self._wall_law(
                np.minimum(width / 2 - radius, radius - section.hub / 2) / ((width - section.hub) / 4)
            )
        from_side, from_top = width / 2 - x, height / 2 - y
        shape = self._wall_law(2 * from_side / width) * self._wall_law(2 * from_top / height)
        if corner := section.corner:
            into = np.maximum(corner - from_side, 0), np.maximum(corner - from_top, 0)
            shape = shape * ((into[0] + into[1] if section.shape == "chamfered" else np.hypot(*into)) <= corner)
        return shape

    @cached_property
    def _area_and_mean(self) -> tuple[float, float]:
        width, height = self.section.size
        count = 4000 if self.section.round else 600
        cells = (np.arange(count) + 0.5) / count
        if self.section.round:
            inner = self.section.hub / 2
            radii = inner + cells * (width / 2 - inner)
            return math.pi * (width**2 / 4 - inner**2), float(np.average(self._shape(radii, 0.0), weights=radii))
        shape = self._shape(cells[:, None] * width / 2, cells[None, :] * height / 2)
        return width * height * float((shape > 0).mean()), float(shape[shape > 0].mean())

    @property
    def area(self) -> float:
        return self._area_and_mean[0]

    def axial(self, x: float, y: float) -> float:
        if (x, y) not in self._known:
            self._known[x, y] = float(self._shape(x, y)) / self._area_and_mean[1]
        return self._known[x, y] * (1 + self.skew * 2 * x / self._size[0])

    def crossflow(self, x: float, y: float) -> tuple[float, float]:
        """The speeds along x and y over the axial one: a rotation that is fastest at 70 % of the radius."""
        width, height = self._size
        reach = math.hypot(2 * x / width, 2 * y / height)
        tangent = math.tan(self.swirl) * math.sin(min(reach / 0.7, 2) * math.pi / 2) / (math.hypot(x, y) or 1)
        return -y * tangent, x * tangent
