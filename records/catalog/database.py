"""Tiled on two SQLite files, served inside this process without a socket."""

import logging
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bluesky_tiled_plugins import CatalogOfBlueskyRuns
    from tiled.client.context import Context

CATALOG_SPEC = {"name": "CatalogOfBlueskyRuns", "version": "3.0"}

# Tiled keeps one key for all the catalogs of a process.
_KEY = secrets.token_hex(16)
# Tiled shares a pool between catalogs of equal settings, and ends it with the first to close. This keeps them unequal.
_SPARE_CONNECTIONS = count(10)
_NODES, _TABLES, _ARRAYS = "catalog.db", "tables.db", "arrays"


def load_tiled() -> None:
    """Do the slow imports, so that they need not be done while a lock is held."""
    import bluesky_tiled_plugins.exporters
    import tiled.catalog.adapter
    import tiled.client
    import tiled.server.app

    _ = bluesky_tiled_plugins, tiled


@contextmanager
def serve(folder: Path) -> Iterator["Context"]:
    """A connection to the database in `folder`, which is made if it is not there."""
    from bluesky_tiled_plugins.exporters import json_seq_exporter
    from tiled.catalog import from_uri
    from tiled.client import Context
    from tiled.config import Authentication
    from tiled.media_type_registration import default_serialization_registry
    from tiled.server.app import build_app

    logging.getLogger("tiled.server.app").setLevel(logging.WARNING)
    default_serialization_registry.register("BlueskyRun", "application/json-seq", json_seq_exporter)
    (folder / _ARRAYS).mkdir(parents=True, exist_ok=True)
    _pragma(folder, "journal_mode=WAL")
    tree = from_uri(
        f"sqlite:///{(folder / _NODES).as_posix()}",
        writable_storage=[(folder / _ARRAYS).as_uri(), f"sqlite:///{(folder / _TABLES).as_posix()}"],
        specs=[CATALOG_SPEC],
        init_if_not_exists=True,
        catalog_max_overflow=next(_SPARE_CONNECTIONS),
    )
    app = build_app(tree, authentication=Authentication(single_user_api_key=_KEY))
    with Context.from_app(app, show_progress=False) as context:
        yield context


def client_of(context: "Context", *path: str) -> "CatalogOfBlueskyRuns":
    """A new client. It has its own table of classes, since databroker's Broker alters that of the one it is given."""
    from tiled.client import from_context
    from tiled.client.container import DEFAULT_STRUCTURE_CLIENT_DISPATCH, Container
    from tiled.utils import OneShotCachedMap

    if Container.STRUCTURE_CLIENTS_FROM_ENTRYPOINTS is None:
        Container.discover_clients_from_entrypoints()
    usual = DEFAULT_STRUCTURE_CLIENT_DISPATCH["numpy"]
    classes: Any = OneShotCachedMap({name: partial(usual.__getitem__, name) for name in usual})
    client: Any = from_context(context, classes, node_path_parts=list(path))
    return client


def set_serial(folder: Path, serial: int) -> None:
    """Number both files, so that one which is replaced by an older copy is noticed."""
    _pragma(folder, f"user_version={serial:d}")


def has_serial(folder: Path, serial: int) -> bool:
    return (folder / _ARRAYS).is_dir() and _answers(folder, "user_version", serial)


def is_sound(folder: Path) -> bool:
    return _answers(folder, "quick_check(1)", "ok")


def _answers(folder: Path, pragma: str, expected: object) -> bool:
    from adbc_driver_manager import Error

    try:
        return _pragma(folder, pragma) == [(expected,), (expected,)]
    except (sqlite3.Error, Error, OSError):
        return False


def _pragma(folder: Path, pragma: str) -> list[Any]:
    """Each file's answer. Each is opened by the copy of SQLite that Tiled uses for it: another would drop its locks."""
    from adbc_driver_sqlite import dbapi

    with closing(sqlite3.connect(folder / _NODES)) as nodes:
        first = nodes.execute(f"PRAGMA {pragma}").fetchone()
    with dbapi.connect(str(folder / _TABLES), autocommit=True) as tables, tables.cursor() as cursor:
        cursor.execute("PRAGMA busy_timeout=5000")
        cursor.execute(f"PRAGMA {pragma}")
        return [first, cursor.fetchone()]
