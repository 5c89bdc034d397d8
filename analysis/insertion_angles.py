"""A single-point insertion meter at 76 pitch and yaw positions (大口径插入式流量计校准规范, 7.2.1.2 b, c and f 1)."""

import math
from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any

from ..config.jobs.insertion_angles import InsertionAnglesJob
from . import rules
from .comparison import Comparison, within_class
from .findings import Finding, Text, exceeds, listed, not_checked
from .inputs import PITCH, YAW, Maths, Number, stated
from .insertion import MARKINGS, REPEATS, TIGHT, bands_covered, instruments_suit, standard_steady, three_points
from .readings import Label, Readings
from .reference import Reference, air_reference
from .result import Point, Result, largest, percent
from .uncertainty import Budget

SETTLE = 20.0

# Pitch and yaw in degrees, by position: the two diagonals, then pitch alone, then yaw alone.
TABLE_4 = dict(
    enumerate(((p * angle, y * angle) for p, y in ((1, 1), (1, -1), (1, 0), (0, 1)) for angle in range(-45, 50, 5)), 1)
)
# The regulation gives no tolerance. Five times the 0.1° that table 2 allows the stage is a different position.
_ANGLE_TOLERANCE = 0.5
_EQUATION = "K = v_s·cos(pitch)·cos(yaw)/v_m"


def checks(job: InsertionAnglesJob) -> list[rules.Check]:
    centred = Text("the probe is at the centre of the test section", "探头固定在风洞实验段中心")
    return [MARKINGS, TIGHT, rules.Check("centred", "7.2.1.2 b", centred)]


def reference(job: InsertionAnglesJob) -> Reference:
    return air_reference(job, job.standard, "speed")


def points(job: InsertionAnglesJob) -> list[dict[str, Any]]:
    return [
        {"point": point, "position": position, "speed_m_s": speed.si, "pitch_deg": float(pitch), "yaw_deg": float(yaw)}
        for point, speed in enumerate(three_points(job, job.meter), 1)
        for position, (pitch, yaw) in TABLE_4.items()
    ]


def nominal(job: InsertionAnglesJob) -> Readings:
    standard, rows = reference(job), []
    for at in points(job):
        pitch, yaw = math.radians(at["pitch_deg"]), math.radians(at["yaw_deg"])
        cells = {"point": at["point"], "position": at["position"], "pitch": pitch, "yaw": yaw}
        cells |= standard.nominal(at["speed_m_s"]) | {"meter": at["speed_m_s"] * math.cos(pitch) * math.cos(yaw)}
        rows += [cells] * (job.scan.repeats or REPEATS)
    return Readings.from_si(rows, {"standard": "m/s", "meter": job.meter.max.unit.symbol})


def reduce(job: InsertionAnglesJob, readings: Readings) -> Result:
    standard = reference(job)
    standard.require(readings)
    readings.require("meter", "speed")
    comparisons = {
        (point, position): Comparison(rows, standard, job.meter.resolution)
        for point, at_speed in readings.by("point").items()
        for position, rows in at_speed.by("position").items()
    }
    silent = [labels for labels, item in comparisons.items() if min(item.rows.column("meter")) <= 0]
    if len(silent) < len(comparisons):
        comparisons = {labels: item for labels, item in comparisons.items() if labels not in silent}
    results = tuple(_position(job, *labels, comparison) for labels, comparison in comparisons.items())
    speeds = [
        _speed(point, [item for item in results if item["point"] == point])
        for point in dict.fromkeys(item["point"] for item in results)
    ]
    summary = {
        "K_min": min(item["K"] for item in results),
        "K_max": max(item["K"] for item in results),
        "drift_pct": largest(speeds, "drift_pct"),
        "U_max_pct": max(item["U_pct"] for item in results),
        "speeds": speeds,
    }
    findings = (
        *bands_covered([speed["speed_m_s"] for speed in speeds], job.meter, "7.2.1.2 b"),
        *_no_indication(silent),
        *_table_4_followed(results, silent),
        *_test_conditions(job, readings, {f"{a}/{b}": item for (a, b), item in comparisons.items()}),
        *within_class(
            {speed["point"]: 100 * (1 / speed["K_zero"] - 1) for speed in speeds if speed["K_zero"]},
            {f"{item['point']}/{item['position']}": item["repeatability_pct"] for item in results},
            job.meter.accuracy_class,
        ),
    )
    formula = Text(f"Equation (5) is taken as {_EQUATION}.", "式（5）取为 K = v_s·cos(俯仰角)·cos(偏航角)/v_m。")
    return Result(job.procedure, results, Point(summary), findings, formulas=(formula,))


