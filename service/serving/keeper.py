"""The process that runs Valkey and the queue server for as long as its standard input is open.

That input closes however the service ends, so this outlives a killed one just long enough to leave the rig safe.
"""

import _thread
import hashlib
import multiprocessing
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...config.errors import RunError
from . import valkey
from .folder import STORE_VARIABLE, Launch, ServiceFolder
from .processes import TO_LEAVE


def _run_queue_server(folder: ServiceFolder, launch: Launch) -> None:
    from bluesky_queueserver.manager.start_manager import start_manager

    # Several benches may share the lab's own Redis.
    bench = hashlib.sha256(os.fsencode(f"{socket.gethostname()}:{folder.store.resolve()}")).hexdigest()[:12]
    os.environ["QSERVER_ZMQ_PRIVATE_KEY_FOR_SERVER"] = launch.private_key
    sys.argv[1:] = [
        f"--zmq-control-addr={launch.address}",
        f"--redis-addr={launch.redis}",
        f"--redis-name-prefix={'flowrig' if launch.own_redis else f'flowrig_{bench}'}",
        f"--startup-module={__package__}.startup",
        f"--existing-plans-devices={folder.path / 'plans.yaml'}",
        f"--user-group-permissions={Path(__file__).with_name('permissions.yaml')}",
        "--quiet",
    ]
    start_manager()


def _wind_up(folder: ServiceFolder) -> None:
    """The manager goes first, so that the job which the worker then breaks off is still the queue's running one."""
    from bluesky_queueserver.manager.manager import RunEngineManager

    children = multiprocessing.active_children()
    for child in children:
        if isinstance(child, RunEngineManager):
            child.kill()
    folder.launch.withdraw()
    for child in children:
        child.join(TO_LEAVE)
        child.kill()
        child.join()


def _end_after(wait: Callable[[], object], first: threading.Lock) -> None:
    """Interrupt the main thread when `wait` returns, unless something else came `first`."""

    def watch() -> None:
        with suppress(OSError):
            wait()
        if first.acquire(blocking=False):
            _thread.interrupt_main()

    threading.Thread(target=watch, daemon=True).start()


def main() -> None:
    folder, first = ServiceFolder(os.environ[STORE_VARIABLE]), threading.Lock()
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    launch = folder.launch.read()
    if launch is None:
        return
    try:
        server = valkey.start(launch.redis, folder.path / "valkey") if launch.own_redis else None
    except RunError as error:
        sys.exit(str(error))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if sys.platform != "win32":
        # On this signal the queue server would kill its worker, with the flow still on.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})
    try:
        with suppress(KeyboardInterrupt):
            _end_after(lambda: os.read(pipe, 1), first)
            if server is not None:
                _end_after(server.wait, first)
            _run_queue_server(folder, launch)
            first.acquire(blocking=False)
        _wind_up(folder)
    finally:
        if server is not None:
            server.terminate()
            server.wait()
    os._exit(0)  # The queue server leaves threads behind.


if __name__ == "__main__":
    main()
