"""A JSON Lines file in which every line is on disk before the next, and carries a hash of all before it.

A line is `{"name": ..., "doc": ..., "hash": H}`. H is the SHA-256 of the previous line's H, as hex text, followed by
this line's bytes up to `,"hash"`.
"""

import contextlib
import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from ..config.errors import RunError
from .files import sync_folder

_HASH_KEY = b',"hash":"'
_OPTIONS = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS


class StoreError(RunError):
    """The store cannot be written, or is not as it was written."""


class Entry(NamedTuple):
    name: str
    doc: dict[str, Any]
    hash: str


@dataclass(frozen=True)
class Chain:
    """A file's entries, in its first `size` bytes. `broken` lists the lines that do not match their hash."""

    entries: tuple[Entry, ...] = ()
    size: int = 0
    broken: tuple[int, ...] = ()

    @property
    def digest(self) -> str:
        return self.entries[-1].hash if self.entries else ""


def _link(previous: str, body: bytes) -> str:
    return hashlib.sha256(previous.encode() + body).hexdigest()


def read_chain(path: Path, after: Chain | None = None) -> Chain:
    """Read a file, or only what was added `after` an earlier reading. A torn last line is left out."""
    after = after or Chain()
    try:
        with path.open("rb") as file:
            file.seek(after.size)
            lines = file.read().splitlines(keepends=True)
    except FileNotFoundError:
        return after
    entries, size, broken, previous = list(after.entries), after.size, list(after.broken), after.digest
    for index, line in enumerate(lines):
        number = len(after.entries) + index + 1
        entry = _parse(line)
        if entry is None and index == len(lines) - 1:
            break
        if entry is None or not (entry.name == "" or entry.hash == _link(previous, line.rpartition(_HASH_KEY)[0])):
            broken.append(number)
        if entry is not None and entry.name:
            entries.append(entry)
            previous = entry.hash
        size += len(line)
    return Chain(tuple(entries), size, tuple(broken))


def first_document(path: Path) -> dict[str, Any] | None:
    with path.open("rb") as file:
        entry = _parse(file.readline())
    return entry and entry.doc


def _parse(line: bytes) -> Entry | None:
    """The line's entry, a nameless one for an empty line, or None."""
    if not line.strip():
        return Entry("", {}, "")
    try:
        fields = orjson.loads(line)
        return Entry(str(fields["name"]) or "?", dict(fields["doc"]), str(fields["hash"]))
    except (ValueError, KeyError, TypeError):
        return None


class ChainWriter:
    """Appends to a file. A torn last line is first moved to `NAME.torn`, so that nothing is thrown away."""

    def __init__(self, path: Path, chain: Chain) -> None:
        """`chain` is what the file holds now."""
        self.path = path
        self.digest, self.count, self.size = chain.digest, len(chain.entries), chain.size
        try:
            is_new = not path.exists()
            self._file = path.open("a+b", buffering=0)
            self._mend_tail()
            if is_new:
                sync_folder(path.parent)
        except OSError as error:
            raise write_error(path, error) from error

    def _mend_tail(self) -> None:
        self._file.seek(max(self.size - 1, 0))
        last = self._file.read(1) if self.size else b"\n"
        if torn := self._file.read():
            with self.path.with_suffix(".torn").open("ab") as kept:
                kept.write(torn + b"\n")
            self._file.truncate(self.size)
        if last != b"\n":
            self.size += self._file.write(b"\n")

    def append(self, name: str, doc: Mapping[str, Any]) -> None:
        """Returns once the line is on disk. If it cannot be written whole, no part of it stays."""
        body = orjson.dumps({"name": name, "doc": doc}, default=_plain, option=_OPTIONS)[:-1]
        digest = _link(self.digest, body)
        line = b"".join((body, _HASH_KEY, digest.encode(), b'"}\n'))
        try:
            written = 0
            while written < len(line):
                written += self._file.write(line[written:])
            os.fsync(self._file.fileno())
        except OSError as error:
            with contextlib.suppress(OSError):
                self._file.truncate(self.size)
            raise write_error(self.path, error) from error
        self.digest, self.count, self.size = digest, self.count + 1, self.size + len(line)

    def close(self) -> None:
        self._file.close()


def _plain(value: object) -> object:
    """What stock plans and users' own metadata hold beyond JSON's types."""
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, set | frozenset | tuple):
        return list(value)
    to_list = getattr(value, "tolist", None)
    return to_list() if to_list else str(value)


def write_error(path: Path, error: OSError) -> StoreError:
    return StoreError(f"{path} cannot be written: {error.strerror}. What was stored before is intact.")
