"""The Monte Carlo check of a result's budgets, as a table."""

from collections.abc import Sequence

from ..analysis.findings import Text
from ..analysis.result import Point
from .blocks import Grid, Heading
from .budgets import which
from .fields import Field

_TITLE = Text(
    "Monte Carlo check (JCGM 101). Student's t widens the interval where repeats are few; the test leaves that out.",
    "蒙特卡洛法核查（JCGM 101）。重复次数少时，按 t 分布抽样使区间变宽；有效性判断不计此项差别。",
)


def monte_carlo_grid(points: Sequence[Point]) -> Grid | None:
    """Of those `points` that were checked. The interval's ends are distances from the value."""
    checked = [point for point in points if "mc_agrees" in point]
    if not checked or checked[0].budget is None:
        return None
    suffix = checked[0].budget.suffix
    fields = (
        Field(f"u_{suffix}", Text("u, linear", "u（线性）"), digits=3),
        Field(f"mc_u_{suffix}", Text("u, drawn", "u（抽样）"), digits=3),
        Field(f"U95_{suffix}", Text("U_95", "U_95"), digits=3),
        Field(f"mc_low_{suffix}", Text("95 % from", "95 % 下限"), digits=3),
        Field(f"mc_high_{suffix}", Text("95 % to", "95 % 上限"), digits=3),
        Field("mc_agrees", Text("Linear budget holds", "线性评定有效")),
    )
    rows = [[which(point), *(field.cell(point) for field in fields)] for point in checked]
    return Grid(_TITLE, [Heading(""), *(field.heading for field in fields)], rows)
