"""Writing Bluesky documents to a store: one chained file for each calibration, or for each run of any other plan."""

import contextlib
import time
import uuid
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout

from ..config.documents import READINGS
from .calibration import Calibration, segments_of, status_of
from .chain import Chain, ChainWriter, StoreError, read_chain, write_error
from .ledger import Ledger


def journal_uid(path: Path) -> str:
    """A journal is named by its start time, in UTC, and the uid of its first run."""
    return path.stem.partition("_")[2]


def journal_paths(root: Path) -> list[Path]:
    """A store's journals, oldest first."""
    return sorted(path for path in (root / "journal").glob("*_*.jsonl") if not path.name.startswith("."))


def is_being_written(path: Path) -> bool:
    lock = path.with_suffix(".lock")
    if not lock.exists():
        return False
    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True
    except OSError:
        return False


def calibration_in(chain: Chain) -> Calibration:
    return Calibration(tuple(segments_of((entry.name, entry.doc) for entry in chain.entries)), chain.digest)


@dataclass
class _OpenRun:
    """`spoilt` is set once a document could not be written. Nothing may follow it, so the run counts as interrupted."""

    writer: ChainWriter
    lock: BaseFileLock
    listing: dict[str, Any]
    readings_descriptors: set[str]
    spoilt: bool = False


class Journal:
    """A RunEngine subscriber that returns only when the document is on disk, and raises if it cannot be."""

    def __init__(self, root: Path, ledger: Ledger) -> None:
        self._root, self._ledger = root, ledger
        self._runs: dict[str, _OpenRun] = {}
        self._owners: dict[str, str] = {}

    def __call__(self, name: str, doc: Mapping[str, Any]) -> None:
        uid = doc["uid"] if name == "start" else self._owner(name, doc)
        if name == "start":
            self._runs[uid] = self._open(doc)
        run = self._runs.get(uid)
        if run is None:
            return
        try:
            if not run.spoilt:
                run.writer.append(name, doc)
                self._follow(run, name, doc)
        except StoreError:
            run.spoilt = True
            raise
        finally:
            if name == "stop" or (name == "start" and run.spoilt):
                self._release(uid)

    def _owner(self, name: str, doc: Mapping[str, Any]) -> str:
        """The uid of the run that a document belongs to."""
        if "run_start" in doc:
            if name != "stop":
                self._owners[doc["uid"]] = doc["run_start"]
            return doc["run_start"]
        return self._owners.get(doc.get("descriptor") or doc.get("resource", ""), "")

    def _open(self, start: Mapping[str, Any]) -> _OpenRun:
        path = self._path_for(start)
        lock = FileLock(path.with_suffix(".lock"), timeout=10, thread_local=False)
        try:
            lock.acquire()
        except OSError as error:
            raise write_error(path, error) from error
        try:
            chain = read_chain(path)
            writer = ChainWriter(path, chain)
            earlier = calibration_in(chain)
            if earlier.segments and earlier.segments[-1].stop is None:
                writer.append("stop", _stop_after_crash(earlier))
        except StoreError:
            lock.release()
            raise
        (segment,) = segments_of([("start", start)])
        listing = replace(earlier, segments=(*earlier.segments, segment)).listing()
        return _OpenRun(writer, lock, listing, set())

    def _path_for(self, start: Mapping[str, Any]) -> Path:
        if "resumes" not in start:
            began = datetime.fromtimestamp(start["time"], UTC)
            return self._root / "journal" / f"{began:%Y%m%dT%H%M%S.%f}Z_{start['uid']}.jsonl"
        for path in journal_paths(self._root):
            if journal_uid(path) == start["resumes"]:
                return path
        raise StoreError(f"run {start['resumes']} cannot be resumed here: it is not in {self._root}")

    def _follow(self, run: _OpenRun, name: str, doc: Mapping[str, Any]) -> None:
        """Keep the run's line for `flowrig runs`, and tell the ledger how far its journal reaches at start and stop."""
        if name == "descriptor" and doc.get("name") == READINGS:
            run.readings_descriptors.add(doc["uid"])
        elif name == "event" and doc["descriptor"] in run.readings_descriptors:
            run.listing["readings"] += 1
        elif name in ("start", "stop"):
            writer = run.writer
            reach = {"entries": writer.count, "bytes": writer.size, "digest": writer.digest}
            if name == "start":
                self._ledger.add("opened", {"uid": run.listing["uid"], **reach})
            else:
                listing = run.listing | {"status": status_of(doc)}
                self._ledger.add("sealed", {"uid": listing["uid"], **reach, "listing": listing})

    def _release(self, uid: str) -> None:
        run = self._runs.pop(uid)
        run.writer.close()
        run.lock.release()
        with contextlib.suppress(OSError):
            Path(run.lock.lock_file).unlink()
        self._owners = {owned: owner for owned, owner in self._owners.items() if owner != uid}

    def close(self) -> None:
        for uid in list(self._runs):
            self._release(uid)


def _stop_after_crash(calibration: Calibration) -> dict[str, Any]:
    """The stop document that a killed controller could not write."""
    segment = calibration.segments[-1]
    return {
        "uid": str(uuid.uuid4()),
        "time": time.time(),
        "run_start": segment.start["uid"],
        "exit_status": "abort",
        "reason": "the controller ended without closing this run",
        "num_events": dict(Counter(stream for stream, _ in segment.events)),
    }
