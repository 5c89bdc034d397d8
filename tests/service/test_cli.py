"""The commands, each as a process of its own."""

import os
import signal
import subprocess
import sys

import pytest
import tomli_w

from flowrig.records.store import Store
from support.cases import CASES, assert_holds, expected_of
from support.live import flowrig, short_job

ANGLES = CASES / "insertion-angles-76x3" / "job.toml"
READER = """
import sys, databroker, flowrig
with flowrig.open_store(sys.argv[1]) as store:
    data = store.catalog[-1].primary.read()
    print(len(store.catalog), len(data["meter"]), len(databroker.Broker(store.catalog)[sys.argv[2]].table()))
"""


def test_the_whole_campaign_is_one_run_that_reads_back_and_exports_to_the_same_result(tmp_path):
    store = tmp_path / "店 runs"
    (result,) = flowrig("run", ANGLES, "--bench", "sim", "--store", store, "--json")
    assert len(result["points"]) == 228 and result["simulated"]
    assert {finding["code"] for finding in result["findings"]} == {"not-checked"}
    (run,) = flowrig("runs", "--store", store, "--json")
    assert (run["uid"], run["serial"], run["status"], run["readings"]) == (result["uid"], "A-1000", "complete", 684)
    assert flowrig("reduce", "last", "--store", store, "--json") == result
    reader = subprocess.run(
        [sys.executable, "-c", READER, store, run["uid"]], capture_output=True, text=True, check=True
    )
    assert reader.stdout.split() == ["1", "684", "684"]

    files = flowrig("export", run["uid"][:6], "--store", store, "--out", tmp_path / "out", "--json")["files"]
    assert flowrig("reduce", *files, "--json") == result | {"uid": None}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGTERM", 1), ("SIGINT", 1)])
def test_resume_finishes_what_a_signal_ended(name, status, tmp_path):
    job, store = tmp_path / "job.toml", tmp_path / "store"
    job.write_text(ANGLES.read_text(encoding="utf-8") + '\n[scan]\npoints = ["15 m/s"]\n', encoding="utf-8")
    command = [sys.executable, "-m", "flowrig", "run", job, "--bench", "sim", "--store", store]
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        next(line for line in process.stderr if "/76," in line)
        process.send_signal(getattr(signal, name))
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == status
    assert [run["status"] for run in Store(store).runs()] == ["interrupted"]
    (result,) = flowrig("resume", "--store", store, "--json")
    assert [point["repeats"] for point in result["points"]] == [3] * 76
    assert [run["status"] for run in Store(store).runs()] == ["complete"]


def test_emulate_serves_a_bench_that_check_accepts_until_an_instrument_goes_silent(tmp_path):
    job, bench = tmp_path / "job.toml", tmp_path / "bench.toml"
    job.write_text(tomli_w.dumps(short_job().source), encoding="utf-8")
    command = [sys.executable, "-m", "flowrig", "emulate", job, "--out", bench]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            next(line for line in process.stdout if line.startswith("Ready"))
            report = flowrig("check", job, "--bench", bench, "--json")
            assert report["ready"] and report["readings"] == 9 and report["duration_s"] > 60
            assert report["points"][0]["U_pct"] == pytest.approx(0.5, abs=0.001)
            bench.write_text(bench.read_text(encoding="utf-8").replace("2099-12-31", "2001-01-01"), encoding="utf-8")
            assert "runs out on 2001-01-01" in flowrig("check", job, "--bench", bench, status=1).stdout
        finally:
            process.terminate()
    bench.write_text(bench.read_text(encoding="utf-8").replace('retry_wait = "1 s"', "retries = 0"), encoding="utf-8")
    assert "PROBLEM: meter (modbus" in flowrig("check", job, "--bench", bench, status=1).stdout


def test_check_says_before_the_run_that_a_gauge_is_too_coarse():
    assert "standard-too-coarse" in flowrig("check", CASES / "flow-hood-pitot" / "job.toml", "--bench", "sim").stdout


