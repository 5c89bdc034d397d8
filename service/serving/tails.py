"""A journal as the page shows it, read as it grows."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...analysis.findings import Text
from ...analysis.result import Result
from ...config.columns import COLUMNS
from ...config.documents import BOOKKEEPING, CLOSES, READINGS, REMAINING
from ...records.calibration import Calibration
from ...records.chain import Chain, read_chain
from ...records.journal import calibration_in, is_being_written
from ...reports.charts import Curve
from ...reports.layout import layout_of
from ...reports.notation import symbol
from ...reports.remarks import VERDICTS, cited

_LOG_LINES = 20
_NOT_SHOWN = (*BOOKKEEPING, "rejected", "elapsed", "settled")


class Tail:
    def __init__(self, path: Path) -> None:
        self._path, self._chain = path, Chain()
        self.calibration = Calibration(())
        self._reduced: dict[str, Any] = {}
        self._reduced_from: object = None
        self._rest_until = 0.0

    def catch_up(self) -> None:
        running = is_being_written(self._path)
        size, self._chain = self._chain.size, read_chain(self._path, self._chain)
        if self._chain.size != size or running != self.calibration.running:
            self.calibration = replace(calibration_in(self._chain), running=running)

    def listing(self) -> dict[str, Any]:
        """The line of `flowrig runs`, with why the run ended early."""
        stop = self.calibration.segments[-1].stop
        return self.calibration.listing() | {"reason": (stop and stop.get("reason")) or None}

    def detail(self) -> dict[str, Any]:
        """How far the run has come, its latest reading, and what follows from its finished points."""
        segment = self.calibration.segments[-1]
        events = [event for stream, event in segment.events if stream == READINGS]
        closing = [event["data"] for event in events if event["data"].get(CLOSES)]
        done = segment.start.get("steps_done", 0) + len(closing)
        steps = max(segment.start.get("steps", 0), done)
        running = self.calibration.status == "running"
        remaining = closing[-1][REMAINING] if closing else segment.start.get("expected_s")
        return {
            **self.listing(),
            "point": min(done + 1, steps) if running else None,
            "points_done": done,
            "points": steps,
            "remaining_s": remaining if running else None,
            "live": _live(events[-1]["data"], segment.data_keys) if events else [],
            "live_time": f"{self.calibration.local_time(events[-1]['time']):%H:%M:%S}" if events else None,
            "log": [{"time": when, "text": text._asdict()} for when, text in self.calibration.log[-_LOG_LINES:]],
            **self._reduction(done, running),
        }

    def _reduction(self, done: int, running: bool) -> dict[str, Any]:
        """Worked out anew after each point, but never for more than a fifth of the time."""
        if self._reduced_from != (done, running) and (not running or time.monotonic() >= self._rest_until):
            began = time.thread_time()
            self._reduced_from, self._reduced = (done, running), _reduced(self.calibration)
            self._rest_until = time.monotonic() + min(4 * (time.thread_time() - began), 5)
        return self._reduced


def _live(data: Mapping[str, Any], keys: Mapping[str, Mapping[str, Any]]) -> list[dict[str, Any]]:
    """A reading's cells. Those without a unit are its labels."""
    cells = []
    for key, described in keys.items():
        name, value = described.get("heading", key), data.get(key)
        if key not in _NOT_SHOWN and value not in (None, ""):
            unit = symbol(described["units"]) if "units" in described else None
            cells.append({"name": name, "label": _label(name)._asdict(), "value": value, "unit": unit})
    return cells


def _label(name: str) -> Text:
    """A column's heading in a record. An instrument on a current loop also gives its current."""
    column = COLUMNS.get(name.removesuffix("_current"))
    if column is None:
        return Text(name, name)
    return Text(column.en, column.zh) if name in COLUMNS else Text(f"{column.en}, current", f"{column.zh}（电流）")


def _reduced(calibration: Calibration) -> dict[str, Any]:
    try:
        result = calibration.result
        curve = _curve(layout_of(result.procedure).curve(result)) if result.points else None
    except Exception:
        # The first few readings of a run often give no result, in whatever way. `flowrig reduce` says why.
        return {"curve": None, "findings": [], "verdict": None}
    verdict = result.verdict if calibration.status == "complete" else None
    return {"curve": curve, "findings": _findings(result), "verdict": verdict and VERDICTS[verdict]._asdict()}


def _findings(result: Result) -> list[dict[str, Any]]:
    return [
        {"code": finding.code, "concerns": finding.concerns, "text": cited(finding)._asdict()}
        for finding in result.findings
        if finding.code != "unfinished"
    ]


def _curve(curve: Curve) -> dict[str, Any]:
    def numbers(values: Sequence[float]) -> list[float | None]:
        return [float(value) if math.isfinite(value) else None for value in values]

    return {
        "title": curve.title._asdict(),
        "x_label": curve.x_label._asdict(),
        "y_label": curve.y_label._asdict(),
        "limits": numbers(curve.limits),
        "counted": curve.counted,
        "series": [
            {
                "label": line.label._asdict(),
                "x": numbers(line.x),
                "y": numbers(line.y),
                "U": numbers(line.U) if line.U else None,
                "joined": line.joined,
                "marked": line.marked,
            }
            for line in curve.series
        ],
    }
