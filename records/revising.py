"""Re-analysis with a corrected input. The journal is not touched: a revision is an entry in the ledger."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from ..config.documents import plain
from ..config.errors import InputError
from ..config.files import Document
from ..config.job import merged, parse_job
from .calibration import Calibration, Revision
from .differences import differences
from .store import Store


def revise(
    store: Store, run: str, reason: str, changes: Document | None, excluded: Mapping[int, str]
) -> dict[str, Any]:
    """Add a revision, and return what it changes: in the `job`, in the readings `excluded`, and in the `result`.

    `changes` holds tables of a job, which are laid over the run's own.
    """
    if not reason.strip():
        raise InputError("a revision needs a reason, which its certificate will print")
    with store.ledger.held():
        before = store.calibration(run)
        if before.status in ("running", "interrupted"):
            raise InputError(f"run {before.uid[:8]} is {before.status}; finish it before revising it")
        overlay = plain(changes.data) if changes else {}
        if changes is not None:
            if overlay.get("procedure", before.job.procedure) != before.job.procedure:
                raise changes.error(("procedure",), f"the run is of {before.job.procedure}, which cannot be changed")
            if "procedure" not in overlay and isinstance(overlay.get("equipment"), list):
                overlay["equipment"] = _by_name(plain(before.job.source).get("equipment", []), overlay["equipment"])
            parse_job(replace(changes, data=merged(before.job.source, overlay)))
        _require_counted(before, excluded)
        revision = Revision(before.revision + 1, reason, overlay, excluded)
        after = replace(before, revisions=(*before.revisions, revision))
        in_job = list(_changed_keys(plain(before.job.source), plain(after.job.source), ""))
        if not in_job and not excluded:
            raise InputError("nothing would change; give a corrected job, or readings to exclude")
        in_result = list(_changed_values(before, after))
        doc = {"uid": before.uid, "number": revision.number, "reason": reason, "changes": overlay, "excluded": excluded}
        store.ledger.add("revised", doc)
    return {
        "uid": before.uid,
        "revision": revision.number,
        "reason": reason,
        "job": in_job,
        "excluded": [{"reading": number, "reason": why} for number, why in excluded.items()],
        "result": in_result,
    }


def _by_name(listed: list[Any], corrected: list[Any]) -> list[Any]:
    """The equipment with each corrected entry laid over the one of its name. Only a whole job can remove one."""
    entries = list(listed)
    for entry in corrected:
        names = [known.get("name") if isinstance(known, dict) else None for known in entries]
        if isinstance(entry, dict) and entry.get("name") in names:
            index = names.index(entry.get("name"))
            entries[index] = merged(entries[index], entry)
        else:
            entries.append(entry)
    return entries


def _require_counted(calibration: Calibration, excluded: Mapping[int, str]) -> None:
    readings = calibration.readings
    for number, why in excluded.items():
        if not 1 <= number <= len(readings):
            raise InputError(f"run {calibration.uid[:8]} has no reading {number}; they count from 1 to {len(readings)}")
        if already := readings[number - 1].rejected:
            raise InputError(f"reading {number} already does not count: {already}")
        if not why.strip():
            raise InputError(f"reading {number} cannot be excluded without a reason")


def _changed_keys(old: Any, new: Any, key: str) -> Iterator[dict[str, Any]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in {**old, **new}:
            yield from _changed_keys(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif isinstance(old, list) and isinstance(new, list) and any(isinstance(item, dict) for item in old):
        for index, pair in enumerate(zip_longest(old, new), 1):
            yield from _changed_keys(*pair, f"{key}[{index}]")
    elif old != new:
        yield {"key": key, "was": old, "now": new}


def _changed_values(before: Calibration, after: Calibration) -> Iterator[dict[str, Any]]:
    """A run that gave no result before, as for one impossible reading, has none to compare."""
    new = after.result.to_dict()
    try:
        old = before.result.to_dict()
    except InputError:
        return
    for result in (old, new):
        result["findings"] = ", ".join(sorted({finding["code"] for finding in result["findings"]}))
    for key in ("points", "summary", "findings", "verdict"):
        for where, was, now in differences(old[key], new[key], key):
            if ".budget" not in where and ".positions" not in where:
                yield {"key": where, "was": was, "now": now}
