"""Plots as plain descriptions, which `plots` draws and a status page can draw too."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..analysis.findings import Text

Vertex = tuple[float, float]


@dataclass(frozen=True)
class Series:
    """`U` is the expanded uncertainty of each `y`, in the unit of `y`. Points may be `joined` and `marked`."""

    label: Text
    x: Sequence[float]
    y: Sequence[float]
    U: Sequence[float] | None = None
    joined: bool = True
    marked: bool = True


@dataclass(frozen=True)
class Curve:
    """`name` goes into a file name. `limits` are levels of y, and `counted` says that x has whole numbers only."""

    name: str
    title: Text
    x_label: Text
    y_label: Text
    series: Sequence[Series]
    limits: Sequence[float] = ()
    counted: bool = False


@dataclass(frozen=True)
class Bars:
    name: str
    title: Text
    x_label: Text
    bars: Sequence[tuple[Text, float]]


@dataclass(frozen=True)
class Panel:
    """Values at places in a plane. `arrows` are vectors at those places."""

    title: Text
    places: Sequence[Vertex]
    values: Sequence[float]
    arrows: Sequence[Vertex] = ()


@dataclass(frozen=True)
class Map:
    """Panels that share one colour scale. `walls` are closed outlines, and `arrow_note` explains any arrows."""

    name: str
    title: Text
    x_label: Text
    y_label: Text
    value_label: Text
    panels: Sequence[Panel]
    walls: Sequence[Sequence[Vertex]] = ()
    arrow_unit: str = ""
    arrow_note: Text | None = None


Chart = Curve | Bars | Map
