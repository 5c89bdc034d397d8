"""A procedure's set points or probe positions as a table."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..analysis.findings import Text
from ..analysis.result import Point
from ..config.columns import COLUMNS
from .blocks import Grid
from .fields import Field, grid
from .notation import split_key

_LABELS = {
    **{name: Text(column.en, column.zh) for name, column in COLUMNS.items()},
    "flow": Text("Flow", "流量"),
    "repeats": Text("Repeats", "次数"),
    "weight": Text("Weight", "权重"),
    "depth": Text("Depth", "距内壁"),
    "insertion": Text("Insertion", "插入深度"),
    "tolerance": Text("Tolerance", "定位允差"),
    "angle": Text("Angle", "方位角"),
    "kind": Text("Kind", "类型"),
}
_PLACES = {"m": 4, "°": 1}


def points_grid(rows: Sequence[Mapping[str, Any]]) -> Grid:
    """A key that has no label here is headed by its own name."""
    fields = []
    for key in dict.fromkeys(key for row in rows for key in row):
        stem, unit = split_key(key)
        label = _LABELS.get(stem, Text(stem, stem))
        fields.append(Field(key, label, places=5 if key == "weight" else _PLACES.get(unit)))
    return grid(None, fields, [Point(row) for row in rows])
