"""Reading calibrations from the shared server, as from a store."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from ...config.errors import InputError
from ...config.server import Server, server_address
from ..calibration import Calibration
from ..chain import StoreError, read_chain
from ..ledger import Kind
from ..store import Store, pick
from .connection import JOURNALS, RUNS, Summary, connect, lines_in, promptly
from .database import client_of
from .mirror import child

if TYPE_CHECKING:
    from bluesky_tiled_plugins import CatalogOfBlueskyRuns


class RemoteStore:
    """What the benches have published. The API key comes from the environment variable FLOWRIG_SERVER_KEY."""

    def __init__(self, address: str) -> None:
        self._server = Server(address=server_address(address))
        self.address = self._server.address
        self._context = connect(self._server)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"RemoteStore({self.address!r})"

    def close(self) -> None:
        self._context.close()

    @property
    def catalog(self) -> "CatalogOfBlueskyRuns":
        """Every bench's runs, in the order in which they began."""
        with promptly(self._server):
            if child(client_of(self._context), RUNS) is None:
                raise InputError(f"{self.address}: no bench has published to this server yet")
            return client_of(self._context, RUNS).sort(("start.time", 1))

    def runs(self) -> list[dict[str, Any]]:
        """The calibrations, oldest first, each as its bench last published it."""
        return [summary.listing for summary in self._summaries() if summary.listing["procedure"]]

    def entries(self, kind: Kind, uid: str | None = None) -> list[dict[str, Any]]:
        """The benches' ledger entries of the kind `revised` or `issued`, oldest first, of one run or of all."""
        if uid is not None:
            return [doc for summary in self._summaries(uid) for doc in summary.ledger.get(kind, ())]
        docs = [doc for summary in self._summaries() for doc in summary.ledger.get(kind, ())]
        return sorted(docs, key=lambda doc: doc["time"])

    def calibration(self, run: str = "last", revision: int | None = None) -> Calibration:
        """As `Store.calibration`, from a copy of the bench's own journal, whose hashes are checked."""
        uid = pick(run, [listing["uid"] for listing in self.runs()], self.address)
        with promptly(self._server):
            table = client_of(self._context, JOURNALS, uid)
            summary, lines = Summary.of(table.metadata), lines_in(table)
        with tempfile.TemporaryDirectory(prefix="flowrig-") as folder, Store(folder, create=True) as copy:
            path = Path(folder, "journal", "copy.jsonl")
            path.write_bytes(b"".join(line + b"\n" for line in lines)[: summary.size if summary else 0])
            chain = read_chain(path)
            if summary is None or chain.broken or chain.digest != summary.digest or not _is_file_name(uid):
                raise StoreError(f"{self.address}: run {uid} is not as its bench published it; use the bench's store")
            path.rename(path.with_stem(f"copy_{uid}"))
            for doc in summary.ledger.get("revised", ()):
                copy.ledger.add("revised", doc)
            return replace(copy.calibration(uid, revision), running=summary.listing["status"] == "running")

    def _summaries(self, uid: str | None = None) -> list[Summary]:
        from tiled.queries import KeysFilter

        with promptly(self._server):
            journals = child(client_of(self._context), JOURNALS)
            if journals is None:
                return []
            tables = journals if uid is None else journals.search(KeysFilter([uid]))
            try:
                summaries = [Summary.of(table.metadata) for table in tables.values()]
            except ValueError:
                raise StoreError(f"{self.address}: holds journals that this flowrig cannot read") from None
        return sorted(filter(None, summaries), key=lambda summary: summary.began)


def _is_file_name(uid: str) -> bool:
    return uid.replace("-", "").replace("_", "").isalnum()
