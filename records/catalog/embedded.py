"""The catalog inside a store. It is only ever a copy of the journals, so in any doubt it is built anew."""

import logging
import secrets
import shutil
import tempfile
from contextlib import ExitStack, suppress
from importlib.metadata import version
from pathlib import Path
from threading import RLock
from typing import TYPE_CHECKING, Annotated

from filelock import FileLock
from pydantic import BaseModel, Field

from ..chain import StoreError
from ..journal import journal_paths
from . import database
from .mirror import first_line, mirror, remove
from .runs import Stamp, intact_chain, runs_in, stamp_of

if TYPE_CHECKING:
    from bluesky_tiled_plugins import CatalogOfBlueskyRuns
    from tiled.client.context import Context

_log = logging.getLogger(__name__)

_LAYOUT = 1
_LOCK_WAIT = 120.0


class _Copied(BaseModel):
    """A journal when it was last copied, with the time at which each of its runs began."""

    stamp: Stamp | None
    began: dict[str, float]


class _Index(BaseModel):
    """What the database holds. Each rebuild has a folder of its own, as another process may have the old one open."""

    made_for: str
    folder: Annotated[str, Field(pattern=r"^[0-9a-f]{8}$")]
    serial: int = 0
    whole: bool = False  # False from the beginning of an update to its end
    journals: dict[str, _Copied] = {}


class EmbeddedCatalog:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._home = root.resolve() / "catalog"
        self._busy = RLock()
        self._temporary: tempfile.TemporaryDirectory[str] | None = None
        self._serving = ExitStack()
        self._served: tuple[Path, Context] | None = None
        self._left_out: dict[str, Stamp] = {}

    def current(self) -> "CatalogOfBlueskyRuns":
        """The catalog, up to date. Where the store cannot hold one, it is made in a temporary folder."""
        with self._busy:
            try:
                return self.update()
            except StoreError:
                if self._temporary is not None:
                    raise
            self._stop_serving()
            self._temporary = tempfile.TemporaryDirectory(prefix="flowrig-", ignore_cleanup_errors=True)
            self._home = Path(self._temporary.name).resolve() / "catalog"
            return self.update()

    def update(self) -> "CatalogOfBlueskyRuns":
        """Copy what is new in the journals, while no other process does."""
        if set("?#%") & set(str(self._home)):
            raise StoreError(f"{self._home} cannot hold a catalog: Tiled misreads ?, # and % in a path")
        database.load_tiled()
        try:
            with FileLock(self._home.with_suffix(".lock"), timeout=_LOCK_WAIT):
                with suppress(Exception):  # A damaged database fails in more ways than can be listed.
                    if (index := self._trusted_index()) is not None:
                        return self._catch_up(index)
                return self._catch_up(self._new_index())
        except Exception as error:
            raise StoreError(f"the catalog in {self._home} cannot be built: {first_line(error)}") from error

    def close(self) -> None:
        with self._busy:
            self._stop_serving()
            if self._temporary is not None:
                self._temporary.cleanup()

    @property
    def _made_for(self) -> str:
        """Tiled stores absolute paths, so a catalog is of no use anywhere else."""
        return f"layout {_LAYOUT}, Tiled {version('tiled')}, {self._home}"

    def _trusted_index(self) -> _Index | None:
        index = _Index.model_validate_json((self._home / "index.json").read_bytes())
        folder = self._home / index.folder
        if index.made_for != self._made_for or not database.has_serial(folder, index.serial):
            return None
        return index if self._is_served(folder) or database.is_sound(folder) else None

    def _new_index(self) -> _Index:
        self._stop_serving()
        self._left_out.clear()
        if self._home.is_file():
            self._home.unlink()
        shutil.rmtree(self._home, ignore_errors=True)
        return _Index(made_for=self._made_for, folder=secrets.token_hex(4))

    def _save(self, index: _Index, *, whole: bool) -> None:
        """A crash in the middle of this costs a rebuild, and nothing else."""
        index.serial, index.whole = index.serial + 1, whole
        database.set_serial(self._home / index.folder, index.serial)
        (self._home / "index.json").write_text(index.model_dump_json(), encoding="utf-8")

    def _is_served(self, folder: Path) -> bool:
        return self._served is not None and self._served[0] == folder

    def _connect(self, folder: Path) -> "Context":
        if self._served is None or not self._is_served(folder):
            self._stop_serving()
            self._served = folder, self._serving.enter_context(database.serve(folder))
        return self._served[1]

    def _stop_serving(self) -> None:
        self._served = None
        self._serving.close()

    def _catch_up(self, index: _Index) -> "CatalogOfBlueskyRuns":
        context = self._connect(self._home / index.folder)
        catalog = database.client_of(context)
        stamps = {path.name: stamp_of(path) for path in journal_paths(self._root)}
        gone = index.journals.keys() - stamps.keys()
        changed = [name for name, stamp in stamps.items() if not self._is_copied(index, name, stamp)]
        if index.whole and not (gone or changed):
            return catalog
        self._save(index, whole=False)
        for name in gone:
            del index.journals[name]
        for name in changed:
            self._copy(catalog, index, name, stamps[name])
        self._tidy(catalog, index)
        self._save(index, whole=True)
        return database.client_of(context)

    def _is_copied(self, index: _Index, name: str, stamp: Stamp) -> bool:
        copied = index.journals.get(name)
        return copied is not None and stamp in (copied.stamp, self._left_out.get(name))

    def _copy(self, catalog: "CatalogOfBlueskyRuns", index: _Index, name: str, stamp: Stamp) -> None:
        """A journal that fails keeps no stamp, so that the next process tries it again, and warns again."""
        path = self._root / "journal" / name
        copied = index.journals[name] = _Copied(stamp=stamp, began={})
        try:
            for run in runs_in(intact_chain(path).entries):
                mirror(catalog, run)
                copied.began[run.uid] = run.start["time"]
        except Exception as error:
            if not database.is_sound(self._home / index.folder):
                raise
            copied.stamp, self._left_out[name] = None, stamp
            _log.warning("%s is left out of the catalog: %s", path, first_line(error))

    def _tidy(self, catalog: "CatalogOfBlueskyRuns", index: _Index) -> None:
        """Remove the runs that no journal holds. Rewrite those out of place: `catalog[-1]` is the last one written."""
        places = {uid: (time, name) for name, copied in index.journals.items() for uid, time in copied.began.items()}
        held = list(catalog.keys())
        for uid in set(held) - places.keys():
            remove(catalog, uid)
        in_place = iter(held)
        # A search that fails uses up the iterator, so every run after a misplaced one is misplaced too.
        for uid in [uid for uid in sorted(places, key=places.__getitem__) if uid not in in_place]:
            name = places[uid][1]
            copied = index.journals[name]
            stamp, copied.stamp = copied.stamp, None
            self._save(index, whole=False)
            remove(catalog, uid)
            runs = runs_in(intact_chain(self._root / "journal" / name).entries)
            mirror(catalog, next(run for run in runs if run.uid == uid))
            copied.stamp = stamp
