"""The runner: campaigns, failures, interruptions and resuming."""

import errno
import os
import subprocess
import sys
import time

import pytest
import tomli_w

import flowrig
from flowrig.config.campaign import Campaign, load_campaign
from flowrig.config.errors import InputError, RunError
from flowrig.config.job import merged
from flowrig.devices.clock import RealClock
from flowrig.devices.operator import Operator
from flowrig.records.exporting import export
from flowrig.records.store import Store
from flowrig.records.verifying import verify
from flowrig.service.agenda import Agenda, just, unfinished
from flowrig.service.runner import Runner
from flowrig.service.session import Session
from flowrig.sim.rig import Rig
from support.cases import codes, job_of
from support.live import is_safe, pitot_standard, short_job

FIRST, SECOND = short_job(), short_job(meter={"serial": "second"})
PITOT = pitot_standard(dp="0.5 Pa")


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "store", create=True) as opened:
        yield opened


def run(store, *sweeps, bench="sim", after=None, start=None):
    """Run a campaign. `after` maps a count of readings to what then happens to the runner."""
    seen = []

    def act(name, doc):
        if name == "event" and "closes_step" in doc["data"]:
            seen.append(doc)
            (after or {}).get(len(seen), lambda runner: None)(runner)

    runner = Runner(store, [act])
    campaign = Campaign(tuple(sweep if isinstance(sweep, tuple) else (sweep,) for sweep in sweeps), start)
    return runner.run(Agenda.of(campaign, str(bench), 0), new=True)


def resume(store):
    return [outcome for agenda in unfinished(store)[0] for outcome in Runner(store).run(agenda, new=False)]


def stop(runner):
    runner.interrupt("stopped by the test")


def statuses(store):
    return [(run["serial"], run["status"], run["readings"]) for run in store.runs()]


class Lab:
    """Emulators on a fast real clock, with the bench file that reaches them."""

    def __init__(self, rig, path):
        self.rig, self.path = rig, path
        for emulator in rig.emulators.values():
            emulator.timeout = 0.4
        self.write()

    def write(self, **changes):
        fast = {"clock_speed": 1000, "poll": "20 s", "source": {"patience": "600 min"}}
        self.path.write_text(tomli_w.dumps(merged(merged(self.rig.bench_tables(), fast), changes)), encoding="utf-8")


@pytest.fixture
def lab_for(tmp_path):
    rigs = []

    def make(*jobs):
        rigs.append(Rig(jobs, RealClock(1000)).__enter__())
        return Lab(rigs[-1], tmp_path / "bench.toml")

    yield make
    for rig in rigs:
        rig.__exit__()


def test_resume_carries_on_at_the_unfinished_point_and_then_runs_the_jobs_not_begun(store):
    run(store, FIRST, SECOND, after={4: stop})
    assert statuses(store) == [("B-200", "interrupted", 4)]
    assert "unfinished" in codes(store.calibration().result)
    resume(store)
    assert statuses(store) == [("B-200", "complete", 10), ("second", "complete", 9)]
    first = store.calibration(store.runs()[0]["uid"])
    assert [(row.label("point"), bool(row.rejected)) for row in first.readings][2:6] == [
        (1, False),
        (2, True),
        (2, False),
        (2, False),
    ]
    assert [point["repeats"] for point in first.result.points] == [3, 3, 3]
    assert "interrupted" in codes(first.result) and "unfinished" not in codes(first.result)
    assert [text.en.split()[0] for _, text in first.log] == ["Stopped:", "Resumed"]
    assert first.readings.column("elapsed") == sorted(first.readings.column("elapsed"))
    assert resume(store) == [] and verify(store) == []


def test_meters_in_series_resume_together(store):
    second = short_job(meter={"serial": "second", "role": "meter_2"})
    run(store, (FIRST, second), after={8: stop})
    resume(store)
    assert statuses(store) == [("B-200", "complete", 10), ("second", "complete", 10)]


def test_a_stack_traverse_resumes_within_its_group(store):
    section = {"shape": "rectangle", "diameter": None, "width": "0.6 m", "height": "0.6 m"}
    run(store, job_of("insertion-field-circle", section=section, traverse={"near_wall": "none"}), after={17: stop})
    resume(store)
    result = store.calibration().result
    assert [point["valid"] for point in result.points] == [True] * 3
    assert "dwell-too-short" not in codes(result)


