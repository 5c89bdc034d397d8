"""Every procedure, live, over the wire, against the emulated rig's hidden truth."""

import json
import math

import pytest

from flowrig import plans
from flowrig.config import registry
from flowrig.config.errors import InputError
from flowrig.config.job_files import load_job
from flowrig.plans.preparation import prepare
from flowrig.service.results import reduce
from support.cases import codes, job_of
from support.live import bench_for, bench_on, is_safe, misses, short_job, stored

# A point misses by more than 1.6 U95 once in 600 times; a wrong formula misses by far more.
FAR = 1.6


def run_and_check(job, **options):
    with bench_for(job, **options) as bench:
        result = bench.run(job)
        assert max(misses(bench, job, result)) < FAR
        assert is_safe(bench.rig)
        assert result.simulated
        return result, bench.rig


@pytest.mark.parametrize(
    "case",
    [
        "insertion-flow-field-factors",
        "spindle-appendix-c",
        "flow-hood-appendix-d",
        "flow-hood-orifice",
        "velocity-meter-turbine-weighing",
        "velocity-meter-vortex-gas-periodic",
        "velocity-meter-magnetic-type-b",
        "velocity-area-on-site",
    ],
)
def test_a_case_job_recovers_the_truth_and_keeps_its_regulation(case):
    result, _ = run_and_check(job_of(case))
    assert not codes(result) & {"too-few-points", "too-few-repeats", "missing-positions", "warm-up-too-short"}
    assert result.verdict in (None, "pass")


def test_the_tunnel_campaign_visits_table_4_and_recovers_the_response():
    job = job_of("insertion-angles-76x3", standard=None, scan={"points": ["15 m/s"]})
    result, rig = run_and_check(job)
    assert [(round(point["pitch_deg"]), round(point["yaw_deg"])) for point in result.points[::19]] == [
        (-45, -45), (-45, 45), (-45, 0), (0, -45),
    ]  # fmt: skip
    assert len(result.points) == 76
    assert codes(result) == {"too-few-points", "not-checked"}
    assert min(row["settled"] for point in result.points for row in point.readings) >= 20
    assert (rig.parts["pitch"].position, rig.parts["yaw"].position) == (0, 0)


def test_a_coarse_pitot_gauge_is_found_out():
    with bench_for(job := job_of("flow-hood-pitot")) as bench:
        assert "standard-too-coarse" in codes(bench.run(job))


NOZZLE = {"throat": "3 mm", "discharge_coefficient": 0.99, "critical_flow_function": 0.685}


@pytest.mark.parametrize(
    ("method", "fluid", "output", "keys"),
    [
        ("prover", "liquid", "pulse", {}),
        ("tank", "liquid", "total", {}),
        ("weighing", "liquid", "rate", {}),
        ("weighing", "steam", "pulse", {}),
        ("master-meter", "liquid", "pulse", {}),
        ("master-meter", "gas", "pulse", {"K": "3000 1/L"}),
        ("bell", "gas", "pulse", {}),
        ("pvt", "gas", "pulse", {"volume": "0.2 m3"}),
        ("nozzle", "gas", "pulse", NOZZLE),
        ("direct", "gas", "pulse", {}),
    ],
)
def test_each_standard_of_jjg_198_recovers_the_truth(method, fluid, output, keys):
    job = job_of(
        "velocity-meter-badger-turbine",
        standard={"method": method, **keys},
        fluid={"kind": fluid},
        meter={"output": output, "accuracy_class": 0.5},
        scan={"points": ["0.5 m3/h", "3.4 m3/h"], "repeats": 4, "warm_up": "0 s"},
    )
    result, _ = run_and_check(job)
    assert max(point["U95_pct"] for point in result.points) < 0.25


@pytest.mark.parametrize(("defect", "clause"), [({}, None), ({"leak": 50.0}, "17"), ({"missed_pulses": 2}, "31")])
def test_the_leak_test_and_the_totaliser_check_find_a_defect(defect, clause):
    meter = {"state": "new", "nominal_pressure": "1.6 MPa"}
    job = job_of("velocity-meter-badger-turbine", meter=meter, scan={"points": ["2 m3/h"], "repeats": 1})
    with bench_for(job) as bench:
        bench.rig.parts |= defect
        result = bench.run(job)
    assert [finding.clause for finding in result.findings if finding.concerns == "meter"] == [clause] * bool(clause)
    assert not [
        finding for finding in result.findings if finding.code == "not-checked" and finding.clause in ("17", "31")
    ]


