"""Running jobs on the emulated benches, through the real drivers, RunEngine and store."""

import json
import subprocess
import sys
from contextlib import contextmanager

from flowrig.config.bench import parse_bench
from flowrig.config.files import Document
from flowrig.config.job import merged
from flowrig.records.store import Store
from flowrig.service.engines import new_engine, stop_engine
from flowrig.service.session import Session
from flowrig.sim.clock import VirtualClock
from flowrig.sim.rig import Rig
from support.cases import job_of


def pitot_standard(dp):
    """What makes a `short_job`'s standard a pitot tube, whose gauge has the expanded uncertainty `dp`."""
    coefficient = {"value": 1.0, "U": 0.003, "k": 2}
    return {
        "method": "pitot",
        "uncertainty": None,
        "diameter": "0.4 m",
        "coefficient": coefficient,
        "dp": {"U": dp, "k": 2},
    }


def short_job(**changes):
    """Three flows and three repeats, with no waiting to speak of."""
    return job_of("insertion-flow-appendix-g", **merged({"scan": {"warm_up": "0 s", "settle": "5 s"}}, changes))


@contextmanager
def bench_for(*jobs, seed=0, timeout=None, **changes):
    """An emulated bench with `changes` laid over its bench file. A value of None removes a table.

    With a `timeout` in seconds, faults on the wire are over quickly.
    """
    clock = VirtualClock()
    with Rig(jobs, clock, seed) as rig:
        for emulator in rig.emulators.values() if timeout else ():
            emulator.timeout = timeout
        with bench_on(rig, merged(rig.bench_tables() | {"poll": "10 s"}, changes)) as session:
            yield session


@contextmanager
def bench_on(rig, tables):
    """A bench of these tables on a rig whose emulators are listening."""
    file = parse_bench(Document({key: table for key, table in tables.items() if table is not None}, "bench.toml"))
    with Session(file, rig.world.clock, rig) as session:
        session.RE = new_engine(interactive=False)
        session.closing.callback(stop_engine, session.RE)
        yield session


@contextmanager
def stored(session, folder):
    """A store to which the session's RunEngine writes."""
    with Store(folder, create=True) as store, store.writing(follow=False) as journal:
        token = session.RE.subscribe(journal)
        try:
            yield store
        finally:
            session.RE.unsubscribe(token)


def misses(session, job, result):
    """For each point, how far it lies from the hidden truth, in units of its own U95."""
    found = []
    for point in [result.summary] if result.summary.budget else result.points:
        budget = point.budget
        error = point[budget.of] - session.rig.truth(job, point)
        found.append(abs(100 * error / point[budget.of] if budget.scale == "relative" else error) / budget.U95)
    return found


def is_safe(rig):
    """Whether the physical rig is at rest: no drive, nothing moving, nothing switched on."""
    rig.world.catch_up()
    parts = rig.parts.values()
    driven = "flow" in rig.parts and rig.parts["flow"].output.fraction > 0
    return not (driven or any(getattr(part, "moving", False) or getattr(part, "on", False) for part in parts))


def flowrig(*arguments, status=0, **options):
    """Run the command as a process of its own."""
    done = subprocess.run(
        [sys.executable, "-m", "flowrig", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        timeout=240,
        **{"stdin": None if "input" in options else subprocess.DEVNULL, **options},
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout) if "--json" in arguments and done.stdout else done
