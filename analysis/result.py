"""What a reduction gives."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ..config.columns import LABELS
from .findings import Finding, Text, Verdict
from .readings import Label, Readings
from .uncertainty import Budget

# The keys that stand in for the budget of a point that has no value.
NO_BUDGET = dict.fromkeys(("u_pct", "U_pct", "dof", "U95_pct"))


@dataclass(frozen=True, eq=False)
class Point(Mapping[str, Any]):
    """A mapping of flat keys that end in their unit, with the keys of its `budget` after them.

    `readings` are the rows from which it came.
    """

    own: Mapping[str, Any]
    budget: Budget | None = None
    readings: Readings | None = field(default=None, repr=False)

    @property
    def labels(self) -> dict[str, Label]:
        """What tells it from the other points. A summary has none."""
        return {name: self.own[name] for name in LABELS if self.own.get(name) is not None}

    def __getitem__(self, key: str) -> Any:
        if key in self.own or self.budget is None:
            return self.own[key]
        return self.budget.keys[key]

    def __iter__(self) -> Iterator[str]:
        return iter({**self.own, **(self.budget.keys if self.budget else {})})

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr({key: value for key, value in self.items() if key != "budget"})


@dataclass(frozen=True)
class Result:
    """`formulas` states each equation that rests on flowrig's reading of a text rather than on the text itself."""

    procedure: str
    points: tuple[Point, ...]
    summary: Point
    findings: tuple[Finding, ...]
    verdict: Verdict | None = None
    formulas: tuple[Text, ...] = ()
    serial: str = ""
    uid: str | None = None
    simulated: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        return {
            "procedure": self.procedure,
            "uid": self.uid,
            "serial": self.serial,
            "simulated": self.simulated,
            "points": [dict(point) for point in self.points],
            "summary": dict(self.summary),
            "findings": [asdict(finding) for finding in self.findings],
            "verdict": self.verdict,
        }


def percent(ratio: float | None) -> float | None:
    return None if ratio is None else 100 * ratio


def largest(points: Iterable[Mapping[str, Any]], key: str) -> float | None:
    """The value of `key` that is greatest in magnitude, with its sign, among the points that have one."""
    return max((point[key] for point in points if point[key] is not None), key=abs, default=None)