def test_a_repeat_outside_the_window_is_kept_as_rejected_and_taken_again(tmp_path):
    job = job_of("velocity-meter-badger-turbine", scan={"points": ["2 m3/h"], "repeats": 3, "warm_up": "0 s"})
    with bench_for(job) as bench, stored(bench, tmp_path) as store:

        def clog_the_filter(name, doc):
            if name == "event" and "pulses" in doc["data"] and doc["seq_num"] == 1:
                bench.rig.parts["flow"].full *= 0.9

        bench.RE(plans.velocity_meter(bench, job), clog_the_filter)
        run = store.calibration()
    assert [bool(row.rejected) for row in run.readings] == [False, True, False, False]
    assert "5 %" in run.readings[1].rejected
    assert run.result.points[0]["repeats"] == 3


def test_retakes_are_bounded_and_leave_the_verification_incomplete(tmp_path):
    scan = {"points": ["2 m3/h", "3 m3/h"], "retakes": 2, "warm_up": "0 s"}
    job = job_of("velocity-meter-badger-turbine", standard={"method": "tank", "min_time": "60 s"}, scan=scan)
    # The tank holds a minute of the lower flow only.
    with bench_for(job, diverter={"capacity": "45 L"}) as bench, stored(bench, tmp_path) as store:
        result = bench.run(job)
        rejected = [row.label("point") for row in store.calibration().readings if row.rejected]
    assert rejected == [2, 2, 2]
    assert result.verdict == "incomplete"


def test_a_large_error_is_never_a_reason_to_reject(tmp_path):
    job = short_job()
    with bench_for(job, meter={"scale": 1.5}) as bench, stored(bench, tmp_path) as store:
        result = bench.run(job)
        assert not any(row.rejected for row in store.calibration().readings)
    assert all(45 < point["error_pct"] < 55 for point in result.points)


@pytest.mark.parametrize("case", ["spindle-appendix-c", "velocity-meter-badger-turbine"])
def test_meters_in_series_share_one_sweep_and_get_their_own_results(case, tmp_path):
    scan = {"points": [job_of(case).source["meter"]["max"]], "warm_up": "0 s", "repeats": 4}
    second = {"serial": "second", "role": "meter_2", "accuracy_class": 2.0}
    jobs = [job_of(case, scan=scan), job_of(case, meter=second, scan=scan)]
    with bench_for(*jobs) as bench, stored(bench, tmp_path) as store:
        bench.RE(plans.calibrate(bench, jobs))
        runs = [store.calibration(run["uid"]) for run in store.runs()]
        for job, run in zip(jobs, runs, strict=True):
            assert run.result.serial == job.meter.serial
            assert max(misses(bench, job, run.result)) < FAR
    own = "meter" if "meter" in runs[0].readings.units else "pulses"
    assert runs[0].readings.column("standard") == runs[1].readings.column("standard")
    assert runs[0].readings.column(own) != runs[1].readings.column(own)


@pytest.mark.parametrize(
    ("second", "message"),
    [({}, "its own bench table"), ({"role": "meter_2", "max": "9000 m3/h"}, "the same points")],
)
def test_meters_that_cannot_share_a_sweep_are_refused(second, message):
    jobs = [short_job(), short_job(meter=second)]
    with bench_for(*jobs) as bench, pytest.raises(InputError, match=message):
        prepare(bench, jobs)


@pytest.fixture(scope="module")
def probe_result(tmp_path_factory):
    """A probe that was calibrated in the emulated tunnel, as a file that a field job can name."""
    folder = tmp_path_factory.mktemp("probe")
    (folder / "job.toml").write_text(
        'procedure = "probe-3d"\n[meter]\nname = "Probe"\nserial = "P-1"\n', encoding="utf-8"
    )
    job = load_job(folder / "job.toml")
    with bench_for(job) as bench, stored(bench, folder / "store") as store:
        bench.run(job)
        result = reduce("last", store=store)
        assert max(misses(bench, job, result)) < FAR
    (folder / "probe.json").write_text(json.dumps(result.to_dict()), encoding="utf-8")
    return folder / "probe.json", result.uid


def field_job(folder, probe, section):
    text = f"""
        procedure = "insertion-field"
        meter = {{ name = "Monitor", serial = "S-1", basis = "normal-dry" }}
        probe.result = '{probe}'
        section = {{ {section}, port_length = "0.2 m" }}
        traverse.uncertainty = {{ mpe = "2 %" }}
        scan.warm_up = "0 s"
    """
    (folder / "job.toml").write_text(text, encoding="utf-8")
    return load_job(folder / "job.toml")


