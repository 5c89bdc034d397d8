"""Bringing one run in a Tiled catalog up to date, from whatever state an earlier attempt left it in.

What is missing is found by asking the catalog, so any process can carry on where another was killed. A run's
`journal_hash` is set before its rows are added and says what they are a part of; its `stop` is set last.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from .runs import Doc, Run, Stream, fit_metadata, fit_stream

if TYPE_CHECKING:
    from pyarrow import Schema
    from tiled.client.container import Container

_HASH = "journal_hash"
_TABLE = "internal"


class MirrorError(Exception):
    """The catalog does not hold what was sent to it."""


def first_line(error: Exception) -> str:
    return str(error).partition("\n")[0] or type(error).__name__


def child(parent: "Container", key: str) -> Any:
    """The node of exactly that name, or None."""
    from tiled.client.container import Container

    try:
        return Container.__getitem__(parent, key)
    except KeyError:
        return None


def remove(parent: "Container", key: str) -> None:
    if child(parent, key) is not None:
        parent.delete_contents(key, recursive=True, external_only=False)


def mirror(catalog: "Container", run: Run) -> None:
    """Make `catalog` hold `run`, once."""
    from bluesky_tiled_plugins.utils import truncate_json_overflow
    from tiled.structures.core import Spec

    node = child(catalog, run.uid)
    latest = {_HASH: run.hashes[-1]}
    if node is None or node.metadata.get(_HASH) not in run.hashes:
        remove(catalog, run.uid)
        metadata = {"start": truncate_json_overflow(fit_metadata(run.start)), **latest}
        node = catalog.create_container(run.uid, metadata=metadata, specs=[Spec("BlueskyRun", version="3.0")])
    elif "stop" in node.metadata:
        return
    elif node.metadata[_HASH] != latest[_HASH]:
        node.update_metadata(latest, drop_revision=True)
    for name, stream in run.streams.items():
        _mirror_stream(node.base, run, name, fit_stream(name, stream))
    if run.stop is not None:
        node.update_metadata({"stop": truncate_json_overflow(fit_metadata(run.stop))}, drop_revision=True)


def _mirror_stream(run_node: "Container", run: Run, name: str, stream: Stream) -> None:
    if not _extend(run_node, name, stream):
        remove(run_node, name)
        _write(run_node, run, name, stream)
    # An append whose reply was lost may have been applied twice.
    if run.stop is not None and stream.events and _held(child(run_node, f"{name}/{_TABLE}")) != _numbers(stream.events):
        raise MirrorError(f"stream '{name}' was not stored as it was sent")


@dataclass(frozen=True)
class _Reopened:
    """Stands in for the catalog, so that TiledWriter adds to a run that exists instead of making one."""

    run_node: "Container"

    def include_data_sources(self) -> Self:
        return self

    def create_container(self, **_: object) -> "Container":
        return self.run_node


def _write(run_node: "Container", run: Run, name: str, stream: Stream) -> None:
    """A whole stream. Its events make one full batch, which TiledWriter sends without waiting for a stop."""
    from bluesky_tiled_plugins import TiledWriter

    catalog: Any = _Reopened(run_node)
    writer = TiledWriter(catalog, batch_size=len(stream.events), max_array_size=0)
    writer("start", {"uid": run.uid, "time": run.start["time"]})
    for descriptor in stream.descriptors:
        writer("descriptor", descriptor)
    if _has_arrays(stream):
        for event in stream.events:
            writer("event", event)
    else:
        _extend(run_node, name, stream)


def _extend(run_node: "Container", name: str, stream: Stream) -> bool:
    """Append the rows that a stream lacks, which a new TiledWriter cannot. False if it must be written afresh."""
    import pyarrow

    node = child(run_node, name)
    if node is None or _types(node.metadata) != _types(stream.descriptors[0]):
        return False
    if len(node.metadata.get("_config_updates", ())) != len(stream.descriptors) - 1:
        return False
    table = child(node.base, _TABLE)
    held = _held(table)
    if held != _numbers(stream.events[: len(held)]):
        return False
    if missing := stream.events[len(held) :]:
        if _has_arrays(stream):
            return False
        rows = pyarrow.Table.from_pylist([_row(event) for event in missing])
        (_new_table(node, rows.schema) if table is None else table).append_partition(0, rows)
    return True


def _new_table(stream_node: Any, schema: "Schema") -> Any:
    """The table that TiledWriter would make, but with an order, without which PostgreSQL returns rows in any."""
    from tiled.structures.core import StructureFamily
    from tiled.structures.data_source import DataSource
    from tiled.structures.table import TableStructure

    source = DataSource(
        structure=TableStructure.from_schema(schema),
        structure_family=StructureFamily.table,
        mimetype="application/x-tiled-sql-table",
        parameters={"order_by_args": [{"column": column, "direction": "asc"} for column in ("seq_num", "time")]},
    )
    return stream_node.base.new(StructureFamily.table, [source], key=_TABLE, metadata=stream_node.metadata["data_keys"])


def _has_arrays(stream: Stream) -> bool:
    return any(spec["shape"] for spec in stream.descriptors[0]["data_keys"].values())


def _types(descriptor: Doc) -> dict[str, tuple[str, list[int]]]:
    return {key: (spec["dtype"], list(spec["shape"])) for key, spec in descriptor["data_keys"].items()}


def _row(event: Doc) -> Doc:
    stamps = {f"ts_{key}": stamp for key, stamp in event["timestamps"].items()}
    return {"seq_num": event["seq_num"], "time": event["time"], **event["data"], **stamps}


def _numbers(events: list[Doc]) -> list[int]:
    return sorted(event["seq_num"] for event in events)


def _held(table: Any) -> list[int]:
    return [] if table is None else sorted(table.read(["seq_num"])["seq_num"].tolist())
