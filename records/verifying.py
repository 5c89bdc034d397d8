"""Checking that nothing in a store has changed, and that every issued result still follows from its readings."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..config.errors import InputError, RunError
from .chain import Chain, read_chain
from .journal import calibration_in, journal_paths, journal_uid
from .store import Store

RESULT_FILE = "result.json"
# Another processor may round differently, and another numpy may draw other Monte Carlo samples for a U95.
_SAME, _SAME_U95 = 1e-9, 0.02


class Problem(NamedTuple):
    """`uid` is None for the ledger itself."""

    uid: str | None
    message: str


def issued_folder(root: Path, issued: Mapping[str, Any]) -> Path:
    return root / "issued" / issued["uid"] / str(issued["index"])


def sha256_of(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def verify(store: Store) -> list[Problem]:
    # The ledger is read first: a run in progress may then be ahead of it, but never behind.
    ledger = store.ledger.chain
    problems = [
        Problem(None, f"line {line} of {store.ledger.path} was altered, or one before it removed")
        for line in ledger.broken
    ]
    marks: dict[str, list[tuple[str, Mapping[str, Any]]]] = {}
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


def _run_problems(store: Store, path: Path, marks: Sequence[tuple[str, Mapping[str, Any]]]) -> Iterator[str]:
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
    known = 0 if not reaches else reaches[-1][1]["entries"] if reaches[-1][0] == "sealed" else len(chain.entries)
    if len(chain.entries) > known + 1 and len(store.entries("opened", journal_uid(path))) == sum(
        kind == "opened" for kind, _ in marks
    ):
        yield f"{path} holds lines that the ledger knows nothing of"
    issues = [doc for kind, doc in marks if kind == "issued"]
    recorded = {issued_folder(store.root, issued) for issued in store.entries("issued", journal_uid(path))}
    for folder in (store.root / "issued" / journal_uid(path)).glob("[0-9]*"):
        if folder not in recorded:
            yield f"{folder} was issued, but the ledger no longer says so"
    for issued in issues:
        yield from _issue_problems(store, chain, issued)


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


def differences(old: Any, new: Any, where: str) -> Iterator[tuple[str, Any, Any]]:
    """Each value of `old` that `new` does not have. Keys that only `new` has are no difference."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from differences(value, new.get(key), f"{where}.{key}")
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield where, f"{len(old)} entries", f"{len(new)} entries"
        for index, pair in enumerate(zip(old, new, strict=False) if len(old) == len(new) else (), 1):
            yield from differences(*pair, f"{where}[{index}]")
    elif isinstance(old, float) and isinstance(new, float | int):
        if not math.isclose(old, new, rel_tol=_SAME_U95 if ".U95_" in where else _SAME, abs_tol=1e-12):
            yield where, old, new
    elif old != new:
        yield where, old, new
