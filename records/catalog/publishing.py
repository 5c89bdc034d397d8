"""Sending a store's journals to the shared server. Nothing that the server holds of a journal is ever taken back."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock, Timeout

from ...config.errors import RunError
from ...config.server import Server
from ..chain import Chain, StoreError
from ..journal import calibration_in, is_being_written, journal_paths, journal_uid
from ..ledger import Kind, Ledger
from .connection import JOURNALS, RUNS, Summary, connect, lines_in, promptly
from .database import CATALOG_SPEC, client_of
from .mirror import MirrorError, child, first_line, mirror
from .runs import intact_chain, runs_in, stamp_of

if TYPE_CHECKING:
    from tiled.client.container import Container

    from ..store import Store

_PUBLISHED_KINDS: tuple[Kind, ...] = ("revised", "issued")
_KEYS_PER_QUERY = 50
_LOCK_WAIT = 120.0

Entries = dict[str, list[dict[str, Any]]]


def publish(store: "Store", server: Server) -> int:
    """Send what the server lacks, and return the number of journals of which it lacked something."""
    return Publisher(store.root, server).publish()


class Publisher:
    """Remembers what it has sent, so that a round with nothing new asks the server nothing."""

    def __init__(self, root: Path, server: Server) -> None:
        self._root, self._server, self._ledger = root, server, Ledger(root)
        self._sent: dict[Path, object] = {}

    def publish(self) -> int:
        """A journal that cannot be sent is an error, which is raised once the others have been sent."""
        try:
            entries = self._entries()
            states = {
                path: (is_being_written(path), stamp_of(path), entries.get(journal_uid(path)))
                for path in journal_paths(self._root)
            }
        except OSError as error:
            raise StoreError(f"{self._root} cannot be read: {error.strerror}") from None
        pending = {path: state for path, state in states.items() if self._sent.get(path) != state}
        if states and not pending:
            return 0
        with connect(self._server) as context, self._alone(), promptly(self._server):
            return self._send_all(client_of(context), pending, entries)

    def _entries(self) -> dict[str, Entries]:
        """Each calibration's revisions and certificates."""
        entries: dict[str, Entries] = {}
        for kind in _PUBLISHED_KINDS:
            for doc in self._ledger.entries(kind):
                entries.setdefault(doc.get("uid", ""), {}).setdefault(kind, []).append(doc)
        return entries

    def _alone(self) -> ExitStack:
        """Keep the store's other publishers out. A read-only store cannot be locked, and has no follower."""
        stack = ExitStack()
        try:
            stack.enter_context(FileLock(self._root / "publish.lock", timeout=_LOCK_WAIT))
        except Timeout:
            raise StoreError(f"{self._root} is being published by another flowrig") from None
        except OSError:
            pass
        return stack

    def _send_all(self, root: "Container", pending: Mapping[Path, object], entries: dict[str, Entries]) -> int:
        import httpx2

        runs, journals = _container(root, RUNS, [CATALOG_SPEC]), _container(root, JOURNALS, [])
        summaries = _summaries(journals, [journal_uid(path) for path in pending])
        seals = {seal["uid"]: seal for seal in self._ledger.entries("sealed")}
        sent, problems = 0, []
        for path, state in pending.items():
            uid = journal_uid(path)
            try:
                if not _is_there(path, summaries.get(uid), seals.get(uid), entries.get(uid, {})):
                    sent += _twice(partial(_send, path, runs, journals, entries.get(uid, {})))
                self._sent[path] = state
            except httpx2.TransportError:
                raise
            except Exception as error:  # Whatever Tiled has against one journal must not hold up the rest.
                problems.append(f"{path.name} ({first_line(error)})")
        if problems:
            more = f" and {len(problems) - 3} more" if problems[3:] else ""
            raise RunError(f"{self._server.address}: could not publish {', '.join(problems[:3])}{more}")
        return sent


def _twice(send: Callable[[], bool]) -> bool:
    """PostgreSQL fails one of two benches that make the same table at the same moment."""
    import httpx2

    try:
        return send()
    except (httpx2.HTTPStatusError, MirrorError):
        return send()


def _container(root: "Container", key: str, specs: list[dict[str, str]]) -> "Container":
    from tiled.client.utils import ClientError
    from tiled.structures.core import Spec

    if (found := child(root, key)) is not None:
        return found
    try:
        return root.create_container(key, specs=[Spec(**spec) for spec in specs])
    except ClientError:
        if (found := child(root, key)) is None:  # Otherwise another bench has just made it.
            raise
        return found


def _summaries(journals: "Container", keys: list[str]) -> dict[str, Summary | None]:
    from tiled.queries import KeysFilter

    batches = (keys[first : first + _KEYS_PER_QUERY] for first in range(0, len(keys), _KEYS_PER_QUERY))
    return {
        key: Summary.of(node.metadata) for batch in batches for key, node in journals.search(KeysFilter(batch)).items()
    }


def _is_there(path: Path, held: Summary | None, seal: dict[str, Any] | None, entries: Entries) -> bool:
    """Whether the server has all of a finished journal, which is then not even read."""
    if held is None or seal is None:
        return False
    return (held.size, held.digest, held.ledger) == (path.stat().st_size, seal["digest"], entries)


def _send(path: Path, runs: "Container", journals: "Container", entries: Entries) -> bool:
    """The lines first, then the runs, and last the summary, by which readers go. Returns whether anything was new."""
    running, chain = is_being_written(path), intact_chain(path)
    if not chain.entries:
        return False
    table = child(journals, journal_uid(path))
    held = None if table is None else Summary.of(table.metadata)
    if held is not None and held.size > chain.size:
        raise StoreError("the server has more of it than this store")
    summary = _summary(chain, running, _joined(held.ledger if held else {}, entries))
    if summary == held:
        return False
    if table is None or held is None or held.digest != summary.digest:
        table = _send_lines(journals, table, journal_uid(path), path.read_bytes()[: chain.size])
        for run in runs_in(chain.entries):
            mirror(runs, run)
    table.replace_metadata(summary.metadata(), drop_revision=True)
    return True


def _summary(chain: Chain, running: bool, entries: Entries) -> Summary:
    calibration = replace(calibration_in(chain), running=running)
    listing, began = calibration.listing(), calibration.start["time"]
    return Summary(size=chain.size, digest=chain.digest, listing=listing, began=began, ledger=entries)


def _joined(theirs: Entries, ours: Entries) -> Entries:
    """The longer list of each kind, provided that it carries the shorter one on."""
    joined = {}
    for kind in theirs.keys() | ours.keys():
        shorter, joined[kind] = sorted((theirs.get(kind, []), ours.get(kind, [])), key=len)
        if joined[kind][: len(shorter)] != shorter:
            raise StoreError(f"the server has other '{kind}' entries for it than this store")
    return joined


def _send_lines(journals: "Container", table: Any, uid: str, content: bytes) -> Any:
    import pyarrow

    schema = pyarrow.schema([("number", pyarrow.int64()), ("line", pyarrow.string())])
    if table is None:
        table = journals.create_appendable_table(schema, key=uid)
    lines = content.splitlines()
    there = lines_in(table)
    if there != lines[: len(there)]:
        raise StoreError("the server has a different journal of that name")
    if rows := [{"number": n, "line": line.decode()} for n, line in enumerate(lines) if n >= len(there)]:
        table.append_partition(0, pyarrow.Table.from_pylist(rows, schema))
    return table
