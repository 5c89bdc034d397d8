"""One value of a result, traced to its readings, its equation and its budget."""

import math
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from ..config.columns import LABELS
from ..config.errors import InputError
from .findings import listed
from .monte_carlo import checked
from .probe_sweep import SAME_PITCH
from .readings import Readings, Row
from .result import Point, Result
from .uncertainty import Budget, Term


@dataclass(frozen=True)
class Explanation:
    """`record` holds every reading of the calibration, the rejected ones too."""

    result: Result
    point: Point
    budget: Budget
    record: Readings

    @property
    def value(self) -> float:
        return self.point[self.budget.of]

    @cached_property
    def rows(self) -> list[Row]:
        """The readings that count, as corrected, and those that were rejected at the same place, in their order."""
        counted = list(self.point.readings or ())
        rejected = [row for row in self.record if row.rejected and _is_among(row, counted)]
        return sorted([*counted, *rejected], key=lambda row: row.number)

    def share(self, term: Term) -> float:
        """A term's part of the variance, in per cent."""
        return 100 * (term.contribution / self.budget.u) ** 2 if self.budget.u else 0.0

    @property
    def largest(self) -> Term | None:
        """The input that is most worth improving, unless nothing is uncertain."""
        return self.budget.ranked[0] if self.budget.u else None

    @cached_property
    def improved(self) -> Budget:
        """The budget with the uncertainty of the `largest` input halved."""
        largest = self.largest and self.largest.input
        inputs = [replace(item, u=item.u / 2) if item is largest else item for item in self.budget.inputs]
        return replace(self.budget, inputs=inputs)

    def to_dict(self) -> dict[str, Any]:
        """The explanation as `--json` prints it: the point's own keys, with more in each row of its `budget`."""
        budget, result, suffix = self.budget, self.result, self.budget.suffix
        rows = zip(budget.terms, budget.keys["budget"], strict=True)
        return {
            **{key: getattr(result, key) for key in ("procedure", "uid", "serial", "simulated")},
            "of": budget.of,
            "value": self.value,
            "equation": budget.equation,
            "clause": budget.clause,
            **self.point,
            "budget": [{**row, "value": term.input.value, "share_pct": self.share(term)} for term, row in rows],
            "improve": self.largest
            and {
                "source": self.largest.input.name,
                "share_pct": self.share(self.largest),
                f"U_halved_{suffix}": self.improved.U,
                f"U95_halved_{suffix}": self.improved.U95,
            },
            "units": {name: unit.symbol for name, unit in self.record.units.items() if unit},
            "readings": [{**row.cells, "reading": row.number, "rejected": row.rejected} for row in self.rows],
            "findings": [asdict(finding) for finding in result.findings],
        }


def _is_among(row: Row, counted: list[Row]) -> bool:
    """Whether `row` has every label that the counted readings share. A sweep without labels goes by its pitch."""
    shared = {name: labels.pop() for name in LABELS if len(labels := {item.label(name) for item in counted}) == 1}
    if any(row.label(name) != label for name, label in shared.items()):
        return False
    by_pitch = "dynamic_pressure" in row and "point" not in row
    return not by_pitch or math.isclose(row.get("pitch") or 0.0, counted[0]["pitch"], abs_tol=SAME_PITCH)


def choose(result: Result, number: int | None, position: int | None = None) -> Point:
    """The point with this `number`, counted from 1; or with a `position`, the one of these labels; or the summary."""
    count = len(result.points)
    if number is None:
        if position is not None or result.summary.budget is None:
            raise InputError(f"say which point to explain: --point 1 to {count}")
        return result.summary
    if position is not None:
        return _labelled(result, number, position)
    if not 1 <= number <= count:
        raise InputError(f"--point: there is no point {number}; this result has 1 to {count}")
    return result.points[number - 1]


def _labelled(result: Result, label: int, position: int) -> Point:
    known = {(point["point"], point["position"]): point for point in result.points if "position" in point}
    if not known:
        raise InputError(f"--position: the points of {result.procedure} have none; give --point alone")
    if (label, position) not in known:
        labels, positions = (listed(dict.fromkeys(each)) for each in zip(*known, strict=True))
        raise InputError(f"there is no point {label} at position {position}; points: {labels}; positions: {positions}")
    return known[label, position]


def explain(
    result: Result, record: Readings, number: int | None, position: int | None = None, seed: int | None = None
) -> Explanation:
    """The explanation of the point that `choose` gives. With a `seed`, its budget is checked by Monte Carlo."""
    point = choose(result, number, position)
    if point.budget is None:
        raise InputError(f"--point: point {number} has no value to explain; `flowrig reduce` lists the reasons")
    if seed is None:
        return Explanation(result, point, point.budget, record)
    alone = checked(replace(result, points=(point,), summary=Point({})), seed)
    return Explanation(alone, alone.points[0], point.budget, record)
