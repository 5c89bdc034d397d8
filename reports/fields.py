"""The keys of a result as they are labelled and rounded."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..analysis.findings import Text
from ..analysis.result import Point, Result
from ..analysis.uncertainty import Budget
from .blocks import Cell, Grid, Heading, Shown
from .notation import split_key, with_symbol
from .rounding import places_for

YES, NO = Text("yes", "是"), Text("no", "否")
_USUAL_DIGITS = 5


@dataclass(frozen=True)
class Field:
    """A result key. Its number has `places` decimals, or `digits` significant digits, or else ends where U does.

    With both, it has whichever is more. Above a `ceiling` it is shown only as being so. `words` translates a key whose
    values are names, and a `detail` is left out of the terminal.
    """

    key: str
    label: Text
    places: int | None = None
    digits: int | None = None
    words: Mapping[str, Text] | None = None
    detail: bool = False
    ceiling: float = math.inf

    @property
    def unit(self) -> str:
        return split_key(self.key)[1]

    @property
    def heading(self) -> Heading:
        return Heading(self.label, self.unit)

    def cell(self, point: Point, otherwise: Budget | None = None) -> Cell:
        """This key of `point`. A point with no budget of its own is rounded by the one given `otherwise`."""
        value = point.get(self.key)
        if self.key == "dof" and point.budget:
            return degrees_of_freedom(point.budget.dof)
        if value is None:
            return None
        if isinstance(value, bool):
            return YES if value else NO
        if isinstance(value, str):
            return self.words.get(value, value) if self.words else value
        if value > self.ceiling:
            return with_symbol(f">{self.ceiling:g}", self.unit)
        if isinstance(value, int):
            return Shown(value, 0)
        return Shown(value, self._places(value, point.budget or otherwise))

    def _places(self, value: float, budget: Budget | None) -> int:
        if self.places is not None:
            return max(self.places, places_for(value, self.digits)) if self.digits else self.places
        if self.digits is None and budget is not None and budget.U > 0:
            if self.key.endswith(f"_{budget.suffix}"):
                return places_for(budget.U)
            if budget.suffix == "pct" and value:
                return places_for(value * budget.U / 100)
        places = places_for(value, self.digits or _USUAL_DIGITS)
        return places if self.digits == 2 else max(0, places)


def degrees_of_freedom(dof: float) -> Cell:
    if dof >= 1000:
        return "∞" if math.isinf(dof) else ">999"
    return Shown(dof, 1 if dof < 10 else 0)


def uncertainty_fields(suffix: str, *, relative: bool = False) -> tuple[Field, ...]:
    """U with k = 2, the effective degrees of freedom, and U95."""
    expanded, at_95 = ("U_rel (k=2)", "U_95rel") if relative else ("U (k=2)", "U_95")
    return (
        Field(f"U_{suffix}", Text(expanded, expanded), digits=2),
        Field("dof", Text("ν_eff", "ν_eff"), places=1, detail=True),
        Field(f"U95_{suffix}", Text(at_95, at_95), digits=2, detail=True),
    )


def present(fields: Sequence[Field], points: Sequence[Point]) -> list[Field]:
    """The fields of which at least one point has something to show."""
    return [field for field in fields if any(field.cell(point) is not None for point in points)]


def grid(title: Text | None, fields: Sequence[Field], points: Sequence[Point]) -> Grid:
    shown = present(fields, points)
    return Grid(title, [field.heading for field in shown], [[field.cell(point) for field in shown] for point in points])


def brief_grid(fields: Sequence[Field], points: Sequence[Point]) -> Grid:
    """Without the details."""
    return grid(None, [field for field in fields if not field.detail], points)


def absolute_U(point: Point) -> float:
    """The expanded uncertainty of the key that a point's budget is of, in that key's unit."""
    if point.budget is None:
        return 0.0
    relative = point.budget.scale == "relative" and point.budget.of in point
    return point.budget.U * (abs(point[point.budget.of]) / 100 if relative else 1)


POINT = Field("point", Text("Point", "校准点"))
REPEATS = Field("repeats", Text("Repeats", "次数"), detail=True)
ERROR = Field("error_pct", Text("Error", "示值误差"))
REPEATABILITY = Field("repeatability_pct", Text("Repeatability", "重复性"), digits=2)
STANDARD_FLOW = Field("standard_m3_h", Text("Standard", "标准流量"), digits=5)
METER_FLOW = Field("meter_m3_h", Text("Meter", "被校示值"), digits=5)
STANDARD_SPEED = Field("standard_m_s", Text("Standard", "标准流速"), digits=4)
METER_SPEED = Field("meter_m_s", Text("Meter", "被校示值"), digits=4)
PITCH = Field("pitch_deg", Text("Pitch", "俯仰角"), places=1)
YAW = Field("yaw_deg", Text("Yaw", "偏航角"), places=1)
COEFFICIENT = Field("K", Text("Coefficient K", "校准系数 K"))
LARGEST_ERROR = Field("error_pct", Text("Largest error", "最大示值误差"))
LARGEST_U = Field("U_max_pct", Text("Largest U (k = 2)", "U 的最大值（k = 2）"), digits=2)
_DECISIONS = {
    "pass": Text("pass", "符合"),
    "conditional-pass": Text("conditional pass", "有条件符合"),
    "conditional-fail": Text("conditional fail", "有条件不符合"),
    "fail": Text("fail", "不符合"),
}
_DECISION_FIELDS = (
    Field("guard_banded", Text("With guard band", "保护带判定"), words=_DECISIONS),
    Field("conformity_pct", Text("Probability of conformity", "符合概率"), places=1, ceiling=99.9),
)
DECISION_NOTE = Text(
    "The verdict follows the regulation's own rule. The guard-banded statement (ILAC G8, with a band of U) and the "
    "probability of conformity (JCGM 106) are those of the least favourable point. They inform, and decide nothing.",
    "检定结论按规程的判定规则得出。保护带判定（ILAC G8，保护带宽度取 U）和符合概率（JCGM 106）取最不利的一点，"
    "仅供参考，不改变检定结论。",
)


def decision_fields(result: Result, *, of_point: bool = False) -> tuple[Field, ...]:
    """What stands beside a verdict. An incomplete verification has none, and must not seem to."""
    if result.verdict not in ("pass", "fail"):
        return ()
    return (replace(_DECISION_FIELDS[0], detail=True),) if of_point else _DECISION_FIELDS