def _position(job: InsertionAnglesJob, point: Label, position: Label, comparison: Comparison) -> Point:
    """Equation (5), from the means at one position."""
    rows, angle = comparison.rows, job.standard and job.standard.angle
    pitch, yaw = _angle(rows, "pitch"), _angle(rows, "yaw")

    def coefficient(x: Mapping[str, Number], maths: Maths) -> Number:
        return comparison.ratio(x, maths) * maths.cos(pitch + x["pitch"]) * maths.cos(yaw + x["yaw"])

    inputs = [
        *comparison.inputs(),
        stated("pitch", PITCH, angle, pitch, "rad"),
        stated("yaw", YAW, angle, yaw, "rad"),
    ]
    budget = Budget(coefficient, inputs, "K", "relative", _EQUATION, "7.2.1.2 f (5)")
    values = {
        "point": point,
        "position": position,
        "pitch_deg": math.degrees(pitch),
        "yaw_deg": math.degrees(yaw),
        "repeats": len(rows),
        "standard_m_s": comparison.standard,
        "meter_m_s": comparison.meter,
        "K": budget.value,
        "K_speed": comparison.standard / comparison.meter,
        "repeatability_pct": percent(comparison.repeatability),
    }
    return Point(values, budget, rows)


def _angle(rows: Readings, name: str) -> float:
    mean = rows.mean(name)
    for row in rows:
        if abs(row[name]) >= math.pi / 2:
            raise row.error(f"'{name}' is {row.cells[name]}, at or beyond a right angle to the flow")
        if abs(math.degrees(row[name] - rows[0][name])) > 2 * _ANGLE_TOLERANCE:
            raise row.error(f"'{name}' differs from that in {rows[0].place}, which has the same point and position")
    return mean


def _speed(point: Label, positions: list[Point]) -> dict[str, Any]:
    """One speed's mean, and the spread of K over the visits to (0, 0), which shows drift."""
    zeros = [item["K"] for item in positions if _is_at(item, (0, 0))]
    return {
        "point": point,
        "speed_m_s": fmean(item["standard_m_s"] for item in positions),
        "K_zero": fmean(zeros) if zeros else None,
        "drift_pct": 100 * (max(zeros) - min(zeros)) / fmean(zeros) if len(zeros) > 1 else None,
    }


def _is_at(item: Point, angles: tuple[int, int]) -> bool:
    return max(abs(item["pitch_deg"] - angles[0]), abs(item["yaw_deg"] - angles[1])) <= _ANGLE_TOLERANCE


def _no_indication(silent: list[tuple[Label, Label]]) -> Iterator[Finding]:
    """A meter with a low-flow cut-off may show nothing when it is turned far out of a slow stream."""
    if where := listed(f"{point}/{position}" for point, position in silent):
        yield Finding(
            "no-indication",
            "7.2.1.2 f",
            f"The meter showed no flow, so there is no K, at {where}.",
            f"以下位置被校流量计示值为零或负值，无法给出 K：{where}。",
        )


def _table_4_followed(results: tuple[Point, ...], silent: list[tuple[Label, Label]]) -> Iterator[Finding]:
    measured = {(item["point"], item["position"]) for item in results} | set(silent)
    speeds = dict.fromkeys(item["point"] for item in results)
    if missing := [
        f"{point}/{position}" for point in speeds for position in TABLE_4 if (point, position) not in measured
    ]:
        yield Finding(
            "missing-positions",
            "7.2.1.2 b",
            f"These positions of table 4 were not measured (point/position): {listed(missing)}.",
            f"未测量表 4 的以下位置（校准点/位置）：{listed(missing)}。",
        )
    if strays := [
        f"{item['point']}/{item['position']}"
        for item in results
        if item["position"] not in TABLE_4 or not _is_at(item, TABLE_4[item["position"]])
    ]:
        yield Finding(
            "wrong-angles",
            "7.2.1.2 b",
            f"The angles are not those of table 4 at {listed(strays)}; K is for the angles recorded.",
            f"以下位置的角度与表 4 不符，K 按实际记录的角度计算：{listed(strays)}。",
        )


def _test_conditions(
    job: InsertionAnglesJob, readings: Readings, comparisons: dict[Label, Comparison]
) -> Iterator[Finding]:
    standard = reference(job)
    yield from rules.enough_repeats({label: item.rows for label, item in comparisons.items()}, REPEATS, "7.2.1.2 c")
    yield from rules.waited(readings, SETTLE, "7.2.1.2 c")
    yield from standard_steady(comparisons)
    expanded = {point: standard.expanded(rows) for point, rows in readings.by("point").items()}
    yield from rules.standard_fine_enough(expanded, 0.01, "%", "6.2.1", "6.2.1")
    angle = job.standard and job.standard.angle
    if angle is None:
        rule = Text("the stage's angles, which U leaves out", "角度的不确定度（U 未包含该分量）")
        yield not_checked("6.2.1", rule, "standard.angle")
    elif exceeds(math.degrees(angle.expanded(0)), 0.1):
        yield Finding(
            "standard-too-coarse",
            "6.2.1",
            "The angles' uncertainty exceeds 0.1°.",
            "俯仰角和偏航角的不确定度超过 0.1°。",
        )
    yield from instruments_suit(job, standard, readings)
