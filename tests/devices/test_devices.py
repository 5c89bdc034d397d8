"""The devices by role, over the wire."""

import math
import os
import select
import sys
import threading
import time

import pytest
from bluesky import plan_stubs as bps
from bluesky.plans import count, grid_scan

from flowrig.config.bench import parse_bench
from flowrig.config.errors import InputError, RunError
from flowrig.config.files import Document
from flowrig.devices.bench import Bench
from flowrig.devices.clock import RealClock
from flowrig.devices.operator import Operator, Request
from flowrig.sim.rig import Rig
from support.cases import job_of
from support.live import bench_for, bench_on, short_job

TUNNEL = job_of("insertion-angles-76x3", standard=None)


@pytest.fixture
def tunnel():
    with bench_for(TUNNEL) as bench:
        bench.follow_own_standard()
        bench.connect()
        yield bench


@pytest.fixture
def real_time():
    with Rig([TUNNEL], RealClock()) as rig, bench_on(rig, rig.bench_tables()) as bench:
        bench.follow_own_standard()
        bench.connect()
        yield bench


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("speed", [3.15, 15, 30])
def test_the_source_closes_the_loop_on_the_pitot_tube(tunnel, speed):
    tunnel.source.set(speed).wait()
    assert tunnel.rig.parts["flow"].value == pytest.approx(speed, rel=0.015)
    assert tunnel.reference.get()["standard"] == pytest.approx(tunnel.rig.parts["flow"].value, rel=0.006)


def test_a_flow_that_never_settles_is_given_up(tunnel):
    tunnel.rig.parts["flow"].wander.size = 0.2
    with pytest.raises(RunError, match="did not settle at 15 m/s"):
        tunnel.source.set(15).wait()
    assert tunnel.rig.parts["flow"].output.fraction == 0


def test_stock_plans_move_the_stage_and_read_it_back(tunnel):
    events = []
    plan = grid_scan([tunnel.meter], tunnel.stage.pitch, -10, 10, 2, tunnel.stage.yaw, 0, 5, 2)
    tunnel.RE(plan, {"event": lambda name, doc: events.append(doc["data"])})
    assert [(data["pitch"], data["yaw"]) for data in events] == [(-10, 0), (-10, 5), (10, 0), (10, 5)]
    assert tunnel.rig.parts["yaw"].position == pytest.approx(math.radians(5))
    assert events[0]["meter_current"] == pytest.approx(4)


@pytest.mark.parametrize("angle", [50.01, -90, math.nan])
def test_soft_limits_hold(tunnel, angle):
    with pytest.raises(InputError, match=r"stage\.pitch: .* beyond its limits, -50 to 50 deg"):
        tunnel.RE(bps.mv(tunnel.stage.pitch, angle))


def test_arrival_is_checked_by_reading_back(tunnel):
    axis = tunnel.rig.parts["pitch"]
    go = axis.move_to
    axis.move_to = lambda target: go(0.99 * target)
    with pytest.raises(RunError, match=r"stage\.pitch: stopped at 9\.9 deg instead of 10 deg"):
        tunnel.stage.pitch.set(10).wait()


def test_stop_halts_a_move_and_the_next_move_still_works(real_time):
    stage, axis = real_time.stage, real_time.rig.parts["pitch"]
    status = stage.pitch.set(50)
    eventually(lambda: stage.pitch.position > 0)
    stage.pitch.stop()
    with pytest.raises(RunError, match="stopped"):
        status.wait(30)
    assert not axis.moving and 0 < stage.pitch.position < 50
    stage.yaw.set(0.5).wait(30)
    assert stage.yaw.position == 0.5


def test_a_source_left_running_is_watched_with_no_plan_at_all():
    clock = RealClock(speed=100)
    with Rig([TUNNEL], clock) as rig:
        tables = rig.bench_tables()
        tables["source"]["patience"] = "100 min"
        tables["interlocks"] = {"dp": {"max": "200 Pa"}}
        with bench_on(rig, tables) as bench:
            bench.follow_own_standard()
            bench.source.set(15).wait(60)
            rig.parts["flow"].full *= 2
            eventually(lambda: rig.parts["flow"].output.fraction == 0)
            with pytest.raises(RunError, match="interlock: dp"):
                bench.watch.check()


def test_instruments_on_different_links_are_read_at_the_same_time(tunnel):
    # Each driver waits for the others, so reading them one after another would break the barrier.
    together = threading.Barrier(3, timeout=30)
    for gauge in (tunnel.dp, tunnel.ambient, tunnel.meter):
        measure = gauge.driver.measure
        gauge.driver.measure = lambda measure=measure: (together.wait(), measure())[1]
    events = []
    tunnel.RE(count([tunnel.dp, tunnel.ambient, tunnel.meter]), {"event": lambda name, doc: events.append(doc)})
    assert {"dp", "barometer", "meter"} <= events[0]["data"].keys()


def test_a_certificate_correction_is_applied_and_what_the_gauge_said_is_kept():
    correction = {"at": ["0 Pa", "200 Pa"], "add": ["0 Pa", "2 Pa"]}
    with bench_for(TUNNEL, dp={"correction": correction}, interlocks=None) as bench:
        bench.rig.emulators["dp"].sense = lambda *_: [50.0]
        assert bench.dp.get() == {"dp": 50.5, "dp_raw": 50.0}
        assert bench.dp.describe()["dp"]["units"] == "Pa"


def test_a_correction_is_applied_once_in_the_result():
    job = short_job(scan={"points": ["5000 m3/h"]})
    with bench_for(job, reference={"correction": {"at": ["1 m3/h"], "add": ["2 %"]}}) as bench:
        (point,) = bench.run(job).points
    assert point["standard_m3_h"] == pytest.approx(1.02 * 3600 * point.readings.mean("standard_raw"), rel=1e-9)


