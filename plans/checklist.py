"""The operator's checklist, at a prompt."""

from collections.abc import Sequence

from ..analysis.findings import Text
from ..analysis.reduction import analysis_of
from ..config.job import Job
from ..devices.bench import Bench
from .preparation import prepare
from .stubs import Plan, ask

_ANSWERS = {"y": True, "yes": True, "是": True, "n": False, "no": False, "否": False, "": None}


def answered(bench: Bench, jobs: Sequence[Job]) -> Plan[tuple[Job, ...]]:
    """A sweep's jobs, completed, with the answers to what their [checks] leave open, if somebody is at a terminal."""
    done = []
    for job in prepare(bench, jobs).jobs:
        done.append((yield from _with_answers(bench, job)))
    return tuple(done)


def _with_answers(bench: Bench, job: Job) -> Plan[Job]:
    answers = {}
    for check in analysis_of(job).checks(job) if bench.operator.present else ():
        if check.key not in job.checks:
            serial = job.meter.serial
            question = Text(f"{serial}: {check.question.en}? [y/n, Enter to skip]", f"{serial}：{check.question.zh}？")
            while (answer := (yield from ask(bench, "check", question)).lower()) not in _ANSWERS:
                pass
            answers |= {} if _ANSWERS[answer] is None else {check.key: _ANSWERS[answer]}
    return job.amended({"checks": answers}) if answers else job
