"""A certificate for each calibration that the queue has finished."""

import logging
import threading
import time
from pathlib import Path

from ...records.chain import first_document
from ...records.journal import journal_paths, journal_uid
from ...records.store import Store

_log = logging.getLogger(__name__)
_BETWEEN_TRIES = 60.0  # s


class Certificates:
    """It goes by the ledger, so one that a restart cut short is issued then. `problems` are by the run's uid."""

    def __init__(self, root: Path, lab: Path | None, lang: str) -> None:
        self._store, self._lab, self._lang = Store(root), lab, lang
        self._seen: set[str] = set()
        self.problems: dict[str, str] = {}

    def issue_until(self, stop: threading.Event) -> None:
        tried = time.monotonic()
        while not stop.wait(0.5):
            if time.monotonic() - tried > _BETWEEN_TRIES:
                # By now the lab file may have been put right, or room made on the disk.
                self._seen, tried = self._seen - self.problems.keys(), time.monotonic()
            for uid in self._due():
                if not stop.is_set():
                    self._issue(uid)

    def _due(self) -> list[str]:
        complete = {seal["uid"] for seal in self._store.entries("sealed") if seal["listing"]["status"] == "complete"}
        issued = {doc["uid"] for doc in self._store.entries("issued") if doc["status"] == "complete"}
        new = complete - issued - self._seen
        self._seen |= new
        paths = [path for path in journal_paths(self._store.root) if journal_uid(path) in new] if new else []
        return [journal_uid(path) for path in paths if "queue_server" in (first_document(path) or {})]

    def _issue(self, uid: str) -> None:
        from ..issuing import issue, lab_of

        try:
            lab = lab_of(self._store, self._lab)
            issued = issue(self._store, self._store.calibration(uid), lab, self._lang, None)
        except Exception as error:
            # Whatever is wrong with one run, the others get theirs.
            problem = f"its certificate could not be made: {error}"
            if problem != self.problems.get(uid):
                _log.error("Run %s: %s", uid[:8], problem)
            self.problems[uid] = problem
        else:
            self.problems.pop(uid, None)
            _log.info("Certificate: %s", issued.files[0])
