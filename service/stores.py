"""Opening what `--store` names: a folder, or a server."""

from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ..config.errors import InputError
from ..records.store import Store

if TYPE_CHECKING:
    from ..records.catalog.remote import RemoteStore

AnyStore: TypeAlias = "Store | RemoteStore"


def is_server(store: str | Path) -> bool:
    return str(store).lower().startswith(("http://", "https://"))


def open_store(path: str | Path) -> AnyStore:
    """A store's folder, or the address of a Tiled server to which benches publish. Use it in a `with` block.

    `.catalog` is the databroker catalog, and `.runs()` lists the calibrations.
    """
    if is_server(path):
        from ..records.catalog.remote import RemoteStore

        return RemoteStore(str(path))
    return Store(path)


def local_store(path: str | Path, *, create: bool = False) -> Store:
    if is_server(path):
        raise InputError(
            "this needs a store's own folder; only runs, reduce, explain, export, history and report take a server"
        )
    return Store(path, create=create)
