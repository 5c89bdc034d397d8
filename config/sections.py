"""The `[section]` of a duct and the `[traverse]` across it.

Coordinates are those of someone who looks downstream: x to the right and y up, from the section's centre. Lines and
positions count from 1. A `depth` runs along a line from the inner wall at its port.

- Circle: line k is a diameter whose port is at `angle` = (k − 1)·180°/lines, anticlockwise from +x; `port_angle`
  replaces that step. With R the radius, x = (R − depth)·cos(angle) and y = (R − depth)·sin(angle).
- Annulus: the same, but a line is a radius that ends at the hub, and the step is 360°/lines.
- Rectangle: the ports are in the top wall, `offset` from the left wall, and the lines run down the height.
  x = offset − width/2 and y = length/2 − depth, where the line's length is the height, less any cut corners.
"""

import math
from statistics import fmean
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .fields import Angle, Distance, Fraction, Length, Positive, Table
from .uncertainties import RelativeUncertainty

Shape = Literal["circle", "rectangle", "annulus", "chamfered", "rounded"]
Method = Literal["log-linear", "log-chebyshev", "equal-area", "mean-point", "axis"]
Disturbance = Literal[
    "bend", "bends-in-plane", "bends-out-of-plane", "contraction", "expansion", "butterfly-valve", "gate-valve"
]
Repeats = Annotated[
    list[Length], BeforeValidator(lambda value: value if isinstance(value, list) else [value]), Field(min_length=1)
]
Measured = Annotated[list[Repeats], Field(min_length=1, max_length=100)]
Few = Annotated[int, Field(strict=True, ge=1, le=50)]

_SIDES = (("width", "widths"), ("height", "heights"))
# For each shape, the groups of keys of which exactly one must be given.
_SIZES: dict[Shape, tuple[tuple[str, ...], ...]] = {
    "circle": (("diameter", "diameters", "circumferences"),),
    "annulus": (("hub_diameter", "hub_circumference"), ("diameter", "gaps")),
    "rectangle": _SIDES,
    "chamfered": (*_SIDES, ("corner",)),
    "rounded": (*_SIDES, ("corner",)),
}


