"""Rules that several regulations share. Each yields its findings under the clause that the caller names."""

from collections.abc import Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import TypeVar

from ..config.errors import suggest
from ..config.job import Job
from ..config.units import Quantity, unit
from .findings import Concern, Finding, Text, exceeds, listed, not_checked
from .readings import Readings

_Key = TypeVar("_Key")

# How far a measured flow may lie from its set point.
WINDOW = 0.05
# The columns that tell of the room, by key of the job's [conditions].
_ROOM = {
    "temperature": (("ambient_temperature",), "degC", Text("room temperature", "环境温度")),
    "humidity": (("ambient_humidity",), "%RH", Text("room humidity", "环境湿度")),
    "pressure": (("barometer",), "kPa", Text("barometric pressure", "大气压力")),
}


@dataclass(frozen=True)
class Check:
    """A question of the operator's checklist, answered under `key` in the job's [checks]."""

    key: str
    clause: str
    question: Text
    concerns: Concern = "test"
    mandatory: bool = False


def checklist(job: Job, checks: Sequence[Check]) -> Iterator[Finding]:
    for key in job.checks:
        if key not in (known := [check.key for check in checks]):
            raise job.error(f"checks.{key}", f"unknown key; {suggest(key, known)}")
    for check in checks:
        if check.key not in job.checks:
            yield not_checked(check.clause, check.question, f"checks.{check.key}", mandatory=check.mandatory)
        elif not job.checks[check.key]:
            yield Finding(
                "check-failed",
                check.clause,
                f"The operator did not confirm: {check.question.en}.",
                f"检查不合格：{check.question.zh}。",
                check.concerns,
            )


def enough_repeats(groups: Mapping[_Key, Sized], needed: int, clause: str) -> Iterator[Finding]:
    if short := [label for label, rows in groups.items() if len(rows) < needed]:
        yield Finding(
            "too-few-repeats",
            clause,
            f"Fewer than {needed} readings count at {listed(short)}.",
            f"以下各点的有效读数少于 {needed} 次：{listed(short)}。",
        )


def enough_points(count: int, needed: int, clause: str) -> Iterator[Finding]:
    if count < needed:
        yield Finding(
            "too-few-points",
            clause,
            f"At least {needed} points are needed, and the readings hold {count}.",
            f"至少需要 {needed} 个点，实测 {count} 个。",
        )


def near(value: float, nominal: float) -> bool:
    """Whether a flow is within ±5 % of a nominal one."""
    return not exceeds(abs(value - nominal), WINDOW * abs(nominal))


def points_cover(
    measured: Sequence[float], required: Sequence[float], like: Quantity, clause: str
) -> Iterator[Finding]:
    """Each `required` SI value must have a measured point within 5 % of it."""
    if lacking := [nominal for nominal in required if not any(near(value, nominal) for value in measured)]:
        where = f"{listed(f'{like.unit.from_si(nominal):.5g}' for nominal in lacking)} {like.unit.symbol}"
        yield Finding(
            "too-few-points", clause, f"No point lies within 5 % of {where}.", f"缺少以下点（±5 % 以内）：{where}。"
        )


def spread(low: float, high: float, count: int) -> list[float]:
    """`count` equally spaced values from `low` to `high`."""
    return [low + (high - low) * index / (count - 1) for index in range(count)]


def evenly_spread(measured: Sequence[float], low: float, high: float, least: int) -> bool:
    """Whether the points include an equally spaced set, of `least` or more, from `low` to `high`, each within 5 %."""
    return any(
        all(any(near(value, nominal) for value in measured) for nominal in spread(low, high, count))
        for count in range(least, len(measured) + 1)
    )


def points_evenly_spread(
    measured: Sequence[float], low: Quantity, high: Quantity, least: int, clause: str
) -> Iterator[Finding]:
    if len(measured) < least:
        yield from enough_points(len(measured), least, clause)
    elif not evenly_spread(measured, low.si, high.si, least):
        yield from points_cover(measured, spread(low.si, high.si, least), high, clause)


