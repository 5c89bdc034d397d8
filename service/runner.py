"""Running an agenda: one sweep after another, whatever becomes of each."""

import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from bluesky import RunEngine
from bluesky.utils import FailedStatus

from ..config.errors import RunError
from ..devices.watch import Interrupted
from ..plans.checklist import answered
from ..plans.preparation import prepare
from ..plans.stubs import Plan, cause_of
from ..records.store import Store
from .agenda import Agenda, Entry
from .attempts import Outcome, attempt, bench_for, stop_what_was_left_on
from .engines import new_engine, stop_engine
from .messages import Messenger
from .mounting import require_changes_confirmable
from .session import Session

Subscriber = Callable[[str, Any], object]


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
            messenger = stack.enter_context(closing(Messenger.of(agenda.file)))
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
            outcomes = self._work_through(agenda, real, engine, messenger)
            messenger.send("ended", "\n".join(map(str, outcomes)))
            return outcomes

    def _work_through(
        self, agenda: Agenda, real: Session | None, engine: RunEngine, messenger: Messenger
    ) -> list[Outcome]:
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
            stop_what_was_left_on(session)
        raise
    require_changes_confirmable(session, [job for entry in agenda.entries for job in entry.jobs])


def _with_checklists(engine: RunEngine, session: Session, agenda: Agenda) -> Agenda:
    """Every job's checklist is put at the start, while the operator is still there."""
    entries: list[Entry] = []

    def questions() -> Plan[None]:
        for entry in agenda.entries:
            jobs = yield from answered(session, entry.jobs)
            entries.append(replace(entry, jobs=jobs))

    try:
        engine(questions())
    except FailedStatus as error:
        raise cause_of(error) from None
    return replace(agenda, entries=tuple(entries))
