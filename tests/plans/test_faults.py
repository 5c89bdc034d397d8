"""Instrument faults and interlocks during a run."""

import math

import pytest

from flowrig import plans
from flowrig.config.errors import InputError, RunError
from flowrig.devices.bench import NotSafe
from flowrig.sim.emulators.base import FAULTS
from support.cases import codes, job_of
from support.live import bench_for, is_safe, pitot_standard, short_job, stored

PITOT = pitot_standard(dp="0.03 Pa")
JOB = short_job(standard=PITOT, scan={"points": ["3000 m3/h", "9000 m3/h"]})
ANGLES = job_of("insertion-angles-76x3", scan={"points": ["15 m/s"], "warm_up": "0 s", "repeats": 1})


def after_reading(number, action):
    """A subscriber that acts once that reading is stored."""
    return lambda name, doc: name == "event" and "meter" in doc["data"] and doc["seq_num"] == number and action()


def failing(bench, job, subscriber, match, error=RunError):
    with pytest.raises(error, match=match):
        bench.RE(plans.calibrate(bench, job), subscriber)


@pytest.mark.parametrize("fault", [fault for fault in FAULTS if fault != "swapped"])
def test_a_passing_fault_of_the_standard_leaves_no_wrong_value(fault, tmp_path):
    with bench_for(JOB, timeout=0.2, dp={"retries": 8}) as bench, stored(bench, tmp_path) as store:
        gauge = bench.rig.emulators["dp"]
        bench.RE(plans.calibrate(bench, JOB), after_reading(2, lambda: gauge.inject(fault, times=2)))
        run = store.calibration()
        assert fault in gauge.faults.struck
        assert (run.status, len(run.readings)) == ("complete", 6)
        for point in run.result.points:
            assert point["K"] == pytest.approx(bench.rig.truth(JOB, point), rel=0.01)
            assert point["repeatability_pct"] < 1
        assert len(set(run.readings.column("dp"))) == 6
    if fault not in ("frozen", "streaming"):
        assert any(text.en.startswith("Passing fault: dp (pace at ") for _, text in run.log)


@pytest.mark.parametrize(
    ("role", "fault"), [("dp", "silence"), ("meter", "over-range"), ("ambient", "swapped"), ("dp", "frozen")]
)
def test_a_lasting_fault_ends_the_job_safe_and_names_the_instrument(role, fault, tmp_path):
    with bench_for(JOB, timeout=0.2) as bench, stored(bench, tmp_path) as store:
        failing(bench, JOB, after_reading(4, lambda: bench.rig.emulators[role].inject(fault, times=None)), role)
        assert is_safe(bench.rig)
        run = store.calibration()
    assert run.status == "failed"
    assert [bool(row.rejected) for row in run.readings] == [False, False, False, True]
    assert role in run.log[-1][1].en
    assert "unfinished" in codes(run.result)


def test_a_failed_calibration_leaves_the_engine_able_to_rewind_stock_plans():
    """Otherwise a later scan that is paused in the middle of a move would go on from where the stage stopped."""
    with bench_for(JOB, timeout=0.2) as bench:
        failing(bench, JOB, after_reading(1, lambda: bench.rig.emulators["meter"].inject("over-range", None)), "meter")
        assert bench.RE.rewindable


def test_a_fault_within_a_weighing_has_that_repeat_taken_again(tmp_path):
    job = job_of("velocity-meter-turbine-weighing", scan={"points": ["20 m3/h"], "warm_up": "0 s"})
    with bench_for(job, timeout=0.3) as bench, stored(bench, tmp_path) as store:
        bench.rig.emulators["scale"].inject("close", after=9)
        bench.run(job)
        readings = store.calibration().readings
    assert any("fault" in (row.rejected or "") for row in readings)
    assert len(readings.counted()) == 3


@pytest.mark.parametrize(
    ("interlocks", "message"),
    [
        ({"standard": {"max": "5000 m3/h"}}, "interlock: standard is .* above 5000 m3/h"),
        ({"dp": {"max": "100 Pa"}}, "interlock: dp is .* above 100 Pa"),
        ({"ambient_temperature": {"min": "25 degC"}}, "interlock: ambient_temperature is 21.* below 25 degC"),
    ],
)
def test_an_interlock_ends_the_run(interlocks, message):
    with bench_for(JOB, interlocks=interlocks) as bench:
        failing(bench, JOB, None, message)
        assert is_safe(bench.rig)


