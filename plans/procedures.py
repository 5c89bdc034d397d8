"""One plan for each procedure, for any RunEngine."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from ..config.job import Job
from ..config.job_files import load_live_job
from ..devices.bench import Bench
from .checklist import answered
from .preparation import prepare
from .running import run_sweep
from .stubs import Plan

Jobs = Job | str | Path | Sequence[Job | str | Path]


def calibrate(bench: Bench, job: Jobs, *, md: Mapping[str, Any] | None = None) -> Plan[list[str]]:
    """Run a job of any procedure: `RE(calibrate(bench, "job.toml"))`.

    `job` is a job file, a job, or a list of them for meters in series. `md` goes into each start document.
    Whatever ends the plan, the flow is stopped and the stage is left safe.
    """
    jobs = yield from answered(bench, loaded(job, bench.stored_result))
    uids: list[str | None] = [None] * len(jobs)
    yield from run_sweep(prepare(bench, jobs), [None] * len(jobs), [md or {}] * len(jobs), uids)
    return [uid for uid in uids if uid]


def loaded(job: Jobs, stored: Callable[[str], dict[str, Any]] | None) -> list[Job]:
    named = [job] if isinstance(job, Job | str | Path) else job
    return [each if isinstance(each, Job) else load_live_job(each, stored) for each in named]


class ProcedurePlan(Protocol):
    def __call__(self, bench: Bench, job: Jobs, *, md: Mapping[str, Any] | None = None) -> Plan[list[str]]: ...


def _plan_for(procedure: str, summary: str) -> ProcedurePlan:
    def plan(bench: Bench, job: Jobs, *, md: Mapping[str, Any] | None = None) -> Plan[list[str]]:
        jobs = loaded(job, bench.stored_result)
        if jobs[0].procedure != procedure:
            raise jobs[0].error("procedure", f"this plan runs {procedure}, not {jobs[0].procedure}")
        return (yield from calibrate(bench, jobs, md=md))

    plan.__name__ = plan.__qualname__ = name = procedure.replace("-", "_")
    plan.__doc__ = f'{summary}\n\n`RE({name}(bench, "job.toml"))`; the arguments are those of `calibrate`.'
    return plan


insertion_angles = _plan_for("insertion-angles", "A single-point insertion meter at 76 angles and three speeds.")
insertion_flow = _plan_for("insertion-flow", "An insertion meter at three flows.")
insertion_field = _plan_for("insertion-field", "A stack's flow monitor against traverses with a five-hole probe.")
probe_3d = _plan_for("probe-3d", "A five-hole probe's curves, from a pitch sweep in the tunnel.")
velocity_meter = _plan_for("velocity-meter", "The verification of a velocity flow meter by JJG 198.")
velocity_area = _plan_for("velocity-area", "The verification of a velocity-area facility by JJG 835.")
spindle = _plan_for("spindle", "A spindle meter at three or five flows.")
flow_hood = _plan_for("flow-hood", "An air flow hood at five flows.")
