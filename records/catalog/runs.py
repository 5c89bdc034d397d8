"""A journal's Bluesky runs, in a form that Tiled accepts: fit names, and one type for each column."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..chain import Chain, Entry, StoreError, read_chain

Doc = dict[str, Any]
Stamp = tuple[int, int, int]

# `ts_` and the name must together fit the 63 bytes of an SQL identifier.
_FIT_NAME = re.compile(r"(?!ts_)[a-z][a-z0-9_]{0,56}", re.IGNORECASE | re.ASCII)
_LARGEST_INTEGER = 2**63 - 1


@dataclass
class Stream:
    descriptors: list[Doc] = field(default_factory=list)
    events: list[Doc] = field(default_factory=list)


@dataclass
class Run:
    """`hashes` are those of its lines in the journal, so each stands for the run as it once was."""

    start: Doc
    stop: Doc | None = None
    streams: dict[str, Stream] = field(default_factory=dict)
    hashes: list[str] = field(default_factory=list)

    @property
    def uid(self) -> str:
        return self.start["uid"]


def stamp_of(path: Path) -> Stamp:
    """What changes whenever a file does."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def intact_chain(path: Path) -> Chain:
    chain = read_chain(path)
    if chain.broken:
        raise StoreError(f"line {chain.broken[0]} is not as it was written")
    return chain


def runs_in(entries: Iterable[Entry]) -> list[Run]:
    """Sort a journal's entries into runs and streams. References to files outside the journal are left out."""
    from event_model import unpack_event_page

    runs: list[Run] = []
    streams: dict[str, Stream] = {}
    for name, doc, digest in entries:
        if name == "start":
            runs.append(Run(doc))
        elif not runs:
            continue
        elif name == "descriptor":
            streams[doc["uid"]] = runs[-1].streams.setdefault(_fit_key(doc.get("name") or "primary"), Stream())
            streams[doc["uid"]].descriptors.append(doc)
        elif name in ("event", "event_page") and doc["descriptor"] in streams:
            page: Any = doc
            streams[doc["descriptor"]].events += [doc] if name == "event" else map(dict, unpack_event_page(page))
        elif name == "stop":
            runs[-1].stop = doc
        runs[-1].hashes.append(digest)
    return runs


def fit_metadata(value: Any) -> Any:
    """With `_` for each `.` and `/` in a key, and without the NUL characters that PostgreSQL refuses."""
    if isinstance(value, dict):
        fitted: Doc = {}
        for key, item in value.items():
            name = _fit_key(key)
            while name != key and (name in value or name in fitted):
                name += "_"
            fitted[name] = fit_metadata(item)
        return fitted
    if isinstance(value, list):
        return [fit_metadata(item) for item in value]
    return _text(value) if isinstance(value, str) else value


def _fit_key(key: str) -> str:
    return re.sub(r"[./\0]", "_", key) or "_"


def _text(value: object) -> str:
    if value is None:
        return ""
    return value.replace("\0", "\N{REPLACEMENT CHARACTER}") if isinstance(value, str) else json.dumps(value)


def fit_stream(name: str, stream: Stream) -> Stream:
    """The stream with the same columns in every event, each of the one type that holds all its values."""
    declared = {key: spec for key, spec in stream.descriptors[0]["data_keys"].items() if "external" not in spec}
    names = _column_names(declared)
    data_keys, columns = {}, {}
    for key, column in names.items():
        kind, columns[column] = _column(declared[key], [event["data"].get(key) for event in stream.events])
        spec = {field: value for field, value in declared[key].items() if not field.startswith("dtype")}
        data_keys[column] = ({} if key == column else {"heading": key}) | spec | kind

    def descriptor(doc: Doc) -> Doc:
        owned = doc.get("object_keys", {})
        object_keys = {owner: [names[key] for key in keys if key in names] for owner, keys in owned.items()}
        return fit_metadata(doc | {"name": name, "data_keys": data_keys, "object_keys": object_keys})

    def event(index: int, doc: Doc) -> Doc:
        data = {column: values[index] for column, values in columns.items()}
        stamps = {column: _float(doc["timestamps"].get(key)) for key, column in names.items()}
        return doc | {"time": float(doc["time"]), "data": data, "timestamps": stamps, "filled": {}}

    return Stream([*map(descriptor, stream.descriptors)], [event(*pair) for pair in enumerate(stream.events)])


def _column_names(keys: Iterable[str]) -> dict[str, str]:
    """Each key's column, whose name SQL accepts and tells from the others although it ignores case."""
    names: dict[str, str] = {}
    taken = {"time", "seq_num"}
    for index, key in enumerate(keys, 1):
        name = re.sub(r"[ ./-]", "_", key)
        if not _FIT_NAME.fullmatch(name):
            name = f"column_{index}"
        while name.lower() in taken:
            name += "_"
        names[key] = name
        taken.add(name.lower())
    return names


def _column(spec: Mapping[str, Any], values: Sequence[Any]) -> tuple[Doc, list[Any]]:
    """A column's `dtype` and `shape`, and its values as that type. The journal holds null for NaN."""
    types = {type(value) for value in values}
    given = types - {type(None)}
    if types == {bool}:
        return {"dtype": "boolean", "shape": []}, list(values)
    if types == {int} and spec["dtype"] != "number" and max(map(abs, values)) <= _LARGEST_INTEGER:
        return {"dtype": "integer", "shape": []}, list(values)
    if given <= {bool, int, float} and (given or spec["dtype"] != "string"):
        return {"dtype": "number", "shape": []}, [_float(value) for value in values]
    if given == {list} and (arrays := _arrays(values)):
        return arrays
    return {"dtype": "string", "shape": []}, [_text(value) for value in values]


def _float(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _arrays(values: Sequence[Any]) -> tuple[Doc, list[Any]] | None:
    """Arrays of numbers, padded with NaN to one shape. None if they hold anything else."""
    import numpy as np

    try:
        arrays = [None if value is None else np.array(value) for value in values]
        if any(array is not None and array.dtype.kind == "U" for array in arrays):
            return None
        shape = [max(sizes) for sizes in zip(*(array.shape for array in arrays if array is not None), strict=True)]
        padded = np.full((len(arrays), *shape), math.nan)
        for row, array in zip(padded, arrays, strict=True):
            if array is not None:
                row[tuple(map(slice, array.shape))] = array.astype(float)
    except (TypeError, ValueError):
        return None
    return ({"dtype": "array", "shape": shape}, padded.tolist()) if padded.size else None
