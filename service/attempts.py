"""One attempt at a sweep, from the runner or from the queue, and what became of its jobs."""

from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass

from bluesky.utils import FailedStatus

from ..config.errors import InputError, RunError
from ..config.job import Job
from ..devices.bench import NotSafe
from ..devices.watch import Interrupted, Tripped
from ..plans.preparation import prepare
from ..plans.running import run_sweep
from ..plans.stubs import Plan, cause_of
from ..records.chain import StoreError
from ..records.store import Store
from .agenda import Entry
from .messages import Messenger
from .mounting import have_mounted
from .session import Session, emulated


@dataclass(frozen=True)
class Outcome:
    """What became of one job. It has no `uid` if it failed before its run was opened."""

    job: Job
    uid: str | None
    error: BaseException | None = None
    bench_time: float = 0.0

    @property
    def ends_campaign(self) -> bool:
        """Whether nothing more may be tried: the rig is in doubt, the disk is full, or somebody said stop."""
        return isinstance(self.error, NotSafe | Tripped | StoreError | Interrupted)

    @property
    def _ending(self) -> str:
        if self.error is None:
            return "complete"
        return "interrupted" if isinstance(self.error, Interrupted | StoreError) else "failed"

    def __str__(self) -> str:
        run = f", run {self.uid[:8]}" if self.uid else ""
        why = f": {self.error}" if self.error else ""
        return f"{self.job.procedure} of {self.job.meter.serial}{run}: {self._ending}{why}"


def bench_for(entry: Entry, real: Session | None, seed: int) -> AbstractContextManager[Session]:
    """The `real` bench, which stays open, or else one that is emulated for this sweep."""
    if real is not None:
        return nullcontext(real)
    return emulated(entry.jobs, seed, max((len(past.segments) for past in entry.earlier if past), default=0))


def attempt(store: Store, session: Session, entry: Entry, messenger: Messenger, outcomes: list[Outcome]) -> Plan[None]:
    """A plan that runs one sweep and adds what became of its jobs to `outcomes`. A job that fails does not fail it."""
    session.operator.on_waiting = lambda request: messenger.send("waiting", f"{request.zh}\n{request.en}".strip())
    began, error = session.clock.now(), None
    uids = [past and past.uid for past in entry.earlier]
    try:
        session.watch.check()
        yield from have_mounted(session, entry.jobs)
        own = [{"campaign": dict(place)} if place else {} for place in entry.places]
        yield from run_sweep(prepare(session, entry.jobs), entry.earlier, own, uids)
    except (RunError, InputError, FailedStatus) as raised:
        error = cause_of(raised)
    if error is not None and any(entry.earlier):
        stop_what_was_left_on(session)
    ended = [Outcome(job, uid, error, session.clock.now() - began) for job, uid in zip(entry.jobs, uids, strict=True)]
    outcomes += ended
    if error is not None and not isinstance(error, Interrupted):
        messenger.send("failed", "\n".join(map(str, ended)))
        if not any(uids) and not ended[0].ends_campaign:
            place = entry.places[0]
            store.ledger.add("skipped", {"id": place["id"], "sweep": place["sweep"], "reason": str(error)})


def stop_what_was_left_on(session: Session) -> None:
    """A controller that was killed may have left the flow on. One that holds the bench now is not interfered with."""
    if session.identities:
        with suppress(NotSafe):
            session.make_safe(park=False)
