"""A short plan is paused and aborted at every one of its messages."""

import asyncio
import contextlib
import itertools

import pytest
from bluesky.utils import RunEngineInterrupted

from flowrig import plans
from flowrig.config.files import Document
from flowrig.config.job import parse_job
from flowrig.records.calibration import Calibration, segments_of
from support.cases import job_of
from support.live import bench_for, is_safe, misses

TUNNEL = parse_job(
    Document(
        {
            "procedure": "probe-3d",
            "meter": {"name": "Probe", "serial": "P-1"},
            "standard": {"method": "direct", "uncertainty": {"U": "0.5 %", "k": 2}},
            "sweep": {"pitches": ["-20 deg", "5 deg", "20 deg"], "checks": []},
            "scan": {"repeats": 2, "warm_up": "0 s"},
        },
        "job.toml",
    )
)
WEIGHING = job_of("velocity-meter-turbine-weighing", scan={"points": ["20 m3/h"], "repeats": 1, "warm_up": "0 s"})
# The flow is set in as few looks as the source allows, since it is set hundreds of times here.
QUICK = {"source": {"tolerance": "5 %"}, "poll": "60 s"}


def cut_in(bench, job, at, request):
    """Start the plan, and have `request` cut in as message number `at` is carried out. Returns the documents."""
    documents, count = [], itertools.count()
    # The engine's public methods block until its loop has answered, and this hook runs within that loop.
    bench.RE.msg_hook = lambda message: next(count) == at and asyncio.ensure_future(request())
    with contextlib.suppress(RunEngineInterrupted):
        bench.RE(plans.calibrate(bench, job), lambda *document: documents.append(document))
    return documents, next(count)


def length_of(bench, job):
    return cut_in(bench, job, -1, None)[1]


@pytest.mark.parametrize(("job", "stride"), [(TUNNEL, 1), (WEIGHING, 7)], ids=["tunnel", "weighing"])
def test_a_pause_stops_the_rig_and_neither_duplicates_nor_drops_a_reading(job, stride):
    with bench_for(job, **QUICK) as bench:
        paused = 0
        for at in range(0, length_of(bench, job), stride):
            documents, _ = cut_in(bench, job, at, bench.RE._request_pause_coro)
            if bench.RE.state == "paused":
                paused += 1
                assert is_safe(bench.rig), at
                bench.clock.sleep(100, None)
                bench.RE.resume()
            assert is_safe(bench.rig), at
            run = Calibration(tuple(segments_of(documents)))
            assert run.status == "complete", at
            assert [row.label("point") for row in run.readings] == ([1, 1, 2, 2, 3, 3] if job is TUNNEL else [1]), at
            assert not any(row.rejected for row in run.readings), at
            assert min(run.readings.column("settled")) >= 20, at
            if job is TUNNEL:
                assert max(misses(bench, job, run.result)) < 2, at
            else:
                assert run.result.points[0]["K_per_l"] == pytest.approx(
                    bench.rig.truth(job, run.result.points[0]), rel=2e-3
                )
        assert paused > 15


@pytest.mark.parametrize(("ending", "stride"), [("abort", 1), ("pause, abort", 1), ("stop", 5), ("halt", 5)])
def test_however_a_plan_is_ended_the_rig_is_safe_and_the_run_is_not_complete(ending, stride):
    with bench_for(TUNNEL, **QUICK) as bench:
        engine = bench.RE
        request = {"abort": lambda: engine._abort_coro(""), "stop": engine._stop_coro, "halt": engine._halt_coro}
        cut_short = 0
        for at in range(0, length_of(bench, TUNNEL), stride):
            documents, _ = cut_in(bench, TUNNEL, at, request.get(ending, engine._request_pause_coro))
            if engine.state == "paused":
                engine.abort()
            assert engine.state == "idle" and is_safe(bench.rig), at
            assert bench.rig.parts["pitch"].position == 0, at
            if segments := segments_of(documents):
                run = Calibration(tuple(segments))
                assert run.status == "interrupted" or (run.status, len(run.readings)) == ("complete", 6), at
                cut_short += run.status == "interrupted"
        assert cut_short > 50 / stride


def test_a_stock_plan_gets_its_flow_back_after_a_pause():
    from bluesky import Msg
    from bluesky import plan_stubs as bps

    with bench_for(TUNNEL) as bench:
        bench.follow_own_standard()
        bench.connect()
        speeds = []

        def plan():
            yield from bps.mv(bench.source, 10)
            yield from bps.checkpoint()
            yield Msg("pause")
            speeds.append(bench.reference.get()["standard"])

        with pytest.raises(RunEngineInterrupted):
            bench.RE(plan())
        assert is_safe(bench.rig)
        bench.clock.sleep(100, None)
        bench.RE.resume()
        assert speeds == [pytest.approx(10, rel=0.02)]
        assert is_safe(bench.rig)
