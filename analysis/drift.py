"""How a meter has moved from one calibration to the next, and when it is due again."""

import calendar
import datetime
import math
from collections.abc import Iterator
from typing import Any

from .result import Point, Result
from .rules import near

# What tells the conditions of a point, so that like is compared with like.
_RATES = ("flow_m3_h", "standard_m3_h", "standard_m_s")
_ANGLES = ("pitch_deg", "yaw_deg")


def _alike(first: Point, second: Point) -> bool:
    rates = [(first[key], second.get(key)) for key in _RATES if first.get(key)][:1]
    angles = [(first[key], second.get(key)) for key in _ANGLES if key in first]
    return all(other and near(other, own) for own, other in rates) and all(
        other is not None and abs(own - other) < 0.5 for own, other in angles
    )


def _measured(result: Result) -> list[Point]:
    """The points that have an uncertainty; or the summary, where the result is one mean over its points."""
    return [result.summary] if result.summary.budget else [point for point in result.points if point.budget]


def _changes(earlier: Result, later: Result) -> Iterator[dict[str, Any]]:
    for now in _measured(later):
        then = next((point for point in _measured(earlier) if _alike(point, now)), None)
        if then is None or then.budget is None or now.budget is None or now.budget.of != then.budget.of:
            continue
        key = now.budget.of
        change = 100 * (now[key] / then[key] - 1) if now.budget.scale == "relative" else now[key] - then[key]
        together = math.hypot(now.budget.U, then.budget.U)
        yield {
            "of": key,
            **{name: now[name] for name in ("point", "position") if name in now},
            "was": then[key],
            "now": now[key],
            f"change_{now.budget.suffix}": change,
            "En": abs(change) / together if together else None,
        }


def drift(earlier: Result, later: Result) -> dict[str, Any] | None:
    """The largest change at any point that both have. `En` is that change over the root sum of squares of the two U.

    Two calibrations on the same standard share its error, so a real drift can hide below En = 1.
    """

    def size(change: dict[str, Any]) -> float:
        return next(abs(value) for key, value in change.items() if key.startswith("change_"))

    return max(_changes(earlier, later), key=size, default=None)


def due(result: Result, date: datetime.date) -> datetime.date | None:
    """The day before the anniversary: after a passed verification's interval, or a calibration's suggested year."""
    years = 1 if result.verdict is None else result.summary.get("interval_years") if result.verdict == "pass" else None
    return last_day(date, 12 * years) if years else None


def last_day(date: datetime.date, months: int) -> datetime.date:
    """The last day of an interval of `months` that begins on `date`."""
    year, month = divmod(12 * date.year + date.month - 1 + months, 12)
    if year > datetime.MAXYEAR:
        return datetime.date.max
    days = min(date.day - 1, calendar.monthrange(year, month + 1)[1])
    return datetime.date(year, month + 1, 1) + datetime.timedelta(days - 1)
