"""What can be known of a job before the night: limits, instruments, certificates, duration and uncertainty."""

import datetime
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ..analysis.reduction import analysis_of, reduce
from ..config.errors import RunError
from ..config.job import Job
from ..devices.sensor import Gauge
from ..plans.preparation import as_run, prepare
from ..plans.sweep import Sweep
from .session import Session


def preflight(session: Session, jobs: Sequence[Job]) -> list[dict[str, Any]]:
    """A report for each job of one sweep. Nothing moves.

    `problems` are what would stop the run or void its certificate. `points` and `findings` are those of a faultless
    meter, so they show the uncertainty of the bench alone, and the rules that it cannot keep.
    """
    sweep, problems = prepare(session, jobs), []
    try:
        session.connect(sweep.used)
    except RunError as error:
        problems += str(error).splitlines()
    if (server := session.file.general.server) is not None:
        server.key()
    instruments = []
    for role, identity in session.identities.items():
        reading = {}
        try:
            reading = _reads_now(session, role)
        except RunError as error:
            problems.append(str(error))
        instruments.append({"role": role, **asdict(identity), "reading": reading})
    return [_report(sweep, as_run(sweep, job), instruments, problems) for job in sweep.jobs]


def _reads_now(session: Session, role: str) -> dict[str, str]:
    """Nothing of an instrument that is read by eye, or of a scale, which would be waited for."""
    device = session.devices[role]
    if not isinstance(device, Gauge) or device.by_eye or role == "scale":
        return {}
    return {name: f"{value.number:.6g} {value.unit.symbol}".strip() for name, value in device.measure().items()}


def _report(sweep: Sweep[Any], job: Job, instruments: list[dict[str, Any]], problems: list[str]) -> dict[str, Any]:
    duration = sweep.warm_up + sum(sweep.durations(sweep.steps))
    ends = (datetime.datetime.now() + datetime.timedelta(seconds=duration)).date()
    due = [
        f"{item.name}: its certificate {item.certificate.number} runs out on {item.certificate.due}"
        for item in job.equipment
        if item.certificate and item.certificate.due < ends
    ]
    uncorrected = job.model_copy(update={"corrections": {}})
    expected = reduce(uncorrected, analysis_of(job).nominal(job)).to_dict()
    return {
        "procedure": job.procedure,
        "serial": job.meter.serial,
        "simulated": sweep.bench.simulated,
        "ready": not (problems or due),
        "problems": problems + due,
        "instruments": instruments,
        "steps": len(sweep.steps),
        "readings": sum(step.repeats for step in sweep.steps),
        "duration_s": duration,
        "points": expected["points"],
        "findings": [
            finding
            for finding in expected["findings"]
            if finding["concerns"] in ("test", "draft") and finding["code"] != "certificate-expired"
        ],
    }
