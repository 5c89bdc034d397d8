"""The process that copies a store's journals to its catalog and to the server while a run goes on.

A line on its standard input asks for one last round. When that input closes, it ends at once.
"""

import os
import sys
import time
from contextlib import closing, suppress
from pathlib import Path
from threading import Event, Thread

from ...config.errors import InputError, RunError
from ...config.server import Server
from . import database
from .embedded import EmbeddedCatalog
from .following import PUBLISHED, UP
from .publishing import Publisher

_LEAST_REST, _MOST_REST = 1.0, 10.0


def follow(root: Path, local: bool, server: Server | None, finishing: Event) -> None:
    publisher = None if server is None else Publisher(root, server)
    is_up = False
    with closing(EmbeddedCatalog(root)) as catalog:
        while True:
            is_last, began = finishing.is_set(), time.monotonic()
            if publisher is not None:
                outcome = _publish(publisher)
                if is_last:
                    _say(outcome)
            if local and (is_up or not finishing.is_set()):
                database.load_tiled()
                with suppress(RunError):
                    catalog.update()
                if not is_up:
                    is_up, began = True, time.monotonic()
                    _say(UP)
            if is_last:
                return
            # Rest twice as long as the work took, to leave the disk and the processor to the scan.
            finishing.wait(min(max(_LEAST_REST, 2 * (time.monotonic() - began)), _MOST_REST))


def _publish(publisher: Publisher) -> str:
    try:
        publisher.publish()
    except (InputError, RunError) as error:
        return str(error)
    return PUBLISHED


def _say(line: str) -> None:
    os.write(1, " ".join(line.split()).encode(errors="replace") + b"\n")


def _watch(pipe: int, finishing: Event) -> None:
    with suppress(OSError):
        while os.read(pipe, 1):
            finishing.set()
    os._exit(0)


def main() -> None:
    root, local, server = sys.argv[1:]
    # On Windows, loading a library can block while another thread is reading the standard input itself.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    sys.stdout = sys.stderr
    finishing = Event()
    Thread(target=_watch, args=(pipe, finishing), daemon=True).start()
    follow(Path(root), bool(local), Server.model_validate_json(server) if server else None, finishing)
    os._exit(0)  # Unloading Tiled takes seconds, for which the controller would wait.


if __name__ == "__main__":
    main()
