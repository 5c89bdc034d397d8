"""The bench inside the queue server's worker process."""

import logging
import multiprocessing
import os
import threading
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any, NoReturn

from bluesky import plan_stubs as bps
from bluesky.utils import RunEngineControlException

from ...config.bench import load_bench
from ...config.errors import InputError, RunError
from ...config.files import Document
from ...config.job import parse_live_job
from ...devices.bench import NotSafe
from ...devices.watch import Interrupted, Tripped
from ...plans.procedures import loaded
from ...plans.stubs import Plan
from ...records.chain import StoreError
from ...records.store import Store
from ..agenda import SIM, Agenda, Entry, unfinished
from ..attempts import Outcome, attempt, bench_for
from ..engines import new_engine
from ..messages import Messenger
from ..results import stored_results
from ..session import Session
from .client import Queue
from .folder import STORE_VARIABLE, Launch, ServiceFolder, WorkerState
from .items import Item, name_of, once_more
from .questions import Questions

_log = logging.getLogger(__name__)
_ABORTED, _LEAVING = "aborted by the operator", "the service was stopped"


class Worker:
    """Holds the store and the bench for as long as the process lives. Each item is a campaign of one sweep."""

    def __init__(self, folder: ServiceFolder, launch: Launch) -> None:
        self._folder, self._launch = folder, launch
        self.questions = Questions(self._post, launch.patience)
        self._file = None if launch.bench == SIM else load_bench(launch.bench)
        general = self._file and self._file.general
        with ExitStack() as stack:
            self._store = stack.enter_context(Store(folder.store))
            journal = stack.enter_context(self._store.writing(publish_to=general and general.server))
            self._messenger = stack.enter_context(closing(Messenger.of(self._file)))
            self._real = self._file and stack.enter_context(Session(self._file))
            if self._real is not None:
                self._real.operator.respond = self.questions.respond
                self._real.connect(())
                # A controller that was killed may have left the flow on.
                self._real.make_safe(park=False)
            self._queue = stack.enter_context(Queue(folder, launch.control))
            self._closing = stack.pop_all()
        self.engine = new_engine(interactive=False)
        self.engine.subscribe(journal)
        self.engine.state_hook = self._on_state  # pyright: ignore[reportAttributeAccessIssue]
        self._job, self._ending = ExitStack(), threading.Lock()
        self._name, self._session = "", self._real
        self._leaving = False
        self._unreported: list[Outcome] = []

    def calibrate(self, job: str | list[dict[str, Any]], start: float | None) -> Plan[None]:
        """Run the queue's present item. What fails here goes into the queue's history, and the next item starts."""
        item, _ = self._queue.items()
        self._name = name_of(item)
        try:
            while start is not None and time.time() < start:
                self._check()
                yield from bps.checkpoint()
                yield from bps.sleep(0.5)
            for entry in self._entries(job):
                yield from self._run(entry)
        except GeneratorExit:
            self._give_up(self._name, _ABORTED)
            raise
        except Exception as error:
            self._deal_with(error, item)
            raise
        finally:
            self._report()

    def _entries(self, job: str | list[dict[str, Any]]) -> list[Entry]:
        """What is left to do of the item: all of it, the rest of it after a restart, or nothing."""
        self._check()
        if any(doc["id"] == self._name for doc in self._store.entries("campaign")):
            agendas, _ = unfinished(self._store, self._launch.bench, only=self._name)
            return [entry for agenda in agendas for entry in agenda.entries]
        if isinstance(job, str):
            jobs = loaded(Path(job), stored_results(self._store))
        else:
            jobs = [parse_live_job(Document(tables, "the queued job")) for tables in job]
        if not jobs:
            raise InputError("the item holds no job")
        places = tuple({"id": self._name, "sweep": 0, "job": index} for index in range(len(jobs)))
        entry = Entry(tuple(jobs), places, (None,) * len(jobs))
        Agenda(self._file, (entry,), self._launch.seed).write(self._store)
        return [entry]

    def _run(self, entry: Entry) -> Plan[None]:
        # The RunEngine stops its devices after the plan has ended, so an emulated bench is closed only then.
        self._session = session = self._job.enter_context(bench_for(entry, self._real, self._launch.seed))
        session.watch.carry_on()
        self._check()
        outcomes: list[Outcome] = []
        yield from attempt(self._store, session, entry, self._messenger, outcomes)
        self._unreported += outcomes
        if outcomes[0].error is not None:
            raise outcomes[0].error

    def _check(self) -> None:
        if self._leaving or self._is_given_up(self._name):
            raise Interrupted(_LEAVING if self._leaving else _ABORTED)

    def _deal_with(self, error: Exception, item: Item) -> None:
        if isinstance(error, NotSafe | Tripped | StoreError):
            self._stop_queue(error, item)
        elif not self._leaving:
            self._give_up(self._name, _ABORTED if isinstance(error, RunEngineControlException) else str(error))
        if not isinstance(error, RunError | InputError | RunEngineControlException):
            self._messenger.send("failed", f"unexpected {type(error).__name__}: {error}")

    def _stop_queue(self, error: RunError, item: Item) -> None:
        """Nothing more may be tried until somebody has looked. A job that only lacked room is then carried on."""
        try:
            self._queue.hold(str(error))
            if isinstance(error, StoreError):
                self._queue.add([once_more(item)], "front")
        except RunError:
            self._leaving = True

    def _report(self) -> None:
        """Send word of the night's jobs once the last of them has ended."""
        with suppress(RunError):
            if self._unreported and (self._leaving or not self._queue.items()[1]):
                self._messenger.send("ended", "\n".join(map(str, self._unreported)))
                self._unreported = []

    def _is_given_up(self, name: str) -> bool:
        return any(doc["id"] == name for doc in self._store.entries("skipped"))

    def _give_up(self, name: str, reason: str) -> None:
        """Enter in the ledger that neither a restart nor `flowrig resume` is to take this up unasked."""
        with self._store.ledger.held():
            if not self._is_given_up(name):
                self._store.ledger.add("skipped", {"id": name, "sweep": 0, "reason": reason})

    def abort(self, name: str) -> None:
        """End this item for good."""
        try:
            self._give_up(name, _ABORTED)
        finally:
            if name == self._name and self._session is not None:
                self._session.watch.interrupt(_ABORTED)

    def _post(self, question: dict[str, str] | None) -> None:
        self._folder.worker.write(WorkerState(os.getpid(), question))

    def _on_state(self, state: str, previous: str) -> None:
        if state in ("paused", "idle"):
            with suppress(RunError):
                self.questions.withdraw("the question was withdrawn")
        if state == "idle":
            with suppress(RunError):
                self._job.close()
            if self._leaving:
                # Before the queue server hears that the plan has ended, so that it counts as the running one still.
                self._exit()

    def stay(self) -> NoReturn:
        """Wait until the service or the queue server has gone; then leave the rig safe, and end the process."""
        keeper = multiprocessing.parent_process()
        while not self._leaving and self._folder.launch.path.exists() and keeper is not None and keeper.is_alive():
            time.sleep(0.1)
        self._leaving = True
        while self.engine.state != "idle":
            if self._session is not None:
                self._session.watch.interrupt(_LEAVING)
            if self.engine.state == "paused":
                with suppress(Exception):
                    self.engine.abort(_LEAVING)
            time.sleep(0.1)
        self._exit()

    def _exit(self) -> NoReturn:
        with self._ending:
            try:
                self._closing.close()
            except RunError as error:
                _log.error("%s", error)
            finally:
                os._exit(0)


def open_worker() -> Worker:
    """Open the bench of the service that started this process, or leave word of why it cannot be."""
    folder = ServiceFolder(os.environ[STORE_VARIABLE])
    launch = folder.launch.read()
    if launch is None:
        os._exit(0)
    folder.worker.write(WorkerState(os.getpid()))
    try:
        worker = Worker(folder, launch)
    except Exception as error:
        if not isinstance(error, InputError | RunError):
            _log.exception("the bench could not be opened")
        folder.worker.write(WorkerState(os.getpid(), error=str(error) or type(error).__name__))
        os._exit(1)
    threading.Thread(target=worker.stay, name="stay", daemon=True).start()
    return worker