class Section(Table):
    """The measuring section. A size is one length, or a list with the readings at each place where it was measured."""

    shape: Shape
    diameter: Length | None = None
    diameters: Measured | None = None
    circumferences: Measured | None = None
    walls: Measured | None = None
    high_spots: Measured | None = None
    hub_diameter: Length | None = None
    hub_circumference: Length | None = None
    gaps: Measured | None = None
    width: Length | None = None
    widths: Measured | None = None
    height: Length | None = None
    heights: Measured | None = None
    corner: Length | None = None
    gauge_uncertainty: Fraction | None = None
    port_length: Distance = 0.0
    upstream: Distance | None = None
    downstream: Distance | None = None
    disturbance: Disturbance | None = None
    friction_factor: Positive | None = None
    roughness: Length | None = None

    @model_validator(mode="after")
    def _has_the_sizes_of_its_shape(self) -> Self:
        given = {key for groups in _SIZES.values() for keys in groups for key in keys if getattr(self, key)}
        for keys in _SIZES[self.shape]:
            if len(given & set(keys)) != 1:
                raise ValueError(f"shape '{self.shape}' needs exactly one of: {', '.join(keys)}")
            given -= set(keys)
        if given:
            raise ValueError(f"shape '{self.shape}' has no {' or '.join(sorted(given))}")
        if not self.circumferences and (self.walls or self.high_spots):
            raise ValueError("walls and high_spots go with circumferences")
        if self.circumferences and len(self.circumferences) not in (1, len(self.walls or ())):
            raise ValueError("give walls for each of the circumferences, or one circumference for all walls")
        if self.circumferences and not self.walls:
            raise ValueError("circumferences need walls, the wall's thickness")
        if not 0.01 <= min(self.size) <= max(self.size) <= 100:
            raise ValueError("the section must measure from 0.01 to 100 m inside; check the sizes and their units")
        if self.hub >= self.size[0]:
            raise ValueError("the hub must be smaller than the diameter")
        if self.corner and 2 * self.corner > min(self.size) * 1.02:
            raise ValueError("corner cannot exceed half the shorter side")
        return self

    @property
    def round(self) -> bool:
        return self.shape in ("circle", "annulus")

    @property
    def hub(self) -> float:
        """The inner diameter of an annulus, and zero for any other shape."""
        return self.hub_diameter or (self.hub_circumference or 0.0) / math.pi

    @property
    def across(self) -> list[float]:
        """The inner diameter or width at each place where it was measured (JJG 835, eqs. 10, 15 and 16)."""
        if self.circumferences and self.walls:
            girths = _means(self.circumferences) * (len(self.walls) // len(self.circumferences))
            bores = [girth / math.pi - 2 * wall for girth, wall in zip(girths, _means(self.walls), strict=True)]
            bore = fmean(bores)
            # Eq. 3: the tape rides over each high spot.
            excess = sum(8 / 3 * spot * math.sqrt(spot / bore) for spot in _means(self.high_spots)) if bore > 0 else 0
            return [each - excess / math.pi for each in bores]
        if self.gaps:
            return [self.hub + 2 * gap for gap in _means(self.gaps)]
        return _means(self.diameters or self.widths) or [self.diameter or self.width or 0.0]

    @property
    def down(self) -> list[float]:
        """The same for the height (eq. 17), which in a round section is the diameter."""
        return self.across if self.round else _means(self.heights) or [self.height or 0.0]

    @property
    def size(self) -> tuple[float, float]:
        """The mean inner width and height; both are the diameter of a round section."""
        return fmean(self.across), fmean(self.down)


def _means(measured: list[list[float]] | None) -> list[float]:
    return [fmean(repeats) for repeats in measured or ()]


class Traverse(Table):
    """How the positions are laid out. Counts that are left out follow the procedure's regulation.

    `reach` is how near a wall the probe can measure, and `uncertainty` that of the integration method itself.
    """

    method: Method = "equal-area"
    lines: Few | None = None
    per_radius: Few | None = None
    per_line: Few | None = None
    per_end_line: Literal[5, 6, 7] | None = None
    port_angle: Annotated[Angle, Field(gt=0, lt=math.pi)] | None = None
    axis_ratio: Annotated[Positive, Field(le=1)] | None = None
    near_wall: Literal["none", "strips", "trapezoid"] = "none"
    reach: Annotated[Length, Field(le=0.1 + 1e-12)] | None = None
    uncertainty: RelativeUncertainty | None = None

    @property
    def single_point(self) -> bool:
        return self.method in ("mean-point", "axis")

    def suits(self, section: Section) -> None:
        """Refuse a layout that this section does not have."""
        shape = section.shape
        counts = _COUNTS.get((shape, self.method))
        if counts is None:
            methods = ", ".join(method for known, method in _COUNTS if known == shape)
            raise ValueError(f"traverse.method: shape '{shape}' has no '{self.method}'; use one of: {methods}")
        applies = {
            "per_radius": section.round and not self.single_point,
            "per_line": not section.round and self.method != "log-linear",
            "per_end_line": section.corner is not None,
            "port_angle": shape == "circle" and self.lines in (None, 2) and not self.single_point,
            "axis_ratio": self.method == "axis",
            "reach": self.near_wall != "none",
        }
        if idle := [key for key, used in applies.items() if not used and getattr(self, key) is not None]:
            raise ValueError(f"traverse.{idle[0]}: does not apply to this layout; remove it")
        if self.near_wall != "none" and self.method != "equal-area":
            raise ValueError("traverse.near_wall: near-wall points go with method 'equal-area'")
        for key, allowed in counts.items():
            if getattr(self, key) not in (None, *allowed):
                raise ValueError(f"traverse.{key}: '{self.method}' allows {', '.join(map(str, allowed))}")


_CUT_CORNERS = {"lines": (6, 7), "per_line": (6, 7)}
# The layouts that exist, and the counts for which JJG 835 has tables.
_COUNTS: dict[tuple[Shape, Method], dict[str, tuple[int, ...]]] = {
    ("circle", "log-linear"): {"per_radius": (3, 5)},
    ("circle", "log-chebyshev"): {"per_radius": (3, 4, 5)},
    ("circle", "equal-area"): {},
    ("circle", "mean-point"): {"lines": (1,)},
    ("circle", "axis"): {"lines": (1,)},
    ("annulus", "log-linear"): {"per_radius": (4,)},
    ("rectangle", "log-linear"): {"lines": (4,)},
    ("rectangle", "log-chebyshev"): {"lines": (5, 6, 7), "per_line": (5, 6, 7)},
    ("rectangle", "equal-area"): {},
    ("chamfered", "log-chebyshev"): _CUT_CORNERS,
    ("rounded", "log-chebyshev"): _CUT_CORNERS,
}