def test_the_field_procedure_recovers_the_flow_through_20_degrees_of_swirl(probe_result, tmp_path):
    job = field_job(tmp_path, probe_result[0], 'shape = "circle", diameter = "1.5 m"')
    with bench_for(job) as bench:
        bench.rig.parts["profile"].swirl = math.radians(20)
        result = bench.run(job)
        assert max(misses(bench, job, result)) < 1
        assert is_safe(bench.rig) and not bench.rig.parts["carriage"].struck
    assert 17 < max(abs(position["yaw_deg"]) for position in result.points[0]["positions"]) < 22
    assert result.summary["probe_uid"] == probe_result[1]
    assert not codes(result) & {"yaw-not-nulled", "dwell-too-short", "static-pressure-missing", "too-few-groups"}


def test_an_unsteady_group_is_kept_as_invalid_and_another_is_measured():
    section = {"shape": "rectangle", "diameter": None, "width": "0.6 m", "height": "0.6 m"}
    job = job_of("insertion-field-circle", section=section, traverse={"near_wall": "none"})
    with bench_for(job) as bench:

        def swing_the_load_in_group_2(name, doc):
            if name == "event" and "group" in doc["data"]:
                data = doc["data"]
                bench.rig.parts["load"].value = (
                    0.25 if (data["group"], data["line"]) == (2, 1) and not data["closes_step"] else 0.0
                )

        bench.RE.subscribe(swing_the_load_in_group_2)
        result = bench.run(job)
    assert [point["valid"] for point in result.points] == [True, False, True, True]
    assert "unsteady-flow" in codes(result) and "too-few-groups" not in codes(result)


def test_a_traverse_by_hand_asks_for_each_depth_with_the_port_included():
    job = job_of(
        "velocity-area-on-site",
        section={"port_length": "100 mm"},
        traverse={"lines": 2, "per_radius": 3},
        scan={"repeats": 1, "warm_up": "0 s"},
    )
    with bench_for(job) as bench:
        rig, tables = bench.rig, bench.file.document.data
        by_hand = {"traverse": {"driver": "manual", "depth": {"min": "0 m", "max": "1 m"}}}
        with bench_on(rig, tables | by_hand) as manual:
            asked = []
            rig.actions["move"] = lambda values: rig.parts["carriage"].depth.move_to(values["depth"])
            manual.operator.on_waiting = asked.append
            result = manual.run(job)
    assert [request.action for request in asked[:3]] == ["move", "port", "move"]
    # JJG 835, appendix 2, table 3: y/D = 0.0321 in a bore of 799.99 mm.
    assert "125.7 mm" in asked[2].en and "插入深度" in asked[2].zh
    assert sum(request.action == "port" for request in asked) == 3
    assert result.points[0]["flow_m3_h"] > 0


def test_a_traverse_cannot_be_sent_into_the_far_wall():
    section = {"shape": "chamfered", "width": "1.6 m", "height": "0.8 m", "corner": "0.2 m"}
    job = job_of("points-log-linear-26", section=section, traverse={"method": "log-chebyshev"}, scan={"repeats": 1})
    with bench_for(job) as bench:
        refusals = []

        def try_the_wall(name, doc):
            if name == "event" and doc["data"].get("position") == 1:
                with pytest.raises(InputError, match="beyond its limits") as refusal:
                    bench.traverse.depth.set(0.8)
                refusals.append(refusal)

        bench.RE(plans.velocity_area(bench, job), try_the_wall)
        assert len(refusals) == 6
        assert not bench.rig.parts["carriage"].struck


def test_every_procedure_has_a_documented_plan_that_takes_metadata_and_only_its_own_jobs():
    job = short_job(scan={"points": ["5000 m3/h"]})
    with bench_for(job) as bench:
        for procedure in registry.procedure_names():
            plan = getattr(plans, procedure.replace("-", "_"))
            assert plan.__doc__
            if procedure != job.procedure:
                with pytest.raises(InputError, match=f"this plan runs {procedure}"):
                    next(plan(bench, job))
        starts = []
        bench.RE(
            plans.insertion_flow(bench, job, md={"shift": "night"}), {"start": lambda name, doc: starts.append(doc)}
        )
    (start,) = starts
    assert (start["shift"], start["simulated"], start["serial"]) == ("night", True, "B-200")
    assert start["instruments"]["reference"]["serial"] == "SIM0001"
    assert start["bench"]["source"]["driver"] == "delta-vfd"
    assert start["job"]["equipment"][0]["certificate"]["number"].startswith("SIM-")
    assert {"flowrig", "bluesky"} <= start["versions"].keys()


def test_a_standard_that_is_too_small_for_the_meters_pulses_is_refused_before_the_run():
    job = job_of("velocity-meter-turbine-weighing", meter={"previous_K": "3 1/L"})
    with bench_for(job, diverter={"capacity": "100 L"}) as bench, pytest.raises(InputError, match="gives 270 pulses"):
        prepare(bench, [job])
