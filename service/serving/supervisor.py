"""Starting the queue server, watching over it, and stopping it."""

import logging
import os
import secrets
import shutil
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace

from bluesky_queueserver import generate_zmq_keys

from ...config.errors import RunError
from . import processes
from .client import Queue, Standing, Unanswered
from .folder import STORE_VARIABLE, Launch, Requeued, ServiceFolder
from .items import PLAN, name_of, once_more

_log = logging.getLogger(__name__)
# In seconds.
_TO_OPEN = 240.0
_TO_BE_SILENT = 90.0
_BETWEEN_STARTS = 10.0
_FULL = 1_000_000  # bytes free


@dataclass(frozen=True)
class Settings:
    """A port of 0 is any free one. `redis` is the lab's own server, and `patience` is in seconds."""

    bench: str
    seed: int
    patience: float
    control_port: int
    redis_port: int
    redis: str | None


class _Stopping(Exception):
    """The service was told to end."""


class Supervisor:
    """`standing` is what was last heard of the queue."""

    def __init__(self, folder: ServiceFolder, settings: Settings, stop: threading.Event) -> None:
        self._folder, self._settings, self._stop = folder, settings, stop
        self.standing = Standing("starting")

    def run(self, on_ready: Callable[[], object]) -> None:
        """Serve until `stop` is set. A queue server that fails after a good start is started again."""
        has_run = False
        with suppress(_Stopping):
            while True:
                began = time.monotonic()
                try:
                    with self._started() as (keeper, queue):
                        has_run = True
                        on_ready()
                        self._watch(keeper, queue)
                except (RunError, OSError) as error:
                    if not has_run:
                        raise RunError(str(error)) from None
                    self._note_failure(error)
                # Usually at once, since a worker that was killed has left the flow on.
                self._rest(began + _BETWEEN_STARTS - time.monotonic())

    def _note_failure(self, error: Exception) -> None:
        reason = str(error)
        with suppress(OSError):
            if shutil.disk_usage(self._folder.store).free < _FULL:
                reason = f"the disk of {self._folder.store} is full"
        if reason != self.standing.reason:
            _log.error("The queue server is being started again: %s", reason)
        jobs = [job | {"status": "held"} for job in self.standing.jobs]
        self.standing = Standing("stopped", jobs, reason)

    def _rest(self, seconds: float) -> None:
        # In slices, because Windows delivers no signal during a wait.
        end = time.monotonic() + seconds
        while not self._stop.is_set() and (left := end - time.monotonic()) > 0:
            time.sleep(min(left, 0.1))
        if self._stop.is_set():
            raise _Stopping

    @contextmanager
    def _started(self) -> Iterator[tuple[subprocess.Popen[bytes], Queue]]:
        folder = self._folder
        processes.reclaim(folder)
        launch = self._launch()
        with ExitStack() as stack:
            stack.callback(processes.reclaim, folder)
            folder.launch.write(launch)
            keeper = stack.enter_context(_keeper(folder))
            queue = stack.enter_context(Queue(folder, launch.control))
            self._open(keeper, queue)
            self._put_back(queue)
            queue.ask("queue_mode_set", mode={"ignore_failures": True, "loop": False})
            queue.ask("queue_autostart", enable=folder.hold.read() is None)
            self.standing = queue.standing()
            stack.callback(folder.control.withdraw)
            folder.control.write(launch.control)
            yield keeper, queue

    def _launch(self) -> Launch:
        settings, (key, private_key) = self._settings, generate_zmq_keys()
        with ExitStack() as held:
            control = held.enter_context(listening("127.0.0.1", settings.control_port)).getsockname()[1]
            redis = settings.redis
            if redis is None:
                port = held.enter_context(listening("127.0.0.1", settings.redis_port)).getsockname()[1]
                redis = f":{secrets.token_hex(24)}@127.0.0.1:{port}"
        address = f"tcp://127.0.0.1:{control}"
        own = settings.redis is None
        return Launch(settings.bench, settings.seed, settings.patience, address, key, private_key, redis, own)

    def _open(self, keeper: subprocess.Popen[bytes], queue: Queue) -> None:
        """Wait for the manager, have it start the worker, and wait until that has told it of the plan."""
        deadline = time.monotonic() + _TO_OPEN
        while time.monotonic() < deadline:
            self._look_at(keeper)
            with suppress(Unanswered):
                status = queue.ask("status", within=1)
                if status["worker_environment_exists"]:
                    if PLAN in queue.ask("plans_allowed", user_group="primary")["plans_allowed"]:
                        return
                elif status["manager_state"] == "idle":
                    queue.ask("environment_open")
            self._rest(0.2)
        raise RunError(f"the queue server did not start within {_TO_OPEN:.0f} s; see {self._folder.log}")

    def _put_back(self, queue: Queue) -> None:
        """Queue again, at the front, the item that was running when the last service ended.

        The queue server files that under its history, as `unknown`. The worker finds what is left of it in the ledger.
        """
        history, done = queue.ask("history_get")["items"], self._folder.requeued.read()
        if not history or history[-1]["result"]["exit_status"] != "unknown":
            return
        item = history[-1]
        if done != Requeued(item["item_uid"]):
            if name_of(item) not in map(name_of, queue.items()[1]):
                queue.add([once_more(item)], "front")
            self._folder.requeued.write(Requeued(item["item_uid"]))

    def _watch(self, keeper: subprocess.Popen[bytes], queue: Queue) -> None:
        heard = time.monotonic()
        while True:
            self._rest(0.5)
            self._look_at(keeper)
            try:
                queue.ask("ping", within=2)
                standing, heard = queue.standing(), time.monotonic()
            except Unanswered as error:
                if time.monotonic() - heard > _TO_BE_SILENT:
                    raise
                standing = replace(self.standing, reason=str(error)) if time.monotonic() - heard > 10 else self.standing
            if standing.reason and standing.reason != self.standing.reason:
                _log.error("The queue has stopped: %s", standing.reason)
            self.standing = standing

    def _look_at(self, keeper: subprocess.Popen[bytes]) -> None:
        worker = self._folder.worker.read()
        if worker is not None and processes.living(worker.pid) is None:
            last_word = (self._folder.worker.read() or worker).error
            raise RunError(last_word or f"the queue server's worker has ended; see {self._folder.log}")
        if keeper.poll() is not None:
            raise RunError(f"the queue server or its Valkey has ended; see {self._folder.log}")
        processes.record(self._folder, keeper.pid)


def listening(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        why = str(error.strerror).partition(" (while")[0]
        raise RunError(f"cannot listen on port {port} of {host}: {why}; is another service running?") from None


@contextmanager
def _keeper(folder: ServiceFolder) -> Iterator[subprocess.Popen[bytes]]:
    """The keeper, out of reach of Ctrl-C and of any settings that are meant for another queue server."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("QSERVER_")}
    with folder.log.open("ab") as log:
        keeper = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.keeper"],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            cwd=folder.path,
            env=environment | {STORE_VARIABLE: str(folder.store), "PYTHONUTF8": "1"},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    try:
        yield keeper
    finally:
        try:
            keeper.communicate(timeout=processes.TO_LEAVE + 10)
        except subprocess.TimeoutExpired:
            keeper.kill()
            keeper.wait()
