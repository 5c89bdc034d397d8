"""The change of meter between the jobs of a campaign."""

from collections.abc import Mapping, Sequence

from ..analysis.findings import Text
from ..config.job import Job
from ..plans.stubs import Plan, ask
from .session import Session


def require_changes_confirmable(session: Session, jobs: Sequence[Job]) -> None:
    """Refuse jobs that, run in this order, need another meter mounted while nobody is there to say so."""
    mounted = dict(session.mounted)
    for job in jobs:
        if _is_another_meter(session, mounted, job) and not session.operator.present:
            raise job.error(
                "meter.serial",
                f"{mounted[job.meter.role]} is read as [{job.meter.role}] before this job, and there is no terminal at "
                "which to confirm the change of meter; give each meter its own role, or run the jobs apart",
            )
        mounted[job.meter.role] = job.meter.serial


def _is_another_meter(session: Session, mounted: Mapping[str, str], job: Job) -> bool:
    return not session.simulated and mounted.get(job.meter.role, job.meter.serial) != job.meter.serial


def have_mounted(session: Session, jobs: Sequence[Job]) -> Plan[None]:
    """No instrument can tell which meter is in the line, so a change of meter is the operator's to confirm."""
    for job in jobs:
        meter = job.meter
        if _is_another_meter(session, session.mounted, job):
            words = Text(
                f"Mount meter {meter.serial} as [{meter.role}], then press Enter.",
                f"请换装被校仪表 {meter.serial}（[{meter.role}]），然后按回车。",
            )
            yield from ask(session, "mount", words)
        session.mounted[meter.role] = meter.serial
