"""Uncertainty budgets as tables and bars."""

from collections.abc import Iterator

from ..analysis.findings import Text
from ..analysis.result import Point, Result
from ..analysis.uncertainty import Budget, Term
from .blocks import Cell, Grid, Heading, Shown, joined, phrase
from .charts import Bars
from .fields import degrees_of_freedom
from .notation import split_key, symbol, titled
from .rounding import places_for

_DISTRIBUTIONS = {
    "normal": Text("normal", "正态"),
    "rectangular": Text("rectangular", "均匀"),
    "arcsine": Text("arcsine", "反正弦"),
    "bimodal": Text("bimodal", "双峰"),
    "t": Text("Student's t", "t 分布"),
}
SOURCE = Heading(Text("Source", "不确定度来源"))
_DISTRIBUTION = Heading(Text("Distribution", "分布"))
_DOF = Heading(Text("Degrees of freedom", "自由度"))
CONTRIBUTION = Text("Contribution", "不确定度分量")
INPUT_HEADINGS = (
    Heading(Text("Standard uncertainty", "标准不确定度")),
    Heading(Text("Its unit", "单位")),
    _DISTRIBUTION,
    _DOF,
    Heading(Text("Sensitivity (SI)", "灵敏系数（SI）")),
)
_LABELS = {
    "point": Text("point {}", "第 {} 点"),
    "group": Text("group {}", "第 {} 组"),
    "line": Text("line {}", "测量线 {}"),
    "position": Text("position {}", "位置 {}"),
}
_MOST_BARS = 12

MEANING = Text(
    "U is the combined standard uncertainty times the coverage factor k = 2, evaluated by JJF 1059.1 (the GUM); "
    "U_rel is U relative to the value. With few repeats, k = 2 covers less than 95 %, so the effective degrees of "
    "freedom ν_eff and the half-width U_95 of the 95 % interval stand beside it.",
    "扩展不确定度 U 按 JJF 1059.1 评定，为合成标准不确定度与包含因子 k = 2 之积，U_rel 为其相对值。"
    "重复次数较少时 k = 2 的包含概率低于 95 %，故同时给出有效自由度 ν_eff 和 95 % 包含区间的半宽 U_95。",
)


def which(point: Point) -> Text:
    """A point by its labels. The summary has none."""
    labels = (phrase(*_LABELS[name], str(point[name])) for name in _LABELS if point.get(name) is not None)
    return joined(labels, ", ", "，") or Text("the overall result", "总结果")


def unit_of(budget: Budget) -> str:
    return split_key(f"_{budget.suffix}")[1]


def totals(budget: Budget) -> list[tuple[Text, Cell, Shown]]:
    totals = (
        (Text("Combined standard uncertainty", "合成标准不确定度"), degrees_of_freedom(budget.dof), budget.u),
        (Text("Expanded uncertainty, k = 2", "扩展不确定度（k = 2）"), "", budget.U),
        (Text("Expanded uncertainty, 95 %", "扩展不确定度（95 %）"), "", budget.U95),
    )
    return [(label, dof, Shown.to_digits(value, 2)) for label, dof, value in totals]


def input_cells(term: Term) -> list[Cell]:
    """What stands under `INPUT_HEADINGS`."""
    item = term.input
    u, sensitivity = (Shown.to_digits(value, 4) for value in (item.u, term.sensitivity))
    return [u, symbol(item.unit) or "1", _DISTRIBUTIONS[item.distribution], degrees_of_freedom(item.dof), sensitivity]


def budget_grid(point: Point, budget: Budget) -> Grid:
    """One budget, from the largest contribution down."""
    places = places_for(budget.u) + 1
    rows: list[list[Cell]] = [
        [
            term.input.label,
            _DISTRIBUTIONS[term.input.distribution],
            degrees_of_freedom(term.input.dof),
            Shown(term.contribution, places),
        ]
        for term in budget.ranked
    ]
    rows += [[label, "", dof, value] for label, dof, value in totals(budget)]
    title = phrase("Uncertainty budget of {}", "不确定度分量汇总（{}）", which(point))
    return Grid(title, [SOURCE, _DISTRIBUTION, _DOF, Heading(CONTRIBUTION, unit_of(budget))], rows)


def budget_bars(point: Point, budget: Budget) -> Bars:
    bars = [(term.input.label, term.contribution) for term in budget.ranked[:_MOST_BARS]]
    title = phrase("Contributions to the uncertainty of {}", "各不确定度分量（{}）", which(point))
    return Bars("budget", title, titled(CONTRIBUTION, unit_of(budget)), bars)


def all_budgets(result: Result) -> Grid:
    """Every budget of a result, with the inputs' own uncertainties and sensitivities in SI."""
    headings = [
        Heading(Text("Of", "对象")),
        SOURCE,
        *INPUT_HEADINGS,
        Heading(CONTRIBUTION),
        Heading(Text("Its unit", "单位")),
    ]
    rows = [row for point in (*result.points, result.summary) if point.budget for row in _rows(point, point.budget)]
    return Grid(None, headings, rows)


def _rows(point: Point, budget: Budget) -> Iterator[list[Cell]]:
    of, unit = phrase("{}: {}", "{}：{}", which(point), budget.of), unit_of(budget)
    for term in budget.terms:
        yield [of, term.input.label, *input_cells(term), Shown.to_digits(term.contribution, 4), unit]
    for label, dof, value in totals(budget):
        yield [of, label, "", "", "", dof, "", value, unit]
