"""A duct's measuring section in words."""

from ..analysis.findings import Text
from ..analysis.traverses.geometry import Geometry
from .blocks import Fact, phrase
from .notation import in_unit

SHAPE = Text("Shape of the section", "截面形状")
SIZE = Text("Size of the section", "截面尺寸")
AREA = Text("Area of the section", "截面面积")
SHAPES = {
    "circle": Text("circular", "圆形"),
    "rectangle": Text("rectangular", "矩形"),
    "annulus": Text("annular", "环形"),
    "chamfered": Text("rectangular, chamfered", "矩形缺角"),
    "rounded": Text("rectangular, rounded", "矩形圆角"),
}


def section_facts(geometry: Geometry) -> list[Fact]:
    width, height, hub, corner = (
        in_unit(length, "mm", 5) for length in (geometry.width, geometry.height, geometry.hub, geometry.corner)
    )
    size = phrase("diameter {}", "直径 {}", width) if geometry.round else phrase("{} × {}", "{} × {}", width, height)
    if geometry.hub:
        size = phrase("{}, hub {}", "{}，内环直径 {}", size, hub)
    if geometry.corner:
        size = phrase("{}, corners {}", "{}，角部尺寸 {}", size, corner)
    return [(SHAPE, SHAPES[geometry.shape]), (SIZE, size), (AREA, in_unit(geometry.area, "m2", 5))]


def straight_lengths(upstream: float | None, downstream: float | None) -> list[Fact]:
    return [
        (Text("Straight length upstream", "上游直管段长度"), in_unit(upstream, "m")),
        (Text("Straight length downstream", "下游直管段长度"), in_unit(downstream, "m")),
    ]
