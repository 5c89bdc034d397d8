"""One controller for each instrument on this computer."""

import hashlib
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ..config.errors import RunError


@contextmanager
def claimed(addresses: Mapping[str, str]) -> Iterator[None]:
    """Hold a lock for the address of each role. The system frees it if the process dies."""
    with ExitStack() as held:
        for address, role in {address: role for role, address in addresses.items()}.items():
            name = hashlib.sha256(address.lower().replace("localhost", "127.0.0.1").encode()).hexdigest()[:20]
            path = Path(tempfile.gettempdir()) / f"flowrig-{name}.lock"
            try:
                held.enter_context(FileLock(path, timeout=0, mode=0o666, thread_local=False))
            except (Timeout, PermissionError):
                raise RunError(f"the bench is in use: another flowrig controls {role} at {address}") from None
        yield
