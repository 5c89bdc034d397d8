"""An open bench with its RunEngine and its store."""

import atexit
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bluesky import RunEngine

from .. import plans
from ..analysis.reference import PitotReference
from ..config.bench import BenchFile, load_bench, parse_bench
from ..config.errors import InputError
from ..config.files import Document
from ..config.job import Job
from ..config.standards import AirStandard
from ..devices.bench import Bench
from ..devices.clock import Clock
from ..devices.sensor import Sensor
from ..devices.source import Source
from ..plans.comparing import derive_reference
from ..plans.procedures import Jobs, loaded
from ..records.calibration import Calibration, segments_of
from ..records.journal import Journal
from ..records.store import Store
from ..sim.clock import VirtualClock
from ..sim.rig import Rig
from .agenda import SIM
from .engines import new_engine, stop_engine
from .examples import DEMO_JOB
from .results import ShownResult, stored_results
from .signals import before_ending
from .stores import local_store

if TYPE_CHECKING:
    from bluesky_tiled_plugins import CatalogOfBlueskyRuns


class Session(Bench):
    """A bench's devices by role, with `RE`, `plans` and, if it has a `store`, `catalog`.

    `rig` is the physical model behind an emulated bench, and `mounted` the meter that each role read last.
    """

    plans = plans

    def __init__(self, file: BenchFile, clock: Clock | None = None, rig: Rig | None = None) -> None:
        super().__init__(file, clock)
        self.rig = rig
        self.store: Store | None = None
        self.mounted: dict[str, str] = {}
        self._journal: Journal | None = None
        if rig is not None:
            self.operator.respond = rig.respond

    @cached_property
    def RE(self) -> RunEngine:
        """A RunEngine whose every run goes to the store."""
        engine = new_engine(interactive=True)
        self.closing.callback(stop_engine, engine)
        if self._journal is not None:
            engine.subscribe(self._journal)
        return engine

    @property
    def catalog(self) -> "CatalogOfBlueskyRuns":
        if self.store is None:
            raise InputError("there is no catalog, because the bench was opened without a store")
        return self.store.catalog

    def attach(self, store: Store) -> None:
        """Become the store's writer. For a RunEngine of your own, subscribe `journal` to it."""
        self.store, self.stored_result = store, stored_results(store)
        self._journal = self.closing.enter_context(store.writing(publish_to=self.file.general.server))

    @property
    def journal(self) -> Journal:
        """The subscriber that writes to the store: `my_engine.subscribe(bench.journal)`."""
        if self._journal is None:
            raise InputError("there is no journal, because the bench was opened without a store")
        return self._journal

    def run(self, job: Job | str | Path) -> ShownResult:
        """Run a job on `RE`, and return its result."""
        documents: list[tuple[str, Any]] = []
        self.RE(plans.calibrate(self, job), lambda name, doc: documents.append((name, doc)))
        return ShownResult.of(Calibration(tuple(segments_of(documents))).result)

    def abandon(self) -> None:
        """The process is about to end: no plan may go on, and the rig is made safe."""
        self.watch.interrupt("the process was told to end")
        self.make_safe(park=False)

    def stop_flow(self) -> None:
        """For a script that ends without closing the bench."""
        if self.watch.flowing():
            self.need("source", Source).stop()

    def follow_own_standard(self) -> None:
        """Outside a calibration, the source follows the [reference], or else the pitot tube of the [standard]."""
        table, source = self.file.general.standard, self.devices.get("source")
        reference = self.devices.get("reference")
        if reference is None and table.get("method") == "pitot" and "dp" in self.devices and "ambient" in self.devices:
            standard = self.file.document.validate(AirStandard, {"dp": {"mpe": "0 Pa"}} | table, ("standard",))
            wants_flow = isinstance(source, Source) and source.role.max.kind == "flow" and standard.section
            reference = derive_reference(self, PitotReference(standard, "flow" if wants_flow else "speed"))
        if (
            isinstance(source, Source)
            and isinstance(reference, Sensor)
            and reference.units[reference.column].kind == source.role.max.kind
        ):
            source.follow(reference)


def emulated(jobs: Sequence[Job], seed: int = 0, segment: int = 0) -> Session:
    """A bench of emulators that suits these jobs, on a virtual clock."""
    with ExitStack() as closing:
        clock = VirtualClock()
        rig = closing.enter_context(Rig(jobs, clock, seed, segment))
        # Looking at the interlocks costs real time, of which a virtual night has little.
        file = parse_bench(Document(rig.bench_tables() | {"poll": "5 s", "seed": seed}, "the emulated bench"))
        session = Session(file, clock, rig)
        # The emulators must outlive the links to them.
        outermost = closing.pop_all()
        outermost.enter_context(session.closing)
        session.closing = outermost
    return session


def open_bench(
    bench: str | Path = SIM, store: str | Path | None = None, *, job: Jobs | None = None, seed: int = 0
) -> Session:
    """Connect to a bench. Use it in a `with` block, or `close()` it.

    `bench` is a bench file, or "sim" for an emulated one on a virtual clock: the wind tunnel, or whatever suits `job`.
    `seed` chooses its instruments' errors. With a `store`, every run of `RE` is kept there.
    """
    if str(bench) == SIM:
        session = emulated(loaded(job or DEMO_JOB, stored_results(store)), seed)
    else:
        session = Session(load_bench(bench))
    try:
        session.follow_own_standard()
        if store is not None:
            session.attach(session.closing.enter_context(local_store(store, create=True)))
        session.connect()
        session.closing.enter_context(before_ending(session.abandon))
        atexit.register(session.stop_flow)
        session.closing.callback(atexit.unregister, session.stop_flow)
    except BaseException:
        session.close()
        raise
    return session
