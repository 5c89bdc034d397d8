"""All that the page shows, from the journals, the ledger and the queue. No instrument is asked."""

import hashlib
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ...records.issued import RESULT_FILE, issued_folder
from ...records.journal import journal_paths
from ...records.store import Store
from .client import Standing
from .items import local_time, titles
from .tails import Tail

_RUNS_SHOWN = 20


class Status:
    """`problems` say, by a run's uid, why it has no certificate."""

    def __init__(self, root: Path, bench: str, standing: Callable[[], Standing], problems: Mapping[str, str]) -> None:
        self._store, self._bench, self._standing, self._problems = Store(root), bench, standing, problems
        self._tails: dict[Path, Tail] = {}
        self._turn = threading.Lock()

    def now(self) -> dict[str, Any]:
        with self._turn:
            tails, standing = self._latest(), self._standing()
            running = [tail for tail in tails if tail.calibration.status == "running"]
            ended = [tail for tail in tails if tail not in running]
            return {
                "bench": self._bench,
                "time": local_time(time.time()),
                "state": standing.state,
                "reason": standing.reason,
                "question": standing.question,
                "current": [tail.detail() for tail in running],
                "last": ended[-1].detail() if ended and not running else None,
                "queue": standing.jobs,
                "runs": self._finished(ended, tails),
            }

    def _latest(self) -> list[Tail]:
        """The newest calibrations, oldest first."""
        paths = journal_paths(self._store.root)[-_RUNS_SHOWN:]
        self._tails = {path: self._tails.get(path) or Tail(path) for path in paths}
        for tail in self._tails.values():
            # A journal that is damaged keeps no other from being shown.
            with suppress(OSError, KeyError):
                tail.catch_up()
        return [tail for tail in self._tails.values() if tail.calibration.segments and "job" in tail.calibration.start]

    def _finished(self, ended: list[Tail], tails: list[Tail]) -> list[dict[str, Any]]:
        """The runs that have ended, newest first, and among them the jobs that failed before they had a run."""
        skipped = {(doc["id"], doc["sweep"]): doc for doc in self._store.entries("skipped")}
        rows = []
        for tail in ended:
            row, given_up = tail.listing(), skipped.get(_sweep_of(tail))
            if row["status"] == "interrupted" and given_up:
                row["reason"] = given_up["reason"]
            row["reason"] = self._problems.get(row["uid"], row["reason"])
            rows.append(row | {"certificates": self._certificates(row["uid"])})
        begun = set(map(_sweep_of, tails))
        since = tails[0].calibration.start["time"] if tails and len(self._tails) == _RUNS_SHOWN else 0
        sweeps = {doc["id"]: doc["sweeps"] for doc in self._store.entries("campaign")}
        for (name, sweep), doc in skipped.items():
            if (name, sweep) not in begun and doc["time"] > since:
                named = titles(sweeps[name][sweep]) if name in sweeps else {"procedure": "", "serial": name[:8]}
                rows.append(_never_begun(named, doc))
        return sorted(rows, key=lambda row: datetime.fromisoformat(row["started"]))[::-1]

    def _certificates(self, uid: str) -> list[dict[str, Any]]:
        """The latest issue in each language, unless a later revision has superseded it."""
        issued = self._store.entries("issued", uid)
        latest = {doc["lang"]: doc for doc in issued if doc["revision"] == max(each["revision"] for each in issued)}
        return [
            {
                "number": doc["number"],
                "lang": lang,
                "draft": bool(doc["lacks"]),
                "files": [
                    {"name": name, "url": f"/files/{uid}/{doc['index']}/{quote(name, safe='')}"}
                    for name, _ in doc["files"]
                    if name != RESULT_FILE
                ],
            }
            for lang, doc in latest.items()
        ]

    def paper(self, uid: str, index: int, name: str) -> bytes | None:
        """A file that the ledger lists as issued, if it is still as it was then."""
        with self._turn:
            issued = [doc for doc in self._store.entries("issued", uid) if doc["index"] == index]
        for doc in issued:
            if digest := dict(doc["files"]).get(name):
                with suppress(OSError):
                    content = (issued_folder(self._store.root, doc) / name).read_bytes()
                    return content if hashlib.sha256(content).hexdigest() == digest else None
        return None


def _sweep_of(tail: Tail) -> tuple[str, int]:
    place = tail.calibration.start.get("campaign")
    return (place["id"], place["sweep"]) if isinstance(place, Mapping) else ("", 0)


def _never_begun(named: Mapping[str, str], skipped: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "uid": None,
        **named,
        "status": "failed",
        "readings": 0,
        "started": local_time(skipped["time"]),
        "simulated": False,
        "reason": skipped["reason"],
        "certificates": [],
    }