def test_a_full_disk_stops_the_run_cleanly_and_it_can_be_resumed(store, monkeypatch):
    def no_space(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    outcomes = run(store, FIRST, SECOND, after={5: lambda runner: monkeypatch.setattr(os, "fsync", no_space)})
    monkeypatch.undo()
    assert len(outcomes) == 1 and "cannot be written: No space left" in str(outcomes[0])
    assert statuses(store) == [("B-200", "interrupted", 5)]
    resume(store)
    assert statuses(store) == [("B-200", "complete", 11), ("second", "complete", 9)]
    assert verify(store) == []


def test_a_campaign_goes_on_after_a_job_whose_meter_has_died(store, lab_for):
    second = short_job(meter={"serial": "second", "role": "meter_2"})
    lab = lab_for(FIRST, second)
    outcomes = run(
        store,
        FIRST,
        FIRST,
        second,
        bench=lab.path,
        after={2: lambda _: lab.rig.emulators["meter"].inject("error", None)},
    )
    assert ["meter (modbus" in str(outcome) for outcome in outcomes] == [True, True, False]
    assert [status[:2] for status in statuses(store)][:: len(store.runs()) - 1] == [
        ("B-200", "failed"),
        ("second", "complete"),
    ]
    assert is_safe(lab.rig)
    agendas, left = unfinished(store)
    assert not agendas and "is failed" in left[0]

    lab.rig.emulators["meter"].heal()
    Runner(store).run(just(store, outcomes[0].uid), new=False)
    assert store.calibration(outcomes[0].uid).status == "complete"


def test_an_instrument_that_does_not_answer_stops_a_campaign_before_it_begins(store, lab_for):
    lab = lab_for(FIRST)
    lab.rig.emulators["meter"].close()
    with pytest.raises(RunError, match=r"meter \(modbus at TCPIP::127\.0\.0\.1"):
        run(store, FIRST, bench=lab.path)
    assert store.runs() == [] and unfinished(store) == ([], []) and lab.rig.parts["flow"].value == 0


@pytest.mark.parametrize("change", ["instrument", "correction", "standard"])
def test_resume_refuses_another_instrument_or_another_correction(store, lab_for, change):
    lab = lab_for(FIRST)
    run(store, FIRST, bench=lab.path, after={4: stop})
    if change == "instrument":
        lab.rig.emulators["reference"].swapped = True
    elif change == "standard":
        lab.write(standard={"uniformity": {"mpe": "1 %"}})
    else:
        lab.write(reference={"correction": {"at": ["1 m3/h"], "add": ["1 %"]}})
    (outcome,) = resume(store)
    assert f"cannot be resumed: {'[standard]' if change == 'standard' else 'reference'}" in str(outcome)
    assert statuses(store) == [("B-200", "interrupted", 4)]


def test_points_are_redone_when_the_zero_has_moved_during_the_interruption(store, lab_for):
    job = short_job(standard=PITOT, scan={"points": ["6000 m3/h", "9000 m3/h"]})
    lab = lab_for(job)
    run(store, job, bench=lab.path, after={3: stop})
    gauge = lab.rig.emulators["dp"]
    sense = gauge.sense
    gauge.sense = lambda *sensors: [value + 0.4 for value in sense(*sensors)]
    resume(store)
    run_ = store.calibration()
    assert ["zero moved" in (row.rejected or "") for row in run_.readings] == [True] * 3 + [False] * 6
    assert run_.status == "complete" and "zero-drift" not in codes(run_.result)


def test_an_old_interruption_is_not_resumed_unasked_once_the_bench_has_done_other_work(store, lab_for):
    lab = lab_for(FIRST)
    run(store, FIRST, bench=lab.path, after={1: stop})
    run(store, SECOND, bench=lab.path)
    agendas, left = unfinished(store)
    assert not agendas and "(B-200) is interrupted; if that meter is still mounted" in left[0]


def test_a_run_is_listed_while_it_runs_and_a_second_writer_is_refused(store):
    seen = []

    def look(runner):
        with Store(store.root) as other:
            seen.extend([statuses(other), len(other.calibration().result.points)])
            with pytest.raises(RunError, match="is in use"), other.writing():
                pass

    (outcome,) = run(store, FIRST, after={4: look})
    assert outcome.error is None and seen == [[("B-200", "running", 4)], 1]


def test_a_campaign_waits_for_its_start_time(store):
    start = time.time() + 1
    run(store, FIRST, start=start)
    assert store.calibration().start["time"] >= start


def test_a_campaign_file_gives_its_sweeps_and_the_next_such_time_of_day(tmp_path):
    for name, job in (("a.toml", FIRST), ("b.toml", SECOND)):
        (tmp_path / name).write_text(tomli_w.dumps(job.source), encoding="utf-8")
    path = tmp_path / "night.toml"
    path.write_text('start = "22:30"\njobs = ["a.toml", ["a.toml", "b.toml"]]', encoding="utf-8")
    campaign = load_campaign([path])
    assert [[job.meter.serial for job in sweep] for sweep in campaign.sweeps] == [["B-200"], ["B-200", "second"]]
    assert time.strftime("%H:%M", time.localtime(campaign.start)) == "22:30"
    assert 0 <= campaign.start - time.time() <= 25 * 3600
    path.write_text('start = "tonight"\njobs = ["a.toml"]', encoding="utf-8")
    with pytest.raises(InputError, match=r"night\.toml, line 1: start: write a time of day"):
        load_campaign([path])


def test_an_interlock_that_trips_ends_the_campaign_and_the_rest_stays_to_be_resumed(store, lab_for):
    lab = lab_for(FIRST)
    lab.write(interlocks={"standard": {"max": "9000 m3/h"}})
    (outcome,) = run(store, FIRST, SECOND, bench=lab.path)
    assert "interlock: standard" in str(outcome) and is_safe(lab.rig)
    assert [job.meter.serial for entry in unfinished(store)[0][0].entries for job in entry.jobs] == ["second"]


def test_resuming_before_an_instrument_is_back_gives_nothing_up(store, lab_for):
    lab = lab_for(FIRST)
    run(store, FIRST, SECOND, bench=lab.path, after={4: stop})
    lab.rig.emulators["ambient"].inject("close", None)
    with pytest.raises(RunError, match="ambient"):
        resume(store)
    lab.rig.emulators["ambient"].heal()
    resume(store)
    assert [status for _, status, _ in statuses(store)] == ["complete", "complete"]


def test_one_meter_is_not_certified_under_two_serial_numbers(store, lab_for, monkeypatch):
    monkeypatch.setattr(Session, "simulated", False)
    lab, asked = lab_for(FIRST), []
    with pytest.raises(InputError, match="no terminal at which to confirm the change of meter"):
        run(store, FIRST, SECOND, bench=lab.path)
    assert store.runs() == []

    monkeypatch.setattr(Operator, "present", True)
    monkeypatch.setattr(
        Operator, "_put", lambda self, request, check: asked.append((request.action, len(store.runs()))) or ""
    )
    run(store, FIRST, FIRST, SECOND, bench=lab.path)
    assert asked[-1] == ("mount", 2) and [action for action, _ in asked].count("mount") == 1


def test_an_export_of_an_unfinished_run_stays_unfinished(store, tmp_path):
    run(store, FIRST, after={4: stop})
    assert "unfinished" in codes(flowrig.reduce(*export(store.calibration(), tmp_path / "out")))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send this signal")
@pytest.mark.parametrize("ending", ["os.kill(os.getpid(), signal.SIGTERM); time.sleep(60)", "sys.exit(3)"])
def test_a_script_that_is_ended_with_the_flow_on_stops_it(ending, lab_for):
    lab = lab_for(FIRST)
    script = f"import os, signal, sys, time, flowrig; flowrig.open_bench(sys.argv[1]).source.set(5000).wait(); {ending}"
    assert subprocess.run([sys.executable, "-c", script, lab.path], timeout=120).returncode in (3, -15)
    assert lab.rig.emulators["source"].faults.requests > 10 and is_safe(lab.rig)
