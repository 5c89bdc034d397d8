"""One meter across all its calibrations."""

import datetime
from typing import Any

from ..analysis.drift import drift, due
from ..analysis.result import Result
from ..config.errors import InputError, suggest
from .stores import AnyStore


def history(store: AnyStore, serial: str) -> dict[str, Any]:
    """The finished calibrations by date, each with its drift since the last of its kind, and the next due date.

    A simulated run is compared only with simulated ones, and sets a due date only where there is no real run.
    """
    finished = [run for run in store.runs() if run["status"] == "complete"]
    calibrations = [store.calibration(run["uid"]) for run in finished if run["serial"] == serial]
    if not calibrations:
        hint = f"; {suggest(serial, {run['serial'] for run in finished})}" if 0 < len(finished) < 200 else ""
        raise InputError(f"the store has no finished calibration of '{serial}'{hint}")
    dated = [(item.job.record.date or item.local_time(item.start["time"]).date(), item) for item in calibrations]
    last: dict[tuple[str, bool], Result] = {}
    lines = []
    for date, calibration in sorted(dated, key=lambda pair: pair[0]):
        result = calibration.result
        kind = result.procedure, result.simulated
        lines.append(
            {
                "uid": calibration.uid,
                "date": date.isoformat(),
                "date_is_of_import": calibration.job.record.date is None,
                "procedure": result.procedure,
                "revision": calibration.revision,
                "simulated": result.simulated,
                "verdict": result.verdict,
                "summary": {key: value for key, value in result.summary.items() if not isinstance(value, list)},
                "drift": drift(last[kind], result) if kind in last else None,
                "due": (day := due(result, date)) and day.isoformat(),
            }
        )
        last[kind] = result
    # An incomplete verification decides nothing, so the one before it stands.
    deciding = [line for line in lines if line["verdict"] != "incomplete"]
    deciding = [line for line in deciding if not line["simulated"]] or deciding
    next_due = deciding[-1]["due"] if deciding else None
    overdue = next_due is not None and next_due < datetime.date.today().isoformat()
    return {"serial": serial, "calibrations": lines, "due": next_due, "overdue": overdue}
