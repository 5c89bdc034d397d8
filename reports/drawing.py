"""A traverse on one page, to take to the duct: the section with its ports and positions, and the insertion depths."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis.findings import Text, listed
from ..analysis.reduction import analysis_of
from ..analysis.traverses.positions import Layout, Line, Position
from ..config.errors import InputError
from ..config.job import Job
from .blocks import Cell, Facts, Grid, Heading, Notes, Shown, phrase
from .duct import section_facts
from .notation import in_unit
from .output import require_language, save
from .particulars import SERIAL
from .plots import ALERT, INK, house_style, outline, svg_of
from .set_points import LABELS
from .typeset import block, typeset, words

_FORMATS: dict[str, Literal["pdf", "svg", "png"]] = {".pdf": "pdf", ".svg": "svg", ".png": "png"}
_MOST_ROWS = 16
# As shares of the section's larger side.
_PORT, _LABEL_ROOM = 0.06, 0.036
_NOTES = (
    Text(
        "The view is downstream. A line's angle counts anticlockwise from the right, and its offset from the left "
        "wall. Positions count from the port, and the insertion depth includes the port's length. "
        "Where positions crowd, only some are numbered.",
        "沿流动方向看；测量线的方位角自右侧起逆时针计，横向位置自左侧内壁计。"
        "测点自测孔起依次编号，插入深度已包含测孔长度；测点密集处仅标注部分编号。",
    ),
)
_TAKEN = Text(
    "A position marked = n, drawn hollow, is not measured: it takes the reading of position n.",
    "标有“= n”的测点（图中为空心）无需测量，取测点 n 的读数。",
)


def write_drawing(job: Job, path: Path, lang: str) -> None:
    """PDF, SVG or PNG, by the suffix of `path`."""
    require_language(lang)
    if (form := _FORMATS.get(path.suffix.lower())) is None:
        raise InputError(f"{path}: a drawing's name must end in .pdf, .svg or .png")
    if (lay_out := getattr(analysis_of(job), "layout", None)) is None:
        raise job.error("procedure", f"'{job.procedure}' has no traverse to draw; leave out the drawing")
    layout: Layout = lay_out(job)
    first = layout.positions[0]
    facts = [
        (Text("Instrument", "器具名称"), job.meter.name),
        (SERIAL, job.meter.serial),
        *section_facts(layout.geometry),
        (Text("Length of the port", "测孔长度"), in_unit(first.insertion - first.depth, "mm", 5)),
        (Text("Positions to measure", "需测量的测点数"), str(len(layout.measured))),
    ]
    notes = [*_NOTES, _TAKEN] if len(layout.measured) < len(layout.positions) else _NOTES
    data = {
        "lang": lang,
        "title": words(Text("Traverse positions", "测点布置图"), lang),
        "facts": block(Facts(None, facts), lang),
        "svg": _section(layout, lang),
        "tables": [block(table, lang) for table in _tables(layout)],
        "notes": block(Notes(None, notes), lang),
    }
    save(path, typeset("drawing.typ", data, form=form))


def _tables(layout: Layout) -> Iterator[Grid]:
    """Lines with the same depths share a table, which gives the tightest of their tolerances."""
    alike: dict[tuple[tuple[float, int | None], ...], list[int]] = {}
    for line in layout.lines:
        alike.setdefault(tuple((round(at.depth, 5), at.takes) for at in layout.on(line.line)), []).append(line.line)
    lengths = (Heading(LABELS[name], "mm") for name in ("depth", "insertion", "tolerance"))
    headings = [Heading(Text("No.", "测点")), *lengths]
    for numbers in alike.values():
        title = phrase("Lines {}" if len(numbers) > 1 else "Line {}", "测量线 {}", listed(numbers, 50))
        rows = [_row(same) for same in zip(*map(layout.on, numbers), strict=True)]
        size = math.ceil(len(rows) / math.ceil(len(rows) / _MOST_ROWS))
        yield from (Grid(title, headings, rows[start : start + size]) for start in range(0, len(rows), size))


def _row(same: Sequence[Position]) -> list[Cell]:
    at = same[0]
    number = str(at.position) if at.takes is None else f"{at.position} = {at.takes}"
    tolerance = Shown(1e3 * min(item.tolerance for item in same), 1)
    return [number, Shown(1e3 * at.depth, 1), Shown(1e3 * at.insertion, 1), f"±{tolerance}"]


def _section(layout: Layout, lang: str) -> str:
    geometry = layout.geometry
    size = max(geometry.width, geometry.height)
    with house_style():
        figure = Figure(figsize=(7, min(5.4, 1.6 + 5 * geometry.height / size)))
        axes = figure.add_axes((0, 0, 1, 1), aspect="equal")
        axes.set_axis_off()
        outline(axes, geometry.outline)
        for line in layout.lines:
            _line(axes, line, layout.on(line.line), size, lang)
        x, y = geometry.width / 2 + 0.26 * size, geometry.height / 2 + 0.17 * size
        axes.set(xlim=(-x, x), ylim=(-y if geometry.round else -geometry.height / 2 - 0.03 * size, y))
        return svg_of(figure)


def _line(axes: Axes, line: Line, positions: Sequence[Position], size: float, lang: str) -> None:
    angle = math.pi / 2 if line.angle is None else line.angle
    outward, first = complex(math.cos(angle), math.sin(angle)), positions[0]

    def at(depth: float, aside: float = 0.0) -> tuple[float, float]:
        place = complex(first.x, first.y) + outward * complex(first.depth - depth, aside)
        return place.real, place.imag

    axes.plot(*zip(at(0), at(line.length), strict=True), color="#9aa3ad", linewidth=0.6, linestyle="-.")
    axes.plot(*zip(at(0), at(-_PORT * size), strict=True), color=ALERT, linewidth=5, solid_capstyle="butt")
    where = in_unit(line.offset, "mm", 5) if line.angle is None else in_unit(line.angle, "deg", 4)
    label = f"{phrase('Line {}', '测量线 {}', str(line.line)).say(lang)}\n{where}"
    axes.text(*at(-(_PORT + 0.05 + 0.03 * abs(outward.real)) * size), label, ha="center", va="center", size=7)
    numbered = -math.inf
    for position in positions:
        face = INK if position.takes is None else "white"
        axes.plot(position.x, position.y, "o", markersize=3.2, color=INK, markerfacecolor=face, markeredgewidth=0.6)
        if position.depth - numbered >= _LABEL_ROOM * size:
            numbered = position.depth
            inside = min(max(position.depth, 0.018 * size), line.length - 0.018 * size)
            leader = zip(at(position.depth), at(inside, -0.022 * size), strict=True)
            axes.plot(*leader, color=INK, linewidth=0.4, zorder=1)
            axes.text(*at(inside, -0.038 * size), str(position.position), ha="center", va="center", size=6.5)
