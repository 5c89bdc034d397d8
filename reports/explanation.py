"""One value's explanation, for a reader."""

from ..analysis.explaining import Explanation
from ..analysis.findings import Text
from ..analysis.readings import Row
from ..config.columns import LABELS
from .blocks import Block, Cell, Facts, Grid, Heading, Notes, Shown, joined, phrase
from .budgets import CONTRIBUTION, INPUT_HEADINGS, SOURCE, input_cells, totals, unit_of, which
from .fields import Field
from .monte_carlo import monte_carlo_grid
from .notation import symbol, with_symbol
from .remarks import SIMULATED, headline, remarks


def explanation_blocks(explanation: Explanation) -> list[Block]:
    """From the value, through its readings and its budget, to what would improve it."""
    blocks = (
        _value(explanation),
        _readings(explanation),
        _inputs(explanation),
        _totals(explanation),
        monte_carlo_grid([explanation.point]),
        _advice(explanation),
        *remarks(explanation.result),
    )
    return [block for block in blocks if block is not None]


def _value(explanation: Explanation) -> Facts:
    result, point, budget = explanation.result, explanation.point, explanation.budget
    field = Field(budget.of, Text(budget.of, budget.of))
    facts: list[tuple[Text, Cell]] = [
        (field.label, with_symbol(field.cell(point), field.unit)),
        (Text("Equation", "公式"), budget.equation),
        (Text("Clause", "条款"), budget.clause),
    ]
    return Facts(joined((SIMULATED if result.simulated else None, headline(result), which(point))), facts)


def _readings(explanation: Explanation) -> Grid:
    rows, units = explanation.rows, explanation.record.units
    given = [name for name in units if name != "rejected" and any(name in row for row in rows)]
    names = sorted(given, key=lambda name: name not in LABELS)
    headings = [
        Heading(Text("No.", "序号")),
        *(Heading(name, symbol(unit.symbol) if (unit := units[name]) else "") for name in names),
    ]
    cells: list[list[Cell]] = [[str(row.number), *(_recorded(row, name) for name in names)] for row in rows]
    if any(row.rejected for row in rows):
        headings.append(Heading(Text("Rejected because", "剔除原因")))
        cells = [[*line, row.rejected or ""] for line, row in zip(cells, rows, strict=True)]
    return Grid(Text("Readings", "读数"), headings, cells)


def _recorded(row: Row, name: str) -> Cell:
    value = row.cells.get(name)
    return None if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _inputs(explanation: Explanation) -> Grid:
    budget = explanation.budget
    headings = [
        SOURCE,
        Heading(Text("Value", "估计值")),
        *INPUT_HEADINGS,
        Heading(CONTRIBUTION, unit_of(budget)),
        Heading(Text("Share", "占比"), "%"),
    ]
    rows: list[list[Cell]] = [
        [
            term.input.label,
            f"{term.input.value:.10g}",
            *input_cells(term),
            Shown.to_digits(term.contribution, 3),
            Shown(explanation.share(term), 1),
        ]
        for term in budget.ranked
    ]
    title = Text("Inputs, each an error whose estimate is its value", "输入量（各项误差及其估计值）")
    return Grid(title, headings, rows)


def _totals(explanation: Explanation) -> Facts:
    budget = explanation.budget
    unit = unit_of(budget)
    facts: list[tuple[Text, Cell]] = [(label, with_symbol(value, unit)) for label, _, value in totals(budget)]
    facts.append((Text("Effective degrees of freedom", "有效自由度"), totals(budget)[0][1]))
    return Facts(Text("Relative to the value", "相对不确定度") if budget.scale == "relative" else None, facts)


def _advice(explanation: Explanation) -> Notes | None:
    if (term := explanation.largest) is None:
        return None
    better = explanation.improved
    advice = phrase(
        "{}, with {} % of the variance. Halving its uncertainty would give U = {} and U_95 = {}.",
        "{}，占方差的 {} %。其不确定度减半后，U = {}，U_95 = {}。",
        term.input.label,
        Shown(explanation.share(term), 0),
        *(with_symbol(Shown.to_digits(value, 2), unit_of(better)) for value in (better.U, better.U95)),
    )
    repeats = Text("That takes four times as many repeats.", "为此需将重复次数增至 4 倍。")
    lines = [advice, repeats] if term.input.distribution == "t" else [advice]
    return Notes(Text("Most worth improving", "最值得改进的输入量"), lines)
