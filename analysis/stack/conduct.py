"""What the insertion meter specification asks of a stack's readings (7.2.2 c, A.1 and B.2)."""

import math
from collections.abc import Iterator, Mapping

from ..findings import Finding, Text, exceeds, listed, not_checked
from ..five_hole import yaw_nulled
from ..readings import Label, Readings
from ..traverses.near_wall import stand_ins
from ..traverses.survey import named
from .group import Group, group_is_steady, meter_deviation, simulated_speeds
from .reading import Fault, is_raw

GROUPS = 3
DWELL = 60.0

_FAULTS: dict[Fault, Text] = {
    "negative-pressure": Text("P1 − (P2 + P3)/2 is not above zero", "P1 − (P2 + P3)/2 不大于零"),
    "pitch-beyond-curves": Text("The pitch is beyond the probe's curves", "俯仰角超出探针校准曲线的范围"),
}


def groups_valid(groups: Mapping[Label, Group]) -> Iterator[Finding]:
    for fault, what in _FAULTS.items():
        if places := [named(label, place) for label, group in groups.items() for place in group.faulty(fault)]:
            yield Finding(
                fault,
                "C.2",
                f"{what.en} at (group/line-position) {listed(places)}, so that group has no mean.",
                f"以下位置{what.zh}，该组无法计算平均流速（组/测量线-位置）：{listed(places)}。",
            )
    if unsteady := [label for label, group in groups.items() if not group_is_steady(group.survey.rows)]:
        yield Finding(
            "unsteady-flow",
            "7.2.2 c 5",
            f"The monitor's relative standard deviation is above 5 % in group {listed(unsteady)}, which is left out.",
            f"第 {listed(unsteady)} 组被校流量计流速的相对标准偏差大于 5 %，该组无效，不参与计算。",
            "note",
        )
    if any(meter_deviation(group.survey.rows) is None for group in groups.values()):
        yield not_checked("7.2.2 c 5", Text("the flow's steadiness", "流速的相对标准偏差"), "meter × 2")
    if (valid := sum(group.valid for group in groups.values())) < GROUPS:
        yield Finding(
            "too-few-groups",
            "7.2.2 c 6",
            f"{GROUPS} valid groups are needed, and the readings hold {valid}.",
            f"应有 {GROUPS} 组有效数据，实有 {valid} 组。",
        )


def _time_at(rows: Readings) -> float | None:
    """From the start of the first reading's settling to the last reading."""
    times = rows.given("elapsed")
    return max(times) - min(times) + (rows[0].get("settled") or 0.0) if times else None


def taken_as_asked(groups: Mapping[Label, Group]) -> Iterator[Finding]:
    """A minute at each position, the static pressure on each line, and the yaw at its null."""
    repeats = {named(label, place): rows for label, group in groups.items() for place, rows in group.survey.at.items()}
    times = {name: time for name, rows in repeats.items() if (time := _time_at(rows)) is not None}
    if not times:
        yield not_checked(
            "7.2.2 c 3", Text("a minute at each position", "每个测量点的测量时间不少于 1 min"), "elapsed (s)"
        )
    elif hasty := [name for name, time in times.items() if exceeds(DWELL, time)]:
        yield Finding(
            "dwell-too-short",
            "7.2.2 c 3",
            f"Less than a minute was spent at {listed(hasty)}.",
            f"以下位置的测量时间少于 1 min：{listed(hasty)}。",
        )
    lines = {
        f"{label}/{line}": rows.has("static_pressure")
        for label, group in groups.items()
        for line, rows in group.survey.rows.by("line").items()
    }
    if not any(lines.values()):
        yield not_checked("7.2.2 c 4", Text("each line's static pressure", "每条测量线的静压"), "static_pressure (Pa)")
    elif lacking := [name for name, given in lines.items() if not given]:
        yield Finding(
            "static-pressure-missing",
            "7.2.2 c 4",
            f"No static pressure was recorded on (group/line) {listed(lacking)}.",
            f"以下测量线未记录静压（组/测量线）：{listed(lacking)}。",
        )
    job = next(iter(groups.values())).job
    yield from yaw_nulled({name: rows for name, rows in repeats.items() if all(is_raw(job, row) for row in rows)})


def within_range(groups: Mapping[Label, Group]) -> Iterator[Finding]:
    """Table 2: the standard measures 1 to 30 m/s, within 45° of pitch and of yaw."""
    if beyond := [
        named(label, place)
        for label, group in groups.items()
        for place, rows in group.survey.at.items()
        if any(
            exceeds(1, item.speed)
            or exceeds(item.speed, 30)
            or exceeds(max(abs(item.pitch), abs(item.yaw)), math.pi / 4)
            for row in rows
            if (item := group.velocities.get(row.number))
        )
    ]:
        yield Finding(
            "beyond-standard-range",
            "6.2.1",
            f"The speed is outside 1 to 30 m/s, or an angle beyond ±45°, at {listed(beyond)}.",
            f"以下位置的流速超出 (1～30) m/s，或角度超出 ±45°：{listed(beyond)}。",
        )


def simulation_agrees(groups: Mapping[Label, Group]) -> Iterator[Finding]:
    """A.1 b: at each position, within the larger of 5 % and 1 m/s."""
    if apart := [
        named(label, place)
        for label, group in groups.items()
        for place, simulated in simulated_speeds(group.job, group.survey.layout).items()
        if place in group.survey.at
        and exceeds(abs(simulated - group.speeds[place]), max(0.05 * abs(group.speeds[place]), 1.0))
    ]:
        yield Finding(
            "simulation-disagrees",
            "A.1 b",
            f"The simulated speed is more than 5 % and 1 m/s from the measured one at {listed(apart)}.",
            f"以下位置轴向流速的模拟值与实测值之差同时超过 5 % 和 1 m/s：{listed(apart)}。",
        )


def walls_alike(groups: Mapping[Label, Group]) -> Iterator[Finding]:
    """A rectangle's near-wall points take the port's wall for all four. The block centres show whether that holds."""
    shifts = [
        sum(own.plain * (group.speeds[stand_in.place] - group.speeds[own.place]) for own, stand_in in pairs)
        / group.axial
        for group in groups.values()
        if group.job.traverse.near_wall != "none" and (pairs := stand_ins(group.survey.layout))
    ]
    if shifts and exceeds(abs(shift := 100 * sum(shifts) / len(shifts)), 1):
        yield Finding(
            "walls-differ",
            "B.2.6",
            f"The other walls are unlike the port's, which shifts the mean speed by about {shift:+.2g} %. "
            "The plain equal-area mean does not rest on their likeness.",
            f"其他壁面附近的流速与检测孔壁面不同，使平均流速偏差约 {shift:+.2g} %；"
            "不含近壁点的等面积平均值不受此影响。",
        )
