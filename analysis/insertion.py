"""The points and rules that the procedures for insertion meters share (大口径插入式流量计校准规范)."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ..config.job import Job, RangedMeter
from ..config.jobs.insertion_field import StackStandard
from ..config.standards import AirStandard
from ..config.units import Quantity
from .comparison import Comparison
from .findings import Finding, Text, exceeds, listed
from .flow_points import set_points
from .readings import Label, Readings
from .reference import Reference
from .rules import Check, enough_points, zero_held

REPEATS = 3
WARM_UP = 20 * 60.0
# A point that was set at the very end of the range must not miss its band by the standard's own uncertainty.
_SLACK = 0.01

MARKINGS = Check(
    "markings",
    "7.2.1.1 a",
    Text("maker, model, serial and coefficient are legible", "制造厂、型号、编号和校准系数标识清晰"),
)
TIGHT = Check("leak_tight", "7.2.1.2 b", Text("the connections and lines are tight", "连接正确，管路气密"))


class Auxiliary(NamedTuple):
    """A row of table 3: the `limit` of an instrument's error at a `reading`, both in SI."""

    reading: float
    limit: float
    name: Text


THERMOMETER = Auxiliary(293.15, 0.1, Text("thermometer (±0.1 °C)", "温度计（±0.1 ℃）"))
BAROMETER = Auxiliary(101325, 110, Text("barometer (class 0.1)", "气压计（0.1 级）"))
_FOR_AIR_DENSITY = {
    "temperature": THERMOMETER,
    "humidity": Auxiliary(0.5, 0.05, Text("hygrometer (±5 %RH)", "湿度计（±5 %RH）")),
    "pressure": BAROMETER,
}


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


def auxiliaries_fine_enough(
    standard: AirStandard | StackStandard, limits: Mapping[str, Auxiliary]
) -> Iterator[Finding]:
    """Table 3, for those keys of [standard] that have `limits`."""
    for key, (reading, limit, what) in limits.items():
        if (uncertainty := getattr(standard, key)) and exceeds(uncertainty.expanded(reading), limit):
            yield Finding(
                "auxiliary-too-coarse",
                "6.2.2",
                f"Table 3 asks for a better {what.en}.",
                f"{what.zh}不满足表 3 的要求。",
            )


def instruments_suit(job: Job, reference: Reference, readings: Readings) -> Iterator[Finding]:
    """In the laboratory: the air, the instruments that give a pitot standard its density, and the gauge's zero."""
    yield from reference.findings(readings, "6.2.2")
    if reference.standard.method == "pitot":
        yield from auxiliaries_fine_enough(reference.standard, _FOR_AIR_DENSITY)
    yield from zero_held(job, "6.2.1")
