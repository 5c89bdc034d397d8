"""A result's points as curves."""

from collections.abc import Callable, Sequence

from ..analysis.findings import Text
from ..analysis.result import Point
from .charts import Curve, Series
from .fields import Field, absolute_U
from .notation import titled


def series(
    label: Text, points: Sequence[Point], x: str, y: str, expanded: Callable[[Point], float] | None = None
) -> Series:
    """`y` against `x`, in the order of `x`. Error bars come from `expanded`, or from budgets that are of `y`.

    Where `x` is a label and not a number, the points are counted off instead.
    """
    shown = [point for point in points if point.get(y) is not None]
    numeric = all(isinstance(point[x], int | float) for point in shown)
    if numeric:
        shown.sort(key=lambda point: point[x])
    if expanded is None and all(point.budget and point.budget.of == y for point in shown):
        expanded = absolute_U
    along = [point[x] if numeric else number for number, point in enumerate(shown, 1)]
    return Series(label, along, [point[y] for point in shown], expanded and [expanded(point) for point in shown])


def error_curve(
    points: Sequence[Point], x: Field, y: Field, limit: float | None, expanded: Callable[[Point], float] | None = None
) -> Curve:
    """The error with its uncertainty, between ±`limit`."""
    title, lines = Text("Error of indication", "示值误差曲线"), [series(y.label, points, x.key, y.key, expanded)]
    limits = (-limit, limit) if limit else ()
    return Curve("error", title, titled(x.label, x.unit), titled(y.label, y.unit), lines, limits, counted=not x.unit)
