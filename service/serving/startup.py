"""The namespace of the queue server's worker: its RunEngine, its one plan, and the functions that clients call."""

from typing import Any

from bluesky_queueserver import is_re_worker_active

from ...plans.stubs import Plan
from .worker import open_worker

if is_re_worker_active():
    _worker = open_worker()
    RE, abort, answer = _worker.engine, _worker.abort, _worker.questions.answer

    def calibrate(job: str | list[dict[str, Any]], *, start: float | None = None, name: str = "") -> Plan[None]:
        """Run one job, or the jobs of meters in series.

        Parameters
        ----------
        job
            The full path of a job file on the bench's computer, or the tables of each job.
        start
            The POSIX time before which it does not begin.
        name
            Its name in the store's ledger, by which it is carried on. Leave it out for a new calibration.
        """
        yield from _worker.calibrate(job, start)
