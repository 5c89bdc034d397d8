"""Charts drawn as SVG, the same bytes every time."""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.ticker import MaxNLocator

from ..analysis.findings import Text
from .blocks import Cell, Shown, say
from .charts import Bars, Chart, Curve, Map, Panel, Vertex
from .fonts import FAMILIES, FILES, printable
from .rounding import significant

WIDTH = 6.6
INK, ALERT = "#1b3a63", "#b3261e"
_COLOURS = (INK, "#c8651b", "#2e7d5b", "#7b4b94", "#8a7a12", "#4a90b8")
_MARKERS = "os^Dv<"
_PANELS_ACROSS = 3
_STYLE = {
    "font.family": list(FAMILIES),
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 8),
    "grid.color": "#dfe3e8",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "svg.hashsalt": "flowrig",
    "text.parse_math": False,
}


@cache
def _register_fonts() -> None:
    fontManager.addfont(FILES[0])


@contextmanager
def house_style() -> Iterator[None]:
    """Our fonts and settings, whatever the user's own matplotlibrc says."""
    _register_fonts()
    with matplotlib.style.context(["default", _STYLE]):
        yield


def svg_of(figure: Figure) -> str:
    buffer = io.StringIO()
    figure.savefig(buffer, format="svg", transparent=True, metadata={"Date": None, "Creator": None})
    return buffer.getvalue()


def draw(chart: Chart, lang: str, mark: Text | None = None) -> str:
    """`chart` under its title, with a `mark` such as that of simulated data beside it."""
    with house_style():
        figure = Figure(layout="constrained")
        if isinstance(chart, Curve):
            _curve(figure, chart, lang)
        elif isinstance(chart, Bars):
            _bars(figure, chart, lang)
        else:
            _map(figure, chart, lang)
        figure.suptitle(_words(chart.title, lang), x=0.005, ha="left", size=9.5, color=INK)
        if mark:
            figure.text(0.995, 0.985, _words(mark, lang), ha="right", va="top", size=6.5, color=ALERT)
        return svg_of(figure)


def _words(cell: Cell, lang: str) -> str:
    text = printable(say(cell, lang)).replace("\n", " ")
    return text if len(text) <= 80 else f"{text[:79]}…"


def _curve(figure: Figure, chart: Curve, lang: str) -> None:
    figure.set_size_inches(WIDTH, 2.9)
    axes = figure.add_subplot(xlabel=_words(chart.x_label, lang), ylabel=_words(chart.y_label, lang))
    for index, line in enumerate(chart.series):
        axes.errorbar(
            line.x,
            line.y,
            yerr=line.U,
            label=_words(line.label, lang),
            color=_COLOURS[index % len(_COLOURS)],
            marker=_MARKERS[index % len(_MARKERS)] if line.marked else "none",
            markersize=3.5 if len(line.x) < 15 else 2.5,
            linestyle="-" if line.joined else "none",
            linewidth=0.9,
            elinewidth=0.6,
            capsize=2,
            capthick=0.6,
        )
    for index, level in enumerate(chart.limits):
        label = None if index else Text("Limit", "限值").say(lang)
        axes.axhline(level, color=ALERT, linestyle="--", linewidth=0.8, label=label)
    if chart.counted:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid()
    bars = Text("Bars: U, k = 2", "误差棒：U，k = 2").say(lang) if any(line.U for line in chart.series) else None
    if len(chart.series) <= 12:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), title=bars, title_fontsize=7.5, alignment="left")


def _bars(figure: Figure, chart: Bars, lang: str) -> None:
    figure.set_size_inches(WIDTH, 0.95 + 0.21 * len(chart.bars))
    axes = figure.add_subplot(xlabel=_words(chart.x_label, lang))
    sizes = [size for _, size in chart.bars]
    labels = [_words(label, lang) for label, _ in chart.bars]
    drawn = axes.barh(range(len(sizes)), sizes, height=0.6, color=INK, tick_label=labels)
    axes.bar_label(drawn, [str(Shown.to_digits(size, 2)) for size in sizes], padding=3, size=7.5)
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.grid(axis="x")
    axes.spines[["top", "right"]].set_visible(False)


def _map(figure: Figure, chart: Map, lang: str) -> None:
    count = len(chart.panels)
    longest = max((math.hypot(*arrow) for panel in chart.panels for arrow in panel.arrows), default=0)
    across = 2 if count == 4 else min(count, _PANELS_ACROSS)
    down = math.ceil(count / across)
    figure.set_size_inches(WIDTH, min(8.5, 0.7 + down * min(2.7, 5.6 / across)))
    figure.set_layout_engine("compressed")
    values = [value for panel in chart.panels for value in panel.values]
    margin = 0 if max(values) > min(values) else 0.01 * abs(values[0]) or 1
    scale = Normalize(min(values) - margin, max(values) + margin)
    if longest and chart.arrow_note:
        figure.legend([], [], title=chart.arrow_note.say(lang), title_fontsize=7.5, loc="outside lower left")
    for index, panel in enumerate(chart.panels):
        axes = figure.add_subplot(down, across, index + 1, aspect="equal", title=_words(panel.title, lang))
        axes.set_xlabel(_words(chart.x_label, lang) if index + across >= count else "")
        axes.set_ylabel("" if index % across else _words(chart.y_label, lang))
        outline(axes, chart.walls)
        x, y = zip(*panel.places, strict=True)
        dots = axes.scatter(
            x,
            y,
            c=panel.values,
            norm=scale,
            cmap="viridis",
            s=30 if across > 2 else 22 if longest else 45,
            linewidths=0,
            zorder=2,
        )
        if longest and panel.arrows:
            _arrows(axes, panel, longest, chart.arrow_unit if index == 0 else None)
        if index == count - 1:
            figure.colorbar(dots, ax=figure.axes, label=_words(chart.value_label, lang), aspect=25 * down)


def outline(axes: Axes, walls: Sequence[Sequence[Vertex]]) -> None:
    for wall in walls:
        axes.fill(*zip(*wall, strict=True), fill=False, edgecolor="#333333", linewidth=1.2)


def _arrows(axes: Axes, panel: Panel, longest: float, key_unit: str | None) -> None:
    """The longest arrow of any panel is a seventh of a panel's width."""
    places, arrows = zip(*panel.places, strict=True), zip(*panel.arrows, strict=True)
    drawn = axes.quiver(*places, *arrows, angles="xy", scale=7 * longest, scale_units="width", width=0.004, zorder=3)
    if key_unit is not None:
        size = significant(longest, 1)
        axes.quiverkey(drawn, 0.03, 1.05, float(size), f"{size} {key_unit}", labelpos="W", fontproperties={"size": 7})
