"""What the layouts of traverses share: the speed along each line and over the section."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ...analysis.findings import Text
from ...analysis.readings import Readings
from ...analysis.result import Point
from ...analysis.traverses.positions import Layout, Place
from ...config.sections import Traverse
from ..blocks import Fact, phrase
from ..charts import Curve, Map, Panel, Series, Vertex
from ..fields import Field
from ..notation import titled

LINE = Field("line", Text("Line", "测量线"))
POSITION = Field("position", Text("Position", "测量点"))
DEPTH = Field("depth_mm", Text("Depth", "距内壁"), places=1)
AXIAL = Field("axial_m_s", Text("Axial speed", "轴向速度"), places=3)
_ARROWS = Text(
    "Looking downstream. Arrows: positive pitch is towards the port, and positive yaw 90° anticlockwise from it.",
    "沿流动方向看。箭头为截面内速度分量：俯仰角以指向测孔为正，偏航角以该方向逆时针转 90° 为正。",
)
_MOST_PANELS = 9
_METHODS = {
    "log-linear": Text("log-linear", "对数-线性法"),
    "log-chebyshev": Text("log-Chebyshev", "对数-契比雪夫法"),
    "equal-area": Text("equal areas", "等面积法"),
    "mean-point": Text("point of mean speed", "平均速度点单点法"),
    "axis": Text("on the axis", "管轴单点法"),
}


def method(traverse: Traverse, layout: Layout) -> Fact:
    """How the positions were laid out."""
    name = _METHODS[traverse.method]
    if traverse.near_wall != "none":
        name = phrase("{} with near-wall points", "{}（含近壁点）", name)
    counts = str(len(layout.lines)), str(len(layout.positions))
    return Text("Traverse", "测点布置"), phrase("{}; lines: {}, positions: {}", "{}，{} 线 {} 点", name, *counts)


def _measured(point: Point) -> list[Mapping[str, Any]]:
    return [item for item in point["positions"] if item["axial_m_s"] is not None]


def positions(point: Point, layout: Layout) -> list[Point]:
    """Each position of one traverse with its depth and its own readings."""
    depths = {item.place: 1e3 * item.depth for item in layout.positions}
    lines = point.readings.by("line") if point.readings else {}
    rows: dict[tuple[object, object], Readings] = {
        (line, position): repeats for line, on in lines.items() for position, repeats in on.by("position").items()
    }
    places = ((item, Place(item["line"], item["position"])) for item in point["positions"])
    return [Point({**item, DEPTH.key: depths[place]}, readings=rows.get(place)) for item, place in places]


def profile(point: Point, of: Text) -> Curve:
    """The axial speed along each line of one traverse, as far as it has been measured."""
    lines: dict[int, list[Mapping[str, Any]]] = {}
    for item in _measured(point):
        lines.setdefault(item["line"], []).append(item)
    series = [
        Series(phrase("Line {}", "测量线 {}", str(line)), [at["position"] for at in on], [at[AXIAL.key] for at in on])
        for line, on in lines.items()
    ]
    title = phrase("Speed along each line: {}", "各测量线的速度分布（{}）", of)
    x_label = Text("Position, from the port", "测量点（自测孔起）")
    return Curve("profile", title, x_label, titled(AXIAL.label, "m/s"), series, counted=True)


def section_map(points: Sequence[Point], layout: Layout, name: Callable[[Point], Text]) -> Map:
    """The axial speed over the section in the last few traverses, with any swirl as arrows."""
    panels = [
        Panel(
            name(point), [(at["x_m"], at["y_m"]) for at in on], [at[AXIAL.key] for at in on], list(_swirl(on, layout))
        )
        for point in points[-_MOST_PANELS:]
        if (on := _measured(point))
    ]
    title, x, y = Text("Axial speed over the section", "截面轴向速度分布"), titled("x", "m"), titled("y", "m")
    return Map("section", title, x, y, titled(AXIAL.label, "m/s"), panels, layout.geometry.outline, "m/s", _ARROWS)


def _swirl(measured: Sequence[Mapping[str, Any]], layout: Layout) -> Iterator[Vertex]:
    """With v_a = v·cos(pitch)·cos(yaw), v·sin(pitch) lies along the probe and v·cos(pitch)·sin(yaw) across it."""
    to_port = {line.line: math.pi / 2 if line.angle is None else line.angle for line in layout.lines}
    for item in measured:
        pitch, yaw = (math.radians(item[key] or 0.0) for key in ("pitch_deg", "yaw_deg"))
        along, across = math.tan(pitch) / math.cos(yaw), math.tan(yaw)
        angle = to_port[item["line"]]
        arrow = item[AXIAL.key] * complex(along, across) * complex(math.cos(angle), math.sin(angle))
        yield arrow.real, arrow.imag
