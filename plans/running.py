"""The one plan that runs every procedure: it opens the runs, works through the steps, and leaves the rig safe."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from bluesky import Msg
from bluesky import plan_stubs as bps
from bluesky.utils import RunEngineControlException

from ..analysis.findings import Text
from ..config.documents import plain, start_metadata
from ..devices.bench import Bench, NotSafe
from ..devices.watch import Interrupted
from .preparation import as_run
from .progress import Progress
from .record import Earlier, Record
from .resuming import require_same_bench
from .stubs import Plan, cause_of
from .sweep import Sweep

_RESUMED = Text(
    "Resumed after an interruption. The instruments were checked, and the rig warmed up and settled again.",
    "中断后继续测量：已重新核对仪器、预热并等待稳定。",
)


def run_sweep(
    sweep: Sweep[Any], pasts: Sequence[Earlier | None], md: Sequence[Mapping[str, Any]], uids: list[str | None]
) -> Plan[None]:
    """Run a sweep, as one run for each of its meters.

    For each job, `pasts` has the calibration that it carries on, if there is one, and `md` its own metadata. `uids`
    is filled in as the runs open, so that the caller has them however the plan ends.
    """
    bench = sweep.bench
    bench.connect(sweep.used)
    for past in filter(None, pasts):
        require_same_bench(sweep, past)
    records = [
        Record(past.job if past else as_run(sweep, job), past, job.meter.role if len(pasts) > 1 else None)
        for job, past in zip(sweep.jobs, pasts, strict=True)
    ]
    progress = Progress(sweep, records)
    # After a pause the RunEngine would replay messages unseen, and store readings twice.
    rewindable = yield Msg("rewindable", None, None)
    yield Msg("rewindable", None, False)
    # The RunEngine tells of a pause only to what it has seen.
    yield Msg("null", bench.watch)
    for record in records:
        yield from bps.subscribe("event", record.saw_event)
    try:
        yield from _safely(bench, lambda: _measure(progress, md, uids))
    except Exception as raised:
        error = cause_of(raised)
        interrupted = isinstance(error, Interrupted | RunEngineControlException)
        reason = str(error) or "stopped by the operator"
        for record in records:
            yield from record.drop_open_event()
        yield from progress.log_faults()
        for record in records:
            if record.uid is not None:
                yield from record.note("end", Text(f"Stopped: {reason}", f"测量中止：{reason}"))
            yield from record.close("abort" if interrupted else "fail", reason)
        yield Msg("rewindable", None, rewindable)
        raise error from None
    for record in records:
        yield from record.close("success")
    yield Msg("rewindable", None, rewindable)


def _safely(bench: Bench, plan: Callable[[], Plan[None]]) -> Plan[None]:
    """Whatever ends the plan, make the rig safe. That is done by plain calls, which no pause or halt can cut short."""
    bench.watch.calibrating = True
    try:
        yield from plan()
    except BaseException as error:
        try:
            bench.make_safe()
        except NotSafe as unsafe:
            raise NotSafe(f"{cause_of(error)}\n{unsafe}".strip()) from None
        raise
    else:
        bench.make_safe()
    finally:
        bench.watch.calibrating = False


def _measure(progress: Progress, md: Sequence[Mapping[str, Any]], uids: list[str | None]) -> Plan[None]:
    sweep, records = progress.sweep, progress.records
    for index, record in enumerate(records):
        yield from record.open({**md[index], **_metadata(progress, record)})
        uids[index] = record.earlier.uid if record.earlier else record.uid
        if record.earlier:
            yield from record.note("resume", _RESUMED)
            # The standards' certificates must hold until the last reading.
            if record.job.record.date != (today := datetime.date.today()):
                yield from record.amend({"record": {"date": today.isoformat()}})
    yield from progress.persist(lambda: sweep.opening(records))
    if progress.owed():
        yield from progress.persist(sweep.warm)
    while steps := progress.owed():
        yield from progress.measure(steps)
    yield from progress.persist(lambda: sweep.closing(records))
    yield from progress.log_faults()


def _metadata(progress: Progress, record: Record) -> dict[str, Any]:
    sweep, bench = progress.sweep, progress.sweep.bench
    return {
        **start_metadata(record.job, simulated=bench.simulated),
        "plan_name": record.job.procedure.replace("-", "_"),
        "bench": plain(bench.file.recorded),
        "instruments": {name: asdict(identity) for name, identity in bench.identities.items()},
        "steps": len(sweep.steps),
        "steps_done": len(record.finished),
        "expected_s": progress.remaining() + sweep.warm_up,
        **({"resumes": record.earlier.uid} if record.earlier else {}),
    }
