"""The service as a whole: the page, the certificates and the queue server."""

import logging
import threading
from contextlib import ExitStack
from pathlib import Path

from .certificates import Certificates
from .folder import ServiceFolder
from .status import Status
from .supervisor import Settings, Supervisor, listening
from .web import application, serving

_log = logging.getLogger(__name__)


def serve(
    folder: ServiceFolder,
    settings: Settings,
    stop: threading.Event,
    *,
    title: str,
    host: str,
    port: int,
    key: str | None,
    lab: Path | None,
    lang: str,
) -> None:
    """Serve a store whose folder has been claimed, until `stop` is set. `title` is the bench's name on the page."""
    supervisor, certificates = Supervisor(folder, settings, stop), Certificates(folder.store, lab, lang)
    status = Status(folder.store, title, lambda: supervisor.standing, certificates.problems)
    with ExitStack() as stack:
        listener = stack.enter_context(listening(host, port))
        stack.enter_context(serving(application(status, key), listener))
        _log.info("The page is at http://%s:%d/", f"[{host}]" if ":" in host else host, listener.getsockname()[1])
        issuing = threading.Thread(target=certificates.issue_until, args=(stop,), name="certificates", daemon=True)
        issuing.start()
        stack.callback(issuing.join)
        stack.callback(stop.set)
        supervisor.run(lambda: _log.info("Ready. Add jobs with: flowrig queue add JOB --store %s", folder.store))
