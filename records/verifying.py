"""Checking that nothing in a store has changed, and that every issued result still follows from its readings."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..config.errors import InputError, RunError
from .chain import Chain, read_chain
from .differences import differences
from .files import sha256_of
from .issued import RESULT_FILE, issued_folder
from .journal import calibration_in, journal_paths, journal_uid
from .store import Store

# A ledger entry about one run: its kind and its document.
_Mark = tuple[str, Mapping[str, Any]]


class Problem(NamedTuple):
    """`uid` is None for the ledger itself."""

    uid: str | None
    message: str


def verify(store: Store) -> list[Problem]:
    # The ledger is read first: a run in progress may then be ahead of it, but never behind.
    ledger = store.ledger.chain
    problems = [
        Problem(None, f"line {line} of {store.ledger.path} was altered, or one before it removed")
        for line in ledger.broken
    ]
    marks: dict[str, list[_Mark]] = {}
    for entry in ledger.entries:
        if entry.name in ("opened", "sealed", "issued"):
            marks.setdefault(entry.doc.get("uid", ""), []).append((entry.name, entry.doc))
    paths = {journal_uid(path): path for path in journal_paths(store.root)}
    for uid in dict.fromkeys([*paths, *marks]):
        if uid not in paths:
            problems.append(Problem(uid, "its journal has been removed"))
        else:
            problems += [Problem(uid, message) for message in _run_problems(store, paths[uid], marks.get(uid, []))]
    return problems


def _run_problems(store: Store, path: Path, marks: Sequence[_Mark]) -> Iterator[str]:
    chain = read_chain(path)
    if chain.broken:
        yield f"line {chain.broken[0]} of {path} was altered, or one before it removed"
        return
    reaches = [(kind, doc) for kind, doc in marks if kind != "issued"]
    for _, doc in reaches:
        if len(chain.entries) < doc["entries"] or chain.entries[doc["entries"] - 1].hash != doc["digest"]:
            yield f"{path} was cut short or rewritten: it had {doc['entries']} lines, ending in {doc['digest'][:12]}"
            return
    # A crash can leave one start document that the ledger has not heard of, but nothing after it.
    if len(chain.entries) > _lines_accounted_for(chain, reaches) + 1 and not _opened_since(store, path, marks):
        yield f"{path} holds lines that the ledger knows nothing of"
    issues = [doc for kind, doc in marks if kind == "issued"]
    recorded = {issued_folder(store.root, issued) for issued in store.entries("issued", journal_uid(path))}
    for folder in (store.root / "issued" / journal_uid(path)).glob("[0-9]*"):
        if folder not in recorded:
            yield f"{folder} was issued, but the ledger no longer says so"
    for issued in issues:
        yield from _issue_problems(store, chain, issued)


def _lines_accounted_for(chain: Chain, reaches: Sequence[_Mark]) -> int:
    """A journal that the ledger has seen opened, but not sealed, may have grown to any length."""
    if not reaches:
        return 0
    kind, doc = reaches[-1]
    return doc["entries"] if kind == "sealed" else len(chain.entries)


def _opened_since(store: Store, path: Path, marks: Sequence[_Mark]) -> bool:
    """Whether a run has opened the journal after `marks` were read from the ledger."""
    return len(store.entries("opened", journal_uid(path))) != sum(kind == "opened" for kind, _ in marks)


def _issue_problems(store: Store, chain: Chain, issued: Mapping[str, Any]) -> Iterator[str]:
    folder, number = issued_folder(store.root, issued), issued["number"]
    for name, digest in issued["files"]:
        if not (folder / name).is_file() or sha256_of(folder / name) != digest:
            yield f"{folder / name} is not as it was issued"
            return
    hashes = [entry.hash for entry in chain.entries]
    if issued["digest"] not in hashes:
        yield f"its journal no longer holds the readings of certificate {number}"
        return
    then = calibration_in(replace(chain, entries=chain.entries[: hashes.index(issued["digest"]) + 1]))
    try:
        now = replace(then, revisions=store.revisions(issued["uid"])[: issued["revision"]]).result.to_dict()
    except (InputError, RunError) as error:
        yield f"the result of certificate {number} can no longer be worked out: {error}"
        return
    was = json.loads((folder / RESULT_FILE).read_text(encoding="utf-8"))
    for key in ("points", "summary", "verdict"):
        for where, old, new in differences(was[key], now[key], key):
            yield f"the result of certificate {number} no longer reproduces: {where} was {old} and is now {new}"
            return
