"""Running an agenda: one sweep after another, whatever becomes of each."""

import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from bluesky import RunEngine
from bluesky.utils import FailedStatus

from ..analysis.findings import Text
from ..config.errors import InputError, RunError
from ..config.job import Job
from ..config.notify import Notify
from ..devices.bench import NotSafe
from ..devices.watch import Interrupted, Tripped
from ..plans.checklist import answered
from ..plans.preparation import prepare
from ..plans.running import run_sweep
from ..plans.stubs import Plan, ask, cause_of
from ..records.chain import StoreError
from ..records.store import Store
from .agenda import Agenda, Entry
from .messages import Messenger
from .session import Session, emulated, new_engine, stop_engine

Subscriber = Callable[[str, Any], object]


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

    def __str__(self) -> str:
        ending = (
            "complete"
            if self.error is None
            else "interrupted"
            if isinstance(self.error, Interrupted | StoreError)
            else "failed"
        )
        run = f", run {self.uid[:8]}" if self.uid else ""
        return f"{self.job.procedure} of {self.job.meter.serial}{run}: {ending}" + (
            f": {self.error}" if self.error else ""
        )


@dataclass
class Runner:
    """`subscribers` see every document after it is on disk. `on_outcome` is told of each job as it ends."""

    store: Store
    subscribers: Sequence[Subscriber] = ()
    on_outcome: Callable[[Outcome], object] = lambda outcome: None
    _interruption: str | None = field(default=None, init=False)
    _session: Session | None = field(default=None, init=False)

    def interrupt(self, reason: str) -> None:
        """End the present run in a safe state and start no other. It is safe to call from a signal handler."""
        self._interruption = reason
        if self._session is not None:
            self._session.watch.interrupt(reason)

    def run(self, agenda: Agenda, *, new: bool) -> list[Outcome]:
        """Check every job and instrument, then work through the agenda. A `new` one is first written to the ledger."""
        general = agenda.file.general if agenda.file else None
        with ExitStack() as stack:
            real = stack.enter_context(Session(agenda.file)) if agenda.file else None
            needed = {role for entry in agenda.entries for role in self._vet(agenda, entry, real)}
            journal = stack.enter_context(self.store.writing(publish_to=general and general.server))
            messenger = stack.enter_context(
                closing(Messenger(general.notify if general else Notify(), general.name if general else "sim"))
            )
            if real is not None:
                _get_ready(real, agenda, needed, new=new)
            engine = new_engine(interactive=False)
            stack.callback(stop_engine, engine)
            if real is not None and new:
                agenda = _with_checklists(engine, real, agenda)
            if new:
                agenda.write(self.store)
            for subscriber in (journal, *self.subscribers):
                engine.subscribe(subscriber)
            self._await(agenda.start)
            outcomes: list[Outcome] = []
            for entry in agenda.entries:
                ended: list[Outcome] = []
                with self._bench_for(agenda, entry, real) as session:
                    engine(attempt(self.store, session, entry, messenger, ended))
                outcomes += ended
                for outcome in ended:
                    self.on_outcome(outcome)
                if any(outcome.ends_campaign for outcome in ended):
                    break
            messenger.send("ended", "\n".join(map(str, outcomes)))
            return outcomes

    def _vet(self, agenda: Agenda, entry: Entry, real: Session | None) -> list[str]:
        """Refuse a job that the bench cannot run, and return the roles that it uses."""
        with self._bench_for(agenda, entry, real) as session:
            return list(prepare(session, entry.jobs).used)

    @contextmanager
    def _bench_for(self, agenda: Agenda, entry: Entry, real: Session | None) -> Iterator[Session]:
        with bench_for(entry, real, agenda.seed) as session:
            self._session = session
            if self._interruption is not None:
                session.watch.interrupt(self._interruption)
            yield session

    def _await(self, start: float | None) -> None:
        while self._interruption is None and start is not None and time.time() < start:
            time.sleep(0.2)
        if self._interruption is not None:
            raise Interrupted(f"{self._interruption} before the first job began; `flowrig resume` carries on")


def _get_ready(session: Session, agenda: Agenda, needed: Collection[str], *, new: bool) -> None:
    """Refuse now what would otherwise stop the campaign in the night."""
    session.mounted = dict(agenda.mounted)
    try:
        session.connect(needed)
    except RunError:
        if not new:
            _stop_what_was_left_on(session)
        raise
    mounted = dict(session.mounted)
    for job in (job for entry in agenda.entries for job in entry.jobs):
        if _is_another_meter(session, mounted, job) and not session.operator.present:
            raise job.error(
                "meter.serial",
                f"{mounted[job.meter.role]} is read as [{job.meter.role}] before this job, and there is no terminal at "
                "which to confirm the change of meter; give each meter its own role, or run the jobs apart",
            )
        mounted[job.meter.role] = job.meter.serial


def _stop_what_was_left_on(session: Session) -> None:
    """A controller that was killed may have left the flow on. One that holds the bench now is not interfered with."""
    if session.identities:
        with suppress(NotSafe):
            session.make_safe(park=False)


def _is_another_meter(session: Session, mounted: Mapping[str, str], job: Job) -> bool:
    return not session.simulated and mounted.get(job.meter.role, job.meter.serial) != job.meter.serial


def _have_mounted(session: Session, jobs: Sequence[Job]) -> Plan[None]:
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


def _with_checklists(engine: RunEngine, session: Session, agenda: Agenda) -> Agenda:
    """Every job's checklist is put at the start, while the operator is still there."""
    entries: list[Entry] = []

    def questions() -> Plan[None]:
        for entry in agenda.entries:
            jobs = []
            for job in prepare(session, entry.jobs).jobs:
                jobs.append((yield from answered(session, job)))
            entries.append(replace(entry, jobs=tuple(jobs)))

    try:
        engine(questions())
    except FailedStatus as error:
        raise cause_of(error) from None
    return replace(agenda, entries=tuple(entries))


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
        yield from _have_mounted(session, entry.jobs)
        own = [{"campaign": dict(place)} if place else {} for place in entry.places]
        yield from run_sweep(prepare(session, entry.jobs), entry.earlier, own, uids)
    except (RunError, InputError, FailedStatus) as raised:
        error = cause_of(raised)
    if error is not None and any(entry.earlier):
        _stop_what_was_left_on(session)
    ended = [Outcome(job, uid, error, session.clock.now() - began) for job, uid in zip(entry.jobs, uids, strict=True)]
    outcomes += ended
    if error is not None and not isinstance(error, Interrupted):
        messenger.send("failed", "\n".join(map(str, ended)))
        if not any(uids) and not ended[0].ends_campaign:
            store.ledger.add(
                "skipped", {"id": entry.places[0]["id"], "sweep": entry.places[0]["sweep"], "reason": str(error)}
            )
