"""What the two laboratory procedures for insertion meters share (大口径插入式流量计校准规范, 7.2.1)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from ..config.job import Job, RangedMeter
from ..config.units import Quantity
from .factors import range_deviation
from .findings import Finding, Text, exceeds, listed, not_checked
from .flow_points import set_points
from .inputs import METER_SCATTER, STANDARD_SCATTER, Input, Maths, Number, scatter, scatter_or_resolution
from .readings import Label, Readings
from .reference import SI_SYMBOLS, Reference
from .rules import Check, enough_points

REPEATS = 3
# A point that was set at the very end of the range must not miss its band by the standard's own uncertainty.
_SLACK = 0.01

MARKINGS = Check(
    "markings",
    "7.2.1.1 a",
    Text("maker, model, serial and coefficient are legible", "制造厂、型号、编号和校准系数标识清晰"),
)
TIGHT = Check("leak_tight", "7.2.1.2 b", Text("the connections and lines are tight", "连接正确，管路气密"))


def three_points(job: Job, meter: RangedMeter) -> list[Quantity]:
    """The job's own points, or the middle of each of the three bands, from low to high."""
    return set_points(job, sorted((low + high) / 2 for low, high in _bands(meter)), meter.max)


def _bands(meter: RangedMeter) -> list[tuple[float, float]]:
    low, high = meter.min.si, meter.max.si
    bands = [(low, 1.1 * low), (max(0.4 * high, low), 0.6 * high), (max(0.9 * high, low), high)]
    # A narrow range has no middle band, so its own middle stands in.
    return [(a, b) if a < b else (0.95 * (low + high) / 2, 1.05 * (low + high) / 2) for a, b in bands]


def bands_covered(measured: Sequence[float], meter: RangedMeter, clause: str) -> Iterator[Finding]:
    """There must be a point near the minimum, one near half the maximum and one near the maximum."""
    empty = [
        "～".join(f"{meter.max.unit.from_si(edge):.5g}" for edge in (low, high))
        for low, high in _bands(meter)
        if all(exceeds((1 - _SLACK) * low, value) or exceeds(value, (1 + _SLACK) * high) for value in measured)
    ]
    if empty:
        where = f"{listed(empty)} {meter.max.unit.symbol}"
        yield Finding(
            "too-few-points",
            clause,
            f"No point lies in {where.replace('～', ' to ')}.",
            f"以下区间内没有校准点：{where}。",
        )
    else:
        yield from enough_points(len(measured), 3, clause)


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
        """The range of the repeats' errors over d_n (eq. 15)."""
        errors = [meter / standard - 1 for meter, standard in zip(self.meters, self.standards, strict=True)]
        return range_deviation(errors) if len(errors) > 1 else None

    def inputs(self) -> list[Input]:
        """The standard's own errors, and the range repeatability of each mean (appendix G)."""
        symbol = SI_SYMBOLS[self.reference.kind]
        return [
            *self.reference.inputs(self.rows),
            scatter("standard_scatter", STANDARD_SCATTER, self.standards, symbol, by_range=True),
            scatter_or_resolution(scatter("meter", METER_SCATTER, self.meters, symbol, by_range=True), self.resolution),
        ]

    def ratio(self, x: Mapping[str, Number], maths: Maths) -> Number:
        """Standard over meter, as a function of `inputs`."""
        return (self.reference.mean(self.rows, x, maths) + x["standard_scatter"]) / (self.meter + x["meter"])


def percent(ratio: float | None) -> float | None:
    return None if ratio is None else 100 * ratio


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


def standard_steady(comparisons: Mapping[Label, Comparison]) -> Iterator[Finding]:
    """Table 2 asks for a flow that is stable to 0.5 %, taken here as half the range of a point's readings."""
    unsteady = [
        label
        for label, item in comparisons.items()
        if exceeds((max(item.standards) - min(item.standards)) / 2, 0.005 * item.standard)
    ]
    if unsteady:
        yield Finding(
            "unstable-standard",
            "6.2.1",
            f"The standard's readings vary by more than ±0.5 % at {listed(unsteady)}.",
            f"以下各点标准器读数的波动超过 ±0.5 %：{listed(unsteady)}。",
        )


def auxiliaries_fine_enough(reference: Reference) -> Iterator[Finding]:
    """Table 3, for the instruments that give a pitot standard its density."""
    standard = reference.standard
    limits = (
        (standard.temperature, 293.15, 0.1, Text("thermometer (±0.1 °C)", "温度计（±0.1 ℃）")),
        (standard.humidity, 0.5, 0.05, Text("hygrometer (±5 %RH)", "湿度计（±5 %RH）")),
        (standard.pressure, 101325, 110, Text("barometer (class 0.1)", "气压计（0.1 级）")),
    )
    for uncertainty, reading, limit, what in limits:
        if standard.method == "pitot" and uncertainty is not None and exceeds(uncertainty.expanded(reading), limit):
            yield Finding(
                "auxiliary-too-coarse",
                "6.2.2",
                f"Table 3 asks for a better {what.en}.",
                f"{what.zh}不满足表 3 的要求。",
            )
