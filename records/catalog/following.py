"""Starting and ending the follower, the process that keeps the catalogs up to date during a run."""

import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Lock, Thread

from ...config.server import Server

_log = logging.getLogger(__name__)

# The follower's lines on its standard output. Any other says why the server is behind.
UP, PUBLISHED = "up", "published"

# In seconds. The follower's imports take about nine, which a short run should not pay for.
START_AFTER = 3.0
TIME_TO_FINISH = 5.0
TIME_TO_PUBLISH = 60.0


@contextmanager
def following(root: Path, server: Server | None, *, local: bool = True) -> Iterator[None]:
    """Follow the journals into the store's own catalog if `local`, and to `server`. No process outlives this."""
    if not local and server is None:
        yield
        return
    follower = _Follower(root, server, local)
    try:
        yield
    finally:
        follower.finish()


class _Follower:
    def __init__(self, root: Path, server: Server | None, local: bool) -> None:
        self._server = server
        self._arguments = [str(root), "local" if local else "", server.model_dump_json() if server else ""]
        self._process: subprocess.Popen[bytes] | None = None
        self._said = ""
        self._starting, self._leaving = Lock(), Event()
        self._thread = Thread(target=self._start_later, name="catalog follower", daemon=True)
        self._thread.start()

    def _start_later(self) -> None:
        self._leaving.wait(START_AFTER)
        with self._starting:
            if self._leaving.is_set():
                return
            self._start()
        self._listen()

    def _start(self) -> None:
        self._said = ""
        with suppress(OSError):
            self._process = _spawn([sys.executable, "-P", "-m", f"{__package__}.follower", *self._arguments])

    def _listen(self) -> None:
        if self._process is not None and self._process.stdout is not None:
            for line in self._process.stdout:
                self._said = line.decode(errors="replace").strip()

    def finish(self) -> None:
        try:
            with self._starting:
                self._leaving.set()
            if self._server is not None:
                self._revive()
                self._ask_to_finish(TIME_TO_PUBLISH)
            elif self._said:
                self._ask_to_finish(TIME_TO_FINISH)
        finally:
            self._end()
        if self._server is not None and self._said != PUBLISHED:
            why = f"{self._server.address}: publishing did not finish in time" if self._said in ("", UP) else self._said
            _log.warning("%s. The store has every reading; the next run or `flowrig publish` sends the rest.", why)

    def _revive(self) -> None:
        """Start a follower if none is running."""
        if self._process is None or self._process.poll() is not None:
            self._end()
            self._start()
            self._thread = Thread(target=self._listen, name="catalog follower", daemon=True)
            self._thread.start()

    def _ask_to_finish(self, seconds: float) -> None:
        if self._process is not None and self._process.stdin is not None:
            with suppress(OSError, subprocess.TimeoutExpired):
                os.write(self._process.stdin.fileno(), b"\n")
                self._process.wait(seconds)

    def _end(self) -> None:
        if self._process is None:
            self._thread.join()
            return
        # On Windows a virtual environment's python is a launcher: closing the pipe ends the real one as well.
        with self._process as process:
            if process.stdin is not None:
                process.stdin.close()
            process.kill()
            self._thread.join()
        self._process = None


def _spawn(command: list[str]) -> subprocess.Popen[bytes]:
    """A process of low priority, which Ctrl-C does not reach."""
    pipe, nothing = subprocess.PIPE, subprocess.DEVNULL
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        flags |= subprocess.BELOW_NORMAL_PRIORITY_CLASS
        return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=nothing, creationflags=flags)
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=nothing, process_group=0)
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, process.pid, os.getpriority(os.PRIO_PROCESS, 0) + 10)
    return process
