"""Keeping track of the processes that a service has started, so that none stays behind even if it is killed."""

import time
from contextlib import suppress

import psutil

from .folder import Processes, ServiceFolder

# In seconds: time for the worker to park a stage, and then to publish what it measured.
TO_LEAVE = 200.0


def _begun(process: psutil.Process) -> float:
    """What tells a process from a later one with its id, even if the clock is set meanwhile."""
    return process.create_time() - psutil.boot_time()


def living(pid: int) -> psutil.Process | None:
    with suppress(psutil.Error):
        if (process := psutil.Process(pid)).status() != psutil.STATUS_ZOMBIE:
            return process
    return None


def _still_there(folder: ServiceFolder) -> dict[str, psutil.Process]:
    found = {}
    for pid, begun in (folder.processes.read() or Processes()).begun.items():
        with suppress(psutil.Error):
            process = living(int(pid))
            if process is not None and abs(_begun(process) - begun) < 1.5 and _works_in(process, folder):
                found[pid] = process
    return found


def _works_in(process: psutil.Process, folder: ServiceFolder) -> bool:
    """After the computer's restart, id and time may both recur. The working folder does not."""
    return process.cwd().startswith(str(folder.path.resolve()))


def record(folder: ServiceFolder, keeper: int) -> None:
    """Note the keeper and all that descends from it."""
    with suppress(psutil.Error):
        root = psutil.Process(keeper)
        family = {str(process.pid): process for process in (root, *root.children(recursive=True))}
        if family.keys() - (folder.processes.read() or Processes()).begun.keys():
            known = _still_there(folder) | family
            folder.processes.write(Processes({pid: _begun(process) for pid, process in known.items()}))


def reclaim(folder: ServiceFolder) -> None:
    """End what is left of the store's last service. Its worker gets the time to leave the rig safe."""
    folder.launch.withdraw()
    worker, deadline = folder.worker.read(), time.monotonic() + TO_LEAVE
    while worker and str(worker.pid) in _still_there(folder) and time.monotonic() < deadline:
        time.sleep(0.1)
    deadline = time.monotonic() + 10
    while (left := _still_there(folder)) and time.monotonic() < deadline:
        for process in left.values():
            with suppress(psutil.Error):
                for member in (*process.children(recursive=True), process):
                    member.kill()
        time.sleep(0.1)
    folder.worker.withdraw()
    folder.processes.withdraw()