def room(job: Job, readings: Readings, name: str) -> list[float]:
    """The room's `temperature`, `humidity` or `pressure` during the test: from the readings, else from the job."""
    from_job: float | None = getattr(job.conditions, name)
    return readings.given(*_ROOM[name][0]) or ([] if from_job is None else [from_job])


def room_within(job: Job, readings: Readings, clause: str, **limits: tuple[float, float]) -> Iterator[Finding]:
    """`limits` are in degC, %RH and kPa, under the keys `temperature`, `humidity` and `pressure`."""
    for name, (low, high) in limits.items():
        _, symbol, what = _ROOM[name]
        values = [unit(symbol).from_si(value) for value in room(job, readings, name)]
        if not values:
            yield not_checked(clause, what, f"conditions.{name}")
        elif outside := [value for value in values if exceeds(low, value) or exceeds(value, high)]:
            worst = max(outside, key=lambda value: abs(value - (low + high) / 2))
            yield Finding(
                "ambient-out-of-range",
                clause,
                f"The {what.en} was {worst:.4g} {symbol}, outside {low:g} to {high:g} {symbol}.",
                f"{what.zh}为 {worst:.4g} {symbol}，超出 ({low:g}～{high:g}) {symbol}。",
            )


def standard_fine_enough(
    expanded: Mapping[_Key, float], limit: float, symbol: str, share: str, clause: str
) -> Iterator[Finding]:
    """The standard's SI or relative U at each point against `limit`, which is that `share` of the meter's own."""
    if coarse := [label for label, value in expanded.items() if exceeds(value, limit)]:
        worst, allowed = (f"{unit(symbol).from_si(value):.3g} {symbol}" for value in (max(expanded.values()), limit))
        yield Finding(
            "standard-too-coarse",
            clause,
            f"The standard's U reaches {worst}, above {allowed} ({share}), at point {listed(coarse)}.",
            f"标准器的扩展不确定度达 {worst}，超过 {allowed}（{share}）；涉及点：{listed(coarse)}。",
        )


def waited(readings: Readings, needed: float, clause: str) -> Iterator[Finding]:
    """Each reading's `settled` time against the regulation's."""
    times = readings.given("settled")
    if not times:
        yield not_checked(clause, Text(f"{needed:g} s of settling", f"稳定时间不少于 {needed:g} s"), "settled (s)")
    elif exceeds(needed, min(times)):
        yield Finding(
            "settling-too-short",
            clause,
            f"A reading was taken after {min(times):.3g} s of settling; {needed:g} s are needed.",
            f"有读数的稳定时间仅 {min(times):.3g} s，应不少于 {needed:g} s。",
        )


def warmed_up(job: Job, needed: float, clause: str) -> Iterator[Finding]:
    """The job's `scan.warm_up`, which a live run always fills in, against the regulation's."""
    minutes = f"{needed / 60:g} min"
    if job.scan.warm_up is None:
        yield not_checked(clause, Text(f"{minutes} of warm-up", f"预热不少于 {minutes}"), "scan.warm_up")
    elif exceeds(needed, job.scan.warm_up):
        given = f"{job.scan.warm_up / 60:.3g} min"
        yield Finding(
            "warm-up-too-short",
            clause,
            f"The warm-up was {given}; {minutes} are needed.",
            f"预热时间为 {given}，应不少于 {minutes}。",
        )


def zero_held(job: Job, clause: str) -> Iterator[Finding]:
    """The change in the differential gauge's zero over the test, where it was recorded, against `zero.dp_limit`."""
    before, after, limit = job.zero.dp_before, job.zero.dp_after, job.zero.dp_limit
    if before is not None and after is not None and exceeds(abs(after - before), limit):
        yield Finding(
            "zero-drift",
            clause,
            f"The differential gauge's zero moved by {after - before:+.3g} Pa; {limit:g} Pa are allowed.",
            f"差压计的零位变化了 {after - before:+.3g} Pa，允许值为 {limit:g} Pa。",
        )
