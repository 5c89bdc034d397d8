"""A folder of journals, with the ledger and the catalog beside them."""

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from filelock import FileLock, Timeout

from ..config.errors import InputError
from ..config.server import Server
from .calibration import Calibration, Revision
from .catalog.embedded import EmbeddedCatalog
from .catalog.following import following
from .chain import StoreError, first_document, read_chain, write_error
from .files import write_whole
from .journal import Journal, calibration_in, is_being_written, journal_paths, journal_uid
from .ledger import Kind, Ledger

if TYPE_CHECKING:
    from bluesky_tiled_plugins import CatalogOfBlueskyRuns

FORMAT = 1


def pick(name: str, uids: Sequence[str], where: object) -> str:
    """The one of `uids`, oldest first, that `name` means: a uid, the beginning of one, or `last`."""
    matches = uids[-1:] if name == "last" else [uid for uid in uids if name and uid.startswith(name.lower())]
    if not matches:
        raise InputError(f"{where}: has no calibration '{name}'; `flowrig runs` lists those that it has")
    if len(matches) > 1:
        raise InputError(f"{where}: '{name}' begins the uids of {len(matches)} calibrations; give more of it")
    return matches[0]


class Store:
    """Reading needs no lock, and works while a run is being written."""

    def __init__(self, path: str | Path, *, create: bool = False) -> None:
        self.root = Path(path).absolute()
        self._closing = ExitStack()
        marker = self.root / "store.json"
        if create and not marker.exists():
            self._create(marker)
        try:
            version = json.loads(marker.read_text(encoding="utf-8"))["format"]
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(f"{path}: is not a flowrig store; `run` and `import` make one") from None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{marker}: does not give the store's format ({error})") from None
        if version != FORMAT:
            raise InputError(f"{path}: has store format {version}, which needs a newer flowrig than this one")
        self.ledger = Ledger(self.root)
        self._catalog: EmbeddedCatalog | None = None

    def _create(self, marker: Path) -> None:
        try:
            (self.root / "journal").mkdir(parents=True, exist_ok=True)
            write_whole(marker, json.dumps({"format": FORMAT}).encode() + b"\n")
        except OSError as error:
            raise InputError(f"{self.root}: a store cannot be made here: {error.strerror}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Store({str(self.root)!r})"

    def close(self) -> None:
        self._closing.close()

    @property
    def catalog(self) -> "CatalogOfBlueskyRuns":
        """The runs for databroker, oldest first, brought up to date with the journals each time that this is read."""
        if self._catalog is None:
            self._catalog = EmbeddedCatalog(self.root)
            self._closing.callback(setattr, self, "_catalog", None)
            self._closing.callback(self._catalog.close)
        return self._catalog.current()

    @contextmanager
    def writing(self, follow: bool = True, publish_to: Server | None = None) -> Iterator[Journal]:
        """Become the store's one writer. Subscribe a RunEngine to what this gives.

        Meanwhile another process keeps the catalog up to date, if `follow`, and publishes to the server, if given.
        """
        lock = FileLock(self.root / "writer.lock", timeout=0, thread_local=False)
        try:
            lock.acquire()
        except Timeout:
            raise StoreError(f"{self.root} is in use: another flowrig is writing to it") from None
        except OSError as error:
            raise write_error(self.root, error) from error
        journal = Journal(self.root, self.ledger)
        try:
            with following(self.root, publish_to, local=follow), closing(journal):
                yield journal
        finally:
            lock.release()

    def entries(self, kind: Kind, uid: str | None = None) -> list[dict[str, Any]]:
        return self.ledger.entries(kind, uid)

    def starts(self) -> list[dict[str, Any]]:
        """The first start document of each journal, oldest first."""
        return [start for path in journal_paths(self.root) if (start := first_document(path))]

    def runs(self) -> list[dict[str, Any]]:
        """The calibrations, oldest first, as `flowrig runs` lists them."""
        seals = {seal["uid"]: seal for seal in self.ledger.entries("sealed")}
        listings = []
        for path in journal_paths(self.root):
            seal = seals.get(journal_uid(path))
            if seal is not None and seal["bytes"] == path.stat().st_size:
                listings.append(seal["listing"])
            elif (found := _read(path)[0]).segments:
                listings.append(found.listing())
        revised = {
            doc["uid"]: serial
            for doc in self.entries("revised")
            if (serial := doc["changes"].get("meter", {}).get("serial"))
        }
        return [
            listing | {"serial": str(revised.get(listing["uid"], listing["serial"]))}
            for listing in listings
            if listing["procedure"]
        ]

    def calibration(self, run: str = "last", revision: int | None = None) -> Calibration:
        """A calibration by its uid, the beginning of it, or `last`; as last revised, or at that `revision`."""
        uid = pick(run, [listing["uid"] for listing in self.runs()], self.root)
        (path,) = [path for path in journal_paths(self.root) if journal_uid(path) == uid][:1]
        found, broken = _read(path)
        if broken:
            raise StoreError(f"run {uid} is not as it was written: see line {broken[0]} of {path}. Restore that file.")
        if revision != 0 and (lines := self.ledger.chain.broken):
            raise StoreError(
                f"the revisions and certificates of run {uid} are in doubt: see line {lines[0]} of {self.ledger.path}. "
                "Restore that file; --revision 0 gives the original result without it."
            )
        revisions = self.revisions(uid)
        if revision is not None and not 0 <= revision <= len(revisions):
            raise InputError(f"run {uid[:8]} has no revision {revision}; its latest is {len(revisions)}")
        return replace(found, revisions=revisions[:revision])

    def revisions(self, uid: str) -> tuple[Revision, ...]:
        return tuple(
            Revision(doc["number"], doc["reason"], doc["changes"], {int(n): why for n, why in doc["excluded"].items()})
            for doc in self.entries("revised", uid)
        )


def _read(path: Path) -> tuple[Calibration, tuple[int, ...]]:
    running = is_being_written(path)
    chain = read_chain(path)
    return replace(calibration_in(chain), running=running), chain.broken
