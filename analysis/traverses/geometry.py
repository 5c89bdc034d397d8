"""The shape of a measuring section. `config.sections` fixes the coordinates."""

import math
from dataclasses import dataclass

from ...config.sections import Section, Shape

Ring = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Geometry:
    """A round section's `width` and `height` are its diameter. `corner` is a chamfer's leg or a fillet's radius."""

    shape: Shape
    width: float
    height: float
    hub: float = 0.0
    corner: float = 0.0

    @classmethod
    def of(cls, section: Section) -> "Geometry":
        return cls(section.shape, *section.size, section.hub, min(section.corner or 0.0, min(section.size) / 2))

    @property
    def round(self) -> bool:
        return self.shape in ("circle", "annulus")

    @property
    def area(self) -> float:
        """JJG 835, eq. 12 and appendix 4."""
        if self.round:
            return math.pi / 4 * (self.width**2 - self.hub**2)
        return self.width * self.height - (2 if self.shape == "chamfered" else 4 - math.pi) * self.corner**2

    @property
    def hydraulic_diameter(self) -> float:
        """Four times the area over the wetted perimeter."""
        if self.round:
            return self.width - self.hub
        around_corner = math.sqrt(2) if self.shape == "chamfered" else math.pi / 2
        return 4 * self.area / (2 * (self.width + self.height) - 4 * (2 - around_corner) * self.corner)

    def height_at(self, x: float) -> float:
        """The distance between the top and bottom walls of a rectangle, which its corners shorten."""
        into = max(abs(x) - (self.width / 2 - self.corner), 0.0)
        cut = into if self.shape == "chamfered" else self.corner - math.sqrt(self.corner**2 - into**2)
        return self.height - 2 * cut

    def clearance(self, x: float, y: float) -> float:
        """The distance from a point to the nearest wall; negative outside the section."""
        if self.round:
            radius = math.hypot(x, y)
            return min(self.width / 2 - radius, radius - self.hub / 2 if self.hub else math.inf)
        side, top = self.width / 2 - abs(x), self.height / 2 - abs(y)
        if self.shape == "chamfered":
            return min(side, top, (side + top - self.corner) / math.sqrt(2))
        if self.corner and max(side, top) < self.corner:
            return self.corner - math.hypot(self.corner - side, self.corner - top)
        return min(side, top)

    @property
    def outline(self) -> tuple[Ring, ...]:
        """The wall, and then any hub, each as a closed polygon."""
        if self.round:
            return tuple(_arc(0, 0, size / 2, 0, 4, 120) for size in (self.width, self.hub) if size)
        x, y = self.width / 2 - self.corner, self.height / 2 - self.corner
        pieces = 15 if self.shape == "rounded" else 1
        centres = ((x, y), (-x, y), (-x, -y), (x, -y))
        wall = [at for turn, centre in enumerate(centres) for at in _arc(*centre, self.corner, turn, 1, pieces)]
        return ((*wall, wall[0]),)


def _arc(x: float, y: float, radius: float, start: int, quarters: int, pieces: int) -> Ring:
    angles = (math.pi / 2 * (start + quarters * index / pieces) for index in range(pieces + 1))
    return tuple((x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles)
