"""A meter beside a standard: the repeats at one point, and the notes on its class.

The insertion meter and spindle meter specifications agree in both, down to the numbers of clauses 5.1 and 5.2.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from ..config.units import Quantity
from .factors import range_deviation
from .findings import Finding, Text, exceeds, listed, not_checked
from .inputs import METER_SCATTER, STANDARD_SCATTER, Input, Maths, Number, scatter, scatter_or_resolution
from .readings import Label, Readings
from .reference import SI_SYMBOLS, Reference


@dataclass(frozen=True)
class Comparison:
    """The repeats of standard and meter at one point or position."""

    rows: Readings
    reference: Reference
    resolution: Quantity | None

    @cached_property
    def standards(self) -> list[float]:
        return [self.reference.indicated(row) for row in self.rows]

    @cached_property
    def meters(self) -> list[float]:
        return [row.positive("meter") for row in self.rows]

    @property
    def standard(self) -> float:
        return fmean(self.standards)

    @property
    def meter(self) -> float:
        return fmean(self.meters)

    @property
    def repeatability(self) -> float | None:
        """The range of the repeats' errors over d_n (insertion meter specification, eq. 15)."""
        errors = [meter / standard - 1 for meter, standard in zip(self.meters, self.standards, strict=True)]
        return range_deviation(errors) if len(errors) > 1 else None

    def inputs(self) -> list[Input]:
        """The standard's own errors, and the range repeatability of each mean (insertion meter specification, G)."""
        symbol = SI_SYMBOLS[self.reference.kind]
        return [
            *self.reference.inputs(self.rows),
            scatter("standard_scatter", STANDARD_SCATTER, self.standards, symbol, by_range=True),
            scatter_or_resolution(scatter("meter", METER_SCATTER, self.meters, symbol, by_range=True), self.resolution),
        ]

    def ratio(self, x: Mapping[str, Number], maths: Maths) -> Number:
        """Standard over meter, as a function of `inputs`."""
        return (self.reference.mean(self.rows, x, maths) + x["standard_scatter"]) / (self.meter + x["meter"])


def within_class(
    errors: Mapping[Label, float], repeatabilities: Mapping[Label, float | None], accuracy_class: float | None
) -> Iterator[Finding]:
    """Errors and repeatabilities, in per cent, against table 1. A calibration does not judge, so these are notes."""
    if accuracy_class is None:
        yield not_checked(
            "5.1", Text("error and repeatability against the class", "示值误差和重复性"), "meter.accuracy_class"
        )
        return
    if beyond := [label for label, error in errors.items() if exceeds(abs(error), accuracy_class)]:
        yield Finding(
            "error-above-limit",
            "5.1",
            f"For reference: the error exceeds ±{accuracy_class:g} % at {listed(beyond)}.",
            f"供参考：以下各点的示值误差超出 ±{accuracy_class:g} %：{listed(beyond)}。",
            "note",
        )
    limit = accuracy_class / 3
    if beyond := [label for label, value in repeatabilities.items() if value is not None and exceeds(value, limit)]:
        yield Finding(
            "repeatability-above-limit",
            "5.2",
            f"For reference: the repeatability exceeds {limit:.3g} % at {listed(beyond)}.",
            f"供参考：以下各点的重复性超过 {limit:.3g} %：{listed(beyond)}。",
            "note",
        )
