"""A procedure's set points or probe positions as a table."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..analysis.findings import Text
from ..analysis.result import Point
from ..config.columns import COLUMNS
from .blocks import Grid
from .fields import Field, grid
from .notation import split_key

LABELS = {
    **{name: Text(column.en, column.zh) for name, column in COLUMNS.items()},
    "flow": Text("Flow", "流量"),
    "repeats": Text("Repeats", "次数"),
    "weight": Text("Weight", "权重"),
    "depth": Text("Depth", "距内壁"),
    "insertion": Text("Insertion", "插入深度"),
    "tolerance": Text("Tolerance", "定位允差"),
    "angle": Text("Angle", "方位角"),
    "factor": Text("Factor", "系数"),
    "takes": Text("Takes", "取值自"),
}
_PLACES = {"mm": 1, "°": 1}
# A section's coordinates are for the drawing.
_HIDDEN = ("x_m", "y_m")


def points_grid(rows: Sequence[Mapping[str, Any]]) -> Grid:
    """A key that has no label here is headed by its own name."""
    rows, fields = [dict(_in_millimetres(row)) for row in rows], []
    for key in dict.fromkeys(key for row in rows for key in row):
        stem, unit = split_key(key)
        label = LABELS.get(stem, Text(stem, stem))
        fields.append(Field(key, label, places=5 if key == "weight" else _PLACES.get(unit)))
    return grid(None, fields, [Point(row) for row in rows])


def _in_millimetres(row: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in row.items():
        if key not in _HIDDEN:
            yield (f"{key}m", value and 1e3 * value) if split_key(key)[1] == "m" else (key, value)
