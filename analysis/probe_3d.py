"""A five-hole probe's F1 and F2 curves from a sweep in pitch (大口径插入式流量计校准规范, appendix C)."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from ..config.errors import InputError
from ..config.jobs.probe_3d import Probe3dJob, TunnelStandard
from . import rules
from .findings import Finding, Text, exceeds, listed, not_checked
from .five_hole import FORMULA, HOLES, Curves, Holes, monotonic_run, yaw_nulled
from .insertion import REPEATS, TIGHT
from .probe_sweep import USUAL_DENSITY, Repeats, gathered
from .readings import Readings
from .result import NO_BUDGET, Point, Result
from .uncertainty import Budget


class SweepPitch(NamedTuple):
    point: int
    part: Literal["fit", "check"]
    pitch: float


def pitches(job: Probe3dJob) -> list[SweepPitch]:
    """The sweep from low to high: every 5° over table 2's ±45°, unless the job has its own, with checks between."""
    fit = sorted(set(job.sweep.pitches or [math.radians(angle) for angle in range(-45, 46, 5)]))
    between = [(fit[index] + fit[index + 1]) / 2 for index in range(1, len(fit) - 1, 3)]
    check = between if job.sweep.checks is None else job.sweep.checks
    if any(not fit[0] <= pitch <= fit[-1] for pitch in check):
        raise job.error("sweep.checks", "a check must lie within the sweep's pitches")
    stops = sorted([*((pitch, False) for pitch in fit), *((pitch, True) for pitch in check)])
    return [SweepPitch(point, "check" if checks else "fit", pitch) for point, (pitch, checks) in enumerate(stops, 1)]


def points(job: Probe3dJob) -> list[dict[str, Any]]:
    return [
        {"point": point, "part": part, "speed_m_s": job.sweep.speed, "pitch_deg": round(math.degrees(pitch), 9)}
        for point, part, pitch in pitches(job)
    ]


def checks(job: Probe3dJob) -> list[rules.Check]:
    return [
        TIGHT,
        rules.Check("holes_clear", "C", Text("the five holes are clear and undamaged", "五个测压孔畅通、无损伤")),
    ]


def nominal(job: Probe3dJob) -> Readings:
    """A probe for which F1 = 4·tan(pitch) and F2 = 1.2/cos(pitch)."""
    dynamic = USUAL_DENSITY / 2 * job.sweep.speed**2
    return Readings.from_si(
        [
            {
                "part": part,
                "point": point,
                "pitch": pitch,
                "dynamic_pressure": dynamic,
                **Holes.giving(dynamic * (math.cos(pitch) / 1.2) ** 2, 4 * math.tan(pitch))._asdict(),
            }
            for point, part, pitch in pitches(job)
            for _ in range(job.scan.repeats or REPEATS)
        ]
    )


def reduce(job: Probe3dJob, readings: Readings) -> Result:
    if job.standard is None:
        raise job.error("standard", "this table is needed: it says what gave the dynamic pressure")
    for name in ("pitch", "dynamic_pressure", *HOLES):
        readings.require(name)
    swept = gathered(readings, job.standard)
    knots = sorted((item.knot for item in swept if item.part == "fit" and item.usable), key=lambda knot: knot.pitch)
    try:
        curves = Curves(monotonic_run(knots))
    except ValueError:
        raise InputError(
            f"{readings.name}: the curves need two or more pitches that differ in F1, with P1 above (P2 + P3)/2"
        ) from None
    results = tuple(_point(item, curves) for item in swept)
    summary = {
        "pitch_min_deg": math.degrees(curves.knots[0].pitch),
        "pitch_max_deg": math.degrees(curves.knots[-1].pitch),
        **{
            f"check_{key}": max((abs(item[key]) for item in results if item[key] is not None), default=None)
            for key in ("pitch_error_deg", "speed_error_pct")
        },
        "U_max_pct": max(item["U_pct"] for item in results if item["on_curve"]),
    }
    findings = (
        *_left_out(results),
        *yaw_nulled({str(item.label): item.rows for item in swept}),
        *_tunnel_suits(job.standard, swept),
        *rules.zero_held(job, "6.2.2"),
    )
    return Result(job.procedure, results, Point(summary), findings, formulas=(FORMULA,))


def _point(item: Repeats, curves: Curves) -> Point:
    """A check's errors are the curves' pitch and speed less the tunnel's."""
    usable = item.usable
    on_curve = usable and item.part == "fit" and item.knot in curves.knots
    checked = usable and item.part == "check" and curves.covers(item.knot.f1)
    pitch = curves.pitch(item.knot.f1) if checked else 0.0
    values = {
        "point": item.label,
        "part": item.part,
        "repeats": len(item.rows),
        "pitch_deg": math.degrees(item.rows.mean("pitch")),
        "dynamic_pressure_Pa": item.dynamic,
        "F1": item.knot.f1 if usable else None,
        "F2": item.knot.f2 if usable else None,
        "on_curve": on_curve,
        "u_pitch_deg": item.u_pitch(curves) if on_curve else None,
        "pitch_error_deg": math.degrees(pitch - item.knot.pitch) if checked else None,
        "speed_error_pct": 100 * (curves.f2(pitch) / item.knot.f2 - 1) if checked else None,
    }
    return Point(values, item.budget, item.rows) if usable else Point(values | NO_BUDGET, readings=item.rows)


def _left_out(results: Sequence[Point]) -> Iterator[Finding]:
    usable = [item for item in results if item["F1"] is not None]
    cases = {
        "negative-pressure": (
            [item for item in results if item["F1"] is None],
            Text("P1 − (P2 + P3)/2 is not above zero", "P1 − (P2 + P3)/2 不大于零"),
        ),
        "curve-turns-back": (
            [item for item in usable if item["part"] == "fit" and not item["on_curve"]],
            Text("F1 turns back, so that it gives no single pitch,", "F1 不单调，无法唯一确定俯仰角"),
        ),
        "pitch-beyond-curves": (
            [item for item in usable if item["part"] == "check" and item["pitch_error_deg"] is None],
            Text("The check lies beyond the curves", "核查点超出校准曲线的范围"),
        ),
    }
    for code, (items, what) in cases.items():
        if where := listed(f"{item['pitch_deg']:.4g}°" for item in items):
            yield Finding(
                code, "C.2", f"{what.en} at {where}, which is left out.", f"以下俯仰角处{what.zh}，未予采用：{where}。"
            )
    if not any(item["part"] == "check" for item in results):
        yield not_checked("C.2", Text("the curves between their points", "校准曲线的插值误差"), "part = check")


def _tunnel_suits(standard: TunnelStandard, swept: Sequence[Repeats]) -> Iterator[Finding]:
    """Table 2: U of the tunnel's speed up to 1 %, and of its angles up to 0.1°."""
    expanded = {item.label: Budget(item.tunnel, item.tunnel_inputs, "standard", "relative").U / 100 for item in swept}
    yield from rules.standard_fine_enough(expanded, 0.01, "%", "6.2.1", "6.2.1")
    if standard.angle and exceeds(2 * standard.angle.standard(0.0), math.radians(0.1)):
        yield Finding(
            "standard-too-coarse",
            "6.2.1",
            "The expanded uncertainty of the pitch is above 0.1°.",
            "俯仰角的扩展不确定度大于 0.1°。",
        )
    if lacking := [f"standard.{key}" for key in ("holes", "angle") if getattr(standard, key) is None]:
        yield not_checked("6.2", Text("terms that U leaves out", "U 未包含的不确定度分量"), listed(lacking))
