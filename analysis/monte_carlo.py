"""The check of a result's linear budgets by the Monte Carlo method (JCGM 101, 7 and 8)."""

import math
from dataclasses import replace
from typing import Any

from .findings import Finding, listed
from .result import Point, Result
from .sampling import Draws, simulate
from .uncertainty import Budget

# An interval's end then scatters by 0.005 u, which is a tenth of the least tolerance (JCGM 101, 8.2).
DRAWS = 300_000
# An interval is in doubt if the model has no value for more than this share of the draws.
_MOST_LOST = 0.001


def checked(result: Result, seed: int = 0) -> Result:
    """The result with the `mc_` keys beside every budget, and a note if any disagrees. The verdict stands."""
    points = tuple(checked_point(point, seed) for point in result.points)
    summary = checked_point(result.summary, seed)
    summary = replace(summary, own={**summary.own, "mc_draws": DRAWS, "mc_seed": seed})
    findings = result.findings
    if doubted := [point for point in (*points, summary) if point.get("mc_agrees") is False]:
        findings += (_disagreement(doubted),)
    return replace(result, points=points, summary=summary, findings=findings)


def checked_point(point: Point, seed: int = 0) -> Point:
    return point if point.budget is None else replace(point, own={**point.own, **figures(point.budget, seed)})


def figures(budget: Budget, seed: int = 0) -> dict[str, Any]:
    """The draws' standard deviation, and their 95 % interval as its ends' distances from the value.

    Student's t has no variance with two degrees of freedom or fewer, and then neither has the result.
    """
    draws = _draws(budget, seed)
    low, high = _ends(budget, draws)
    has_variance = not any(term.input.distribution == "t" and term.input.dof <= 2 for term in budget.terms)
    return {
        f"mc_u_{budget.suffix}": float(draws.values.std(ddof=1)) * budget.factor if has_variance else None,
        f"mc_low_{budget.suffix}": low,
        f"mc_high_{budget.suffix}": high,
        "mc_agrees": draws.lost <= _MOST_LOST and validated(budget, seed),
    }


def validated(budget: Budget, seed: int = 0) -> bool:
    """JCGM 101, 8.1: both ends of value ± U95 must lie within the tolerance of the Monte Carlo interval's.

    Both methods here take each standard uncertainty as exactly known. They allow for few repeats in different ways,
    and would otherwise differ over any budget with three, however linear its model.
    """
    inputs = [replace(item, dof=math.inf) for item in budget.inputs]
    known = replace(budget, inputs=inputs)
    low, high = _ends(known, _draws(known, seed))
    return max(abs(low + known.U95), abs(high - known.U95)) <= tolerance(known.u)


def tolerance(u: float) -> float:
    """Half a unit in the place of u's first significant digit (JCGM 101, 7.9.2)."""
    return 0.5 * 10.0 ** int(f"{u:.0e}".partition("e")[2]) if u else 1e-12


def _draws(budget: Budget, seed: int) -> Draws:
    return simulate(budget.model, budget.inputs, budget.correlations, DRAWS, seed)


def _ends(budget: Budget, draws: Draws) -> tuple[float, float]:
    low, high = draws.interval
    return (low - budget.value) * budget.factor, (high - budget.value) * budget.factor


def _disagreement(points: list[Point]) -> Finding:
    names = ["/".join(map(str, point.labels.values())) for point in points]
    return Finding(
        "monte-carlo-disagrees",
        "JCGM 101, 8",
        "The Monte Carlo interval differs from the linear budget's, and is the one to trust, at: "
        f"{listed(name or 'the overall result' for name in names)}.",
        f"以下各点蒙特卡洛法的包含区间与线性评定不一致，应以前者为准：{listed(name or '总结果' for name in names)}。",
        "note",
    )