def test_an_interlock_trips_while_the_plan_only_waits():
    job = short_job(scan={"warm_up": "60 min"})
    with bench_for(job, interlocks={"ambient_temperature": {"max": "30 degC"}}) as bench:
        rig = bench.rig
        rig.world.at(900, lambda: setattr(rig.emulators["ambient"], "sense", lambda *_: [320.0] * 3))
        failing(bench, job, None, "interlock|ambient")
        assert 900 <= bench.clock.now() < 930
        assert is_safe(rig)


def test_a_drive_that_trips_ends_the_run():
    with bench_for(JOB) as bench:
        failing(
            bench, JOB, after_reading(1, lambda: bench.rig.emulators["source"].inject("over-range")), "source.*tripped"
        )
        assert is_safe(bench.rig)


@pytest.mark.parametrize(("deaf", "other"), [("stage", "source"), ("source", "stage")])
def test_one_actuator_is_made_safe_although_another_fails(deaf, other):
    with bench_for(ANGLES, timeout=0.1) as bench:
        go_deaf = after_reading(1, lambda: bench.rig.emulators[deaf].inject("silence", times=None))
        failing(bench, ANGLES, go_deaf, f"MAY NOT BE SAFE. {deaf}", NotSafe)
        parts = bench.rig.parts
        assert parts["flow"].output.fraction == 0 if other == "source" else parts["pitch"].position == 0
        bench.rig.emulators[deaf].heal()


def test_a_jammed_stage_is_reported_and_not_driven_home():
    with bench_for(ANGLES) as bench:
        pitch = bench.rig.parts["pitch"]

        def jam():
            pitch.high = math.radians(-42)

        failing(bench, ANGLES, after_reading(1, jam), "stage")
        assert is_safe(bench.rig)
        assert pitch.position == pytest.approx(math.radians(-42))


def test_a_reference_that_reads_nothing_does_not_send_the_fan_to_full_speed():
    with bench_for(JOB, interlocks=None) as bench:
        outputs, flow = [], bench.rig.parts["flow"]
        bench.rig.world.on_step(lambda dt: outputs.append(flow.output.fraction))
        bench.rig.emulators["dp"].sense = lambda *_: [0.001]
        failing(bench, JOB, None, "check its tubing")
        assert 0 < max(outputs) < 0.25 and is_safe(bench.rig)


def test_a_gauge_that_is_off_its_zero_stops_the_run_before_the_fan_starts():
    with bench_for(JOB) as bench:
        bench.rig.emulators["dp"].sense = lambda *_: [0.4]
        failing(bench, JOB, None, "dp: reads 0.4 Pa with the flow stopped")
        assert bench.rig.parts["flow"].value == 0


def test_a_zero_that_drifts_during_the_run_is_a_finding():
    with bench_for(JOB, interlocks=None) as bench:
        gauge = bench.rig.emulators["dp"]
        bench.RE.subscribe(after_reading(6, lambda: setattr(gauge, "sense", lambda *_: [0.4])))
        assert "zero-drift" in codes(bench.run(JOB))


@pytest.mark.parametrize("attended", [False, True])
def test_a_drive_without_its_link_loss_timer_runs_only_attended(attended):
    with bench_for(JOB, source={"attended": attended}) as bench:
        bench.rig.emulators["source"].link_loss_timeout = 0
        if attended:
            assert len(bench.run(JOB).points) == 2
        else:
            failing(bench, JOB, None, "link-loss timer is off")


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"stage": {"pitch": {"max": "40 deg"}}}, InputError, r"stage.pitch: 45 deg is beyond .* point 1, position 19"),
        ({"source": {"max": "10 m/s"}}, InputError, "source: 15 m/s is beyond its limits"),
        (
            {"meter": {"at_4mA": "0 m3/h", "at_20mA": "9 m3/h"}},
            InputError,
            "meter: .* gives a flow, but the job needs a speed",
        ),
        ({"reference": None, "interlocks": None}, InputError, "reference: this job needs such a table"),
        ({"reference": {"uncertainty": {"U": "2 %", "k": 2}}}, InputError, "standard.uncertainty: is U = 0.8 %"),
        ({"meter": {"serial": "other"}}, RunError, "meter .* the bench file says other"),
        ({"stage": {"home": False}}, RunError, "stage.pitch: its motor is off"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_moves(changes, error, message):
    with bench_for(ANGLES, **changes) as bench:
        documents = []
        failing(bench, ANGLES, lambda *document: documents.append(document), message, error)
        assert not documents and bench.clock.now() == 0
        assert bench.rig.parts["flow"].output.fraction == 0 and not bench.rig.parts["pitch"].moving
