"""The private folder `service` in a store, by which the service's processes and its clients find each other."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

from filelock import FileLock, Timeout

from ...config.errors import RunError
from ...records.chain import write_error
from ...records.files import write_whole

# The variable that tells the queue server's processes their store.
STORE_VARIABLE = "FLOWRIG_SERVED_STORE"


@dataclass(frozen=True)
class Control:
    """How to reach the queue server. Whoever has its public `key` controls the bench."""

    address: str
    key: str
    bench: str


@dataclass(frozen=True)
class Launch:
    """What the keeper and the worker are started with. The worker leaves when this is withdrawn.

    `redis` is `[:password@]host:port[/db]`, and is the keeper's to start if `own_redis`. `patience` is in seconds.
    """

    bench: str
    seed: int
    patience: float
    address: str
    key: str
    private_key: str
    redis: str
    own_redis: bool

    @property
    def control(self) -> Control:
        return Control(self.address, self.key, self.bench)


@dataclass(frozen=True)
class WorkerState:
    """`question` is in English and Chinese. `error` says why the bench could not be opened."""

    pid: int
    question: dict[str, str] | None = None
    error: str | None = None


@dataclass(frozen=True)
class Hold:
    """No job starts until somebody resumes the queue, even after a restart. Only a fault gives a `reason`."""

    reason: str | None = None


@dataclass(frozen=True)
class Requeued:
    """The last item that a restart put back into the queue."""

    item_uid: str


@dataclass(frozen=True)
class Processes:
    """The id of each process that the service started, with the time since the computer's start at which it began."""

    begun: dict[str, float] = field(default_factory=dict)


_Content = TypeVar("_Content", Control, Launch, WorkerState, Hold, Requeued, Processes)


@dataclass(frozen=True)
class Note(Generic[_Content]):
    """A small JSON file, which is whole or absent."""

    path: Path
    kind: type[_Content]

    def read(self) -> _Content | None:
        try:
            return self.kind(**json.loads(self.path.read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def write(self, content: _Content) -> None:
        try:
            write_whole(self.path, json.dumps(asdict(content), indent=1).encode())
            self.path.chmod(0o600)
        except OSError as error:
            raise write_error(self.path, error) from error

    def withdraw(self) -> None:
        self.path.unlink(missing_ok=True)


class ServiceFolder:
    def __init__(self, store: str | Path) -> None:
        self.store = Path(store).absolute()
        self.path = self.store / "service"
        self.log = self.path / "queue-server.log"
        self.control = Note(self.path / "control.json", Control)
        self.launch = Note(self.path / "launch.json", Launch)
        self.worker = Note(self.path / "worker.json", WorkerState)
        self.hold = Note(self.path / "hold.json", Hold)
        self.requeued = Note(self.path / "requeued.json", Requeued)
        self.processes = Note(self.path / "processes.json", Processes)
        self._lock = self.path / "service.lock"

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Be this store's one service."""
        # A client holds the lock for an instant, to see whether it is free.
        lock = FileLock(self._lock, timeout=1)
        try:
            self.path.mkdir(mode=0o700, exist_ok=True)
            self.path.chmod(0o700)
            lock.acquire()
        except Timeout:
            raise RunError(f"{self.store} is in use: another `flowrig serve` is running on it") from None
        except OSError as error:
            raise write_error(self.path, error) from error
        try:
            self.control.withdraw()
            yield
        finally:
            lock.release()

    def is_served(self) -> bool:
        try:
            if self._lock.exists():
                with FileLock(self._lock, timeout=0.1):
                    pass
        except Timeout:
            return True
        except OSError as error:
            raise RunError(f"{self.path}: {error.strerror}; only the service's own user can control it") from None
        return False