def test_points_gives_a_traverse():
    case = "points-log-linear-26"
    assert_holds(expected_of(case)["result"], flowrig("points", CASES / case / "job.toml", "--json"))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (("resolution", "resolutoin"), "line 9: meter.resolutoin: unknown key; did you mean 'resolution'?"),
        (('"30 m/s"', '"30 Pa"'), "line 8: meter.max: 'Pa' is a unit of pressure, but speed is needed here"),
        (("angle =", "angel ="), "standard.angel: unknown key; did you mean 'angle'?"),
    ],
)
def test_an_unusable_job_exits_with_2_and_names_the_place(wrong, message, tmp_path):
    job = tmp_path / "job.toml"
    job.write_text(ANGLES.read_text(encoding="utf-8").replace(*wrong), encoding="utf-8")
    done = flowrig("run", job, "--bench", "sim", "--store", tmp_path / "store", status=2)
    assert f"{job}, " in done.stderr and message in done.stderr and not done.stdout


def test_paperwork_from_import_to_a_tampered_store(tmp_path):
    case, store = CASES / "velocity-meter-turbine-weighing", ("--store", tmp_path / "store")
    uid = flowrig("import", case / "job.toml", case / "readings.csv", *store, "--json")["uid"]
    (pdf, *_) = flowrig("report", "last", *store, "--out", tmp_path / "out", "--lang", "en", "--json")["files"]
    assert pdf.endswith("-en.pdf")
    assert "points[1].K_per_l" in flowrig("revise", uid, *store, "--reason", "a typing error", "--exclude", "2").stdout
    assert uid[:8] in flowrig("history", "D-400", *store).stdout
    assert flowrig("verify", *store, "--json")["intact"]
    (journal,) = (tmp_path / "store" / "journal").glob("*.jsonl")
    journal.write_bytes(journal.read_bytes().replace(b"20744", b"20745"))
    assert f"run {uid}" in flowrig("verify", *store, status=1).stdout
    assert "not as it was written" in flowrig("report", "last", *store, "--out", tmp_path / "out", status=1).stderr


def test_template_never_replaces_a_form(tmp_path):
    command = ("template", CASES / "spindle-appendix-c" / "job.toml", "--out", tmp_path / "form.xlsx")
    flowrig(*command)
    assert "may hold readings" in flowrig(*command, status=2).stderr


def test_help_loads_no_heavy_library():
    code = "import sys; from flowrig.service import cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pydantic", "bluesky", "rich"} & set(loaded)


def test_the_shell_runs_stock_plans_and_a_calibration_and_stores_them(tmp_path):
    job = tmp_path / "job.toml"
    job.write_text(
        ANGLES.read_text(encoding="utf-8").split("[standard]")[0] + '[scan]\npoints = ["9 m/s"]\nrepeats = 1\n',
        encoding="utf-8",
    )
    lines = [
        "source.set(15).wait()",
        "RE(count([reference, meter], 3), LiveTable(['standard', 'meter']))",
        "RE(scan([meter], stage.pitch, -10, 10, 5), LivePlot('meter', 'pitch'))",
        "print('pitches', catalog[-1].primary.read()['pitch'].values.tolist())",
        "RE(mv(stage.yaw, 99))",
        "stage.pitch?",
        "print('completes', get_ipython().Completer.attr_matches('stage.pi'))",
        f"result = bench.run(r'{job}')",
        "result",
        "frame, html = result.to_pandas(), result._repr_html_()",
        "print('frame', len(frame), '<table' in html, len(catalog), reduce().uid == result.uid)",
    ]
    environment = {**os.environ, "MPLBACKEND": "Agg", "IPYTHONDIR": str(tmp_path), "PYTHONUTF8": "1"}
    shown = flowrig(
        "shell", "--bench", "sim", "--store", tmp_path / "store", input="\n".join(lines), env=environment
    ).stdout
    for expected in (
        "Devices: source, ambient, dp, stage, meter, reference",
        "|   standard |      meter |",
        "pitches [-10.0, -5.0, 0.0, 5.0, 10.0]",
        "InputError: stage.yaw: 99 deg is beyond its limits",
        "One axis, in degrees or metres",
        "completes ['stage.pitch']",
        "SIMULATED DATA",
        "frame 76 True 3 True",
    ):
        assert expected in shown
    assert "Traceback" not in shown