def test_a_meter_with_only_a_display_is_typed_in():
    job = short_job(scan={"points": ["5000 m3/h"]})
    with bench_for(job) as bench:
        tables = bench.file.document.data | {"meter": {"driver": "typed", "unit": "m3/h"}}
        with bench_on(bench.rig, tables) as typed:
            answers = iter(["5010", "five", "５０２０", "5030"])
            typed.operator.respond = lambda request: next(answers)
            assert typed.run(job).points[0]["meter_m3_h"] == pytest.approx(5020)


def test_a_second_controller_is_refused_until_the_first_lets_go():
    with bench_for(TUNNEL) as idle:
        file = parse_bench(Document(idle.file.document.data, "bench.toml"))
        with Bench(file) as first, Bench(file) as second:
            first.connect()
            with pytest.raises(RunError, match="the bench is in use"):
                second.connect()
        idle.connect()
        assert idle.identities["dp"].serial == "SIM0001"


def test_an_emulator_behind_an_ordinary_bench_file_is_still_marked_as_simulated():
    with bench_for(job := short_job(scan={"points": ["5000 m3/h"]}), simulated=False) as bench:
        assert bench.run(job).simulated


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dp": {"uncertanty": {"mpe": "1 Pa"}}}, r"dp\.uncertanty: unknown key; did you mean 'uncertainty'"),
        ({"dp": {"adress": "x"}}, r"dp\.adress: unknown key; did you mean 'address'"),
        ({"dp": {"driver": "pase"}}, r"dp\.driver: unknown driver 'pase'; did you mean 'pace'"),
        ({"dp": {"driver": "esp300"}}, r"dp\.driver: 'esp300' cannot play this role"),
        ({"stag": {"driver": "esp300"}}, "stag: unknown key; did you mean 'stage'"),
        ({"stage": {"pitch": {"min": "-50 mm"}}}, r"stage\.pitch: .* must all be angles"),
        ({"interlocks": {"dp": {"max": "3 m/s"}}}, r"interlocks\.dp: .* pressure is needed"),
        ({"interlocks": {"barometr": {"max": "3 bar"}}}, "did you mean 'barometer'"),
        ({"dp": {"correction": {"at": ["1 m"], "add": ["1 mm"]}}}, r"dp\.correction: `at` is a length"),
        ({"simulated": False, "clock_speed": 10}, "only an emulated bench"),
    ],
)
def test_a_bad_bench_file_names_the_key(changes, message):
    with pytest.raises(InputError, match=message), bench_for(TUNNEL, **changes):
        pass


def test_two_displays_that_are_read_together_each_get_their_own_answer():
    job = short_job(scan={"points": ["5000 m3/h"]})
    with bench_for(job) as bench:
        typed = {role: {"driver": "typed", "unit": "m3/h"} for role in ("meter", "reference")}
        with bench_on(bench.rig, bench.file.document.data | typed | {"interlocks": None}) as by_eye:
            asked = []

            def look(request):
                asked.append(request.en)
                time.sleep(0.02)
                return str(3600 * bench.rig.parts["flow"].value * (1.02 if "meter" in request.en else 1))

            by_eye.operator.respond = look
            by_eye.operator.on_waiting = lambda request: bench.rig.world.catch_up()
            assert by_eye.run(job).points[0]["error_pct"] == pytest.approx(2)
    assert "point 1, repeat 3: meter (m3/h): " in asked and len(asked) < 12


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_at_a_terminal_what_was_typed_ahead_is_no_answer_and_a_withdrawn_question_takes_no_keys(tunnel, monkeypatch):
    keyboard, terminal = os.openpty()
    with os.fdopen(terminal) as stdin, os.fdopen(keyboard, "wb", buffering=0) as keys:
        monkeypatch.setattr(sys, "stdin", stdin)
        operator = Operator(tunnel.watch)
        keys.write(b"999\n")
        assert select.select([stdin], [], [], 30)[0]
        status = operator.set(Request("read", "meter:"))
        eventually(lambda: not select.select([stdin], [], [], 0)[0])
        assert not status.done
        keys.write(b"1234\n")
        status.wait(30)
        assert operator.answer == "1234"

        status = operator.set(Request("read", "meter:"))
        operator.stop(success=True)
        status.wait(30)
        keys.write(b"RE.resume()\n")
        assert stdin.readline() == "RE.resume()\n"


def test_a_guard_that_cannot_be_read_stops_a_source_that_was_left_running(tunnel):
    tunnel.source.set(15).wait()
    tunnel.watch.guards["source"] = lambda: 1 / 0
    eventually(lambda: tunnel.rig.parts["flow"].output.fraction == 0)
    with pytest.raises(RunError, match="the interlocks cannot be read"):
        tunnel.watch.check()


@pytest.mark.parametrize("where", ["bench", "job", "both"])
def test_a_scales_correction_is_applied_once_wherever_it_is_given(where):
    correction, scan = {"at": ["1 kg"], "add": ["1 %"]}, {"points": ["20 m3/h"], "warm_up": "0 s"}
    job = job_of(
        "velocity-meter-turbine-weighing", scan=scan, corrections={} if where == "bench" else {"mass": correction}
    )
    with bench_for(job, scale={} if where == "job" else {"correction": correction}) as bench:
        (point,) = bench.run(job).points
        assert point["K_per_l"] == pytest.approx(bench.rig.truth(job, point) / 1.01, rel=2e-3)
