"""The store's own chain: what was queued, where each journal ended, what was revised and what was issued."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock, Timeout

from .chain import Chain, ChainWriter, StoreError, read_chain, write_error

Kind = Literal["campaign", "skipped", "opened", "sealed", "revised", "issued"]


class Ledger:
    """Any process may add to it, a run in progress notwithstanding, because each addition takes a short lock."""

    def __init__(self, root: Path) -> None:
        self.path = root / "ledger.jsonl"
        self._lock = FileLock(root / "ledger.lock", timeout=60)
        self._chain = Chain()

    @property
    def chain(self) -> Chain:
        self._chain = read_chain(self.path, self._chain)
        return self._chain

    def entries(self, kind: Kind, uid: str | None = None) -> list[dict[str, Any]]:
        """The entries of one kind, oldest first, of one run or of all."""
        return [entry.doc for entry in self.chain.entries if entry.name == kind and uid in (None, entry.doc.get("uid"))]

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep others out between reading the ledger and adding to it."""
        try:
            self._lock.acquire()
        except Timeout:
            raise StoreError(f"{self.path} has been held by another process for a minute") from None
        except OSError as error:
            raise write_error(self.path, error) from error
        try:
            yield
        finally:
            self._lock.release()

    def add(self, kind: Kind, doc: Mapping[str, Any]) -> None:
        with self.held():
            writer = ChainWriter(self.path, self.chain)
            try:
                writer.append(kind, {"time": time.time(), **doc})
            finally:
                writer.close()
