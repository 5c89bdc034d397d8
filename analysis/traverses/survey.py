"""The readings of one traverse, laid on its layout."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any

from ..factors import deviation
from ..findings import Finding, Text, exceeds, listed
from ..inputs import SCATTER, Input
from ..readings import Label, Readings, Row
from ..rules import enough_repeats
from .positions import Layout, Place, Position

REPEATS = 3

OfRow = Callable[[Row], float]


@dataclass(frozen=True)
class Survey:
    layout: Layout
    rows: Readings

    @cached_property
    def at(self) -> dict[Place, Readings]:
        """The repeats at each position that was measured."""
        known = {(item.line, item.position): item.place for item in self.layout.positions}
        found: dict[Place, Readings] = {}
        for line, on_line in self.rows.by("line").items():
            for position, repeats in on_line.by("position").items():
                if not (isinstance(line, int) and isinstance(position, int) and (line, position) in known):
                    counts = listed(len(self.layout.on(item.line)) for item in self.layout.lines)
                    raise repeats[0].error(
                        f"the job's layout has no line {line}, position {position}; its lines have {counts} "
                        "positions, so check the row and the job's [traverse]"
                    )
                found[known[line, position]] = repeats
        return found

    @property
    def missing(self) -> list[Place]:
        return [item.place for item in self.layout.measured if item.place not in self.at]

    def source(self, position: Position) -> Place:
        """Where a position's reading was taken: there, unless it has none and may take another's."""
        own = position.takes is None or position.place in self.at
        return Place(position.line, position.position if own else position.takes or 0)

    def means(self, value: OfRow) -> dict[Place, float]:
        """The mean of the repeats at each position that has any, its own or another's."""
        own = {place: fmean(map(value, rows)) for place, rows in self.at.items()}
        return {item.place: own[source] for item in self.layout.positions if (source := self.source(item)) in own}

    def mean(self, value: OfRow) -> float:
        """The section's mean. No position may be missing."""
        return self.layout.mean(self.means(value))

    def scatter(self, value: OfRow, against: str) -> Input:
        """The relative random error of `mean` over the mean of the column `against`, where there is one.

        It is pooled from the repeats at each position. When the column is read with every reading, a fluctuation of
        the flow that both see cancels, as it does in their ratio.
        """
        weights = dict.fromkeys(self.at, 0.0)
        for item in self.layout.positions:
            weights[self.source(item)] += item.weight * item.factor
        mean, others = self.mean(value), self.rows.given(against)
        paired, total = len(others) == len(self.rows), math.fsum(others)
        series = [
            [weights[place] * value(row) / mean - (len(rows) * row[against] / total if paired else 0) for row in rows]
            for place, rows in self.at.items()
        ]
        if not paired:
            series.append([other * len(others) / total for other in others])
        parts = [(deviation(values) ** 2 / len(values), len(values) - 1) for values in series if len(values) > 1]
        variance = math.fsum(part for part, _ in parts)
        if variance < 1e-24:
            return Input("scatter", SCATTER, 0.0, 0.0)
        dof = variance**2 / math.fsum(part**2 / each for part, each in parts)
        return Input("scatter", SCATTER, 0.0, math.sqrt(variance), "", "t", dof)

    def listing(self, **values: Mapping[Place, float]) -> list[dict[str, Any]]:
        """Every position with its `values`, which are None where they are not known."""
        return [
            {
                "line": item.line,
                "position": item.position,
                "x_m": item.x,
                "y_m": item.y,
                **{key: by_place.get(item.place) for key, by_place in values.items()},
            }
            for item in self.layout.positions
        ]

    def angles(self, name: str) -> dict[Place, float]:
        """The mean of an optional column of angles at each position, in degrees."""
        given = {place: rows.given(name) for place, rows in self.at.items()}
        return {place: math.degrees(fmean(values)) for place, values in given.items() if values}


def named(label: Label, place: Place) -> str:
    """How a finding names a position of one traverse: traverse/line-position."""
    return f"{label}/{place}"


def surveys_whole(surveys: Mapping[Label, Survey], of: Text, clause: str) -> Iterator[Finding]:
    """Every position must be measured, three times, at its depth. `of` says what the traverses' labels are."""
    key = Text(f"{of.en}/line-position", f"{of.zh}/测量线-位置")
    if missing := [named(label, place) for label, survey in surveys.items() for place in survey.missing]:
        yield Finding(
            "missing-positions",
            clause,
            f"These positions have no reading, so their traverse has no mean ({key.en}): {listed(missing)}.",
            f"以下位置缺少读数，相应的截面平均流速无法计算（{key.zh}）：{listed(missing)}。",
        )
    repeats = {named(label, place): rows for label, survey in surveys.items() for place, rows in survey.at.items()}
    yield from enough_repeats(repeats, REPEATS, clause)
    if astray := [
        named(label, item.place)
        for label, survey in surveys.items()
        for item in survey.layout.positions
        if item.place in survey.at
        and any(exceeds(abs(depth - item.depth), item.tolerance) for depth in survey.at[item.place].given("depth"))
    ]:
        yield Finding(
            "position-out-of-tolerance",
            clause,
            f"The recorded depth from the inner wall is outside its tolerance at ({key.en}) {listed(astray)}.",
            f"以下位置记录的距内壁深度超出定位允差（{key.zh}）：{listed(astray)}。",
        )
