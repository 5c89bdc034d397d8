import json
import math

import pytest

from flowrig.analysis import probe_3d
from flowrig.analysis.five_hole import Curves, Holes
from flowrig.analysis.reduction import reduce
from flowrig.config.errors import InputError
from flowrig.config.job_files import load_job
from support.cases import assert_holds, table
from support.traverses import HALF_PERCENT, broken, found, named, reduced, sphere, sweep_rows, tunnel


def test_nasa_case(shared):
    case = shared / "cases" / "probe-3d-nasa"
    result = reduce(load_job(case / "job.toml"), table((case / "readings.csv").read_text(encoding="utf-8")))
    assert_holds(json.loads((case / "expected.json").read_text(encoding="utf-8"))["result"], result.to_dict())
    assert broken(result) == set()


@pytest.mark.parametrize("upside_down", [False, True])
def test_curves_rebuilt_from_the_result_recover_a_spheres_pitch_and_dynamic_pressure(upside_down):
    def mounted(cells):
        return cells | {"p4": cells["p5"], "p5": cells["p4"]} if upside_down else cells

    result = reduced(tunnel(), [mounted(row) for row in sweep_rows()])
    curves = Curves.of(named(result)["result"]["points"])
    for angle in range(-37, 38, 4):
        holes = Holes(**mounted(sphere(60.0, math.radians(angle), static=-200.0)))
        assert math.degrees(curves.pitch(holes.f1)) == pytest.approx(angle, abs=0.02)
        assert curves.dynamic_pressure(holes) == pytest.approx(60, rel=2e-3)


def test_checks_stay_out_of_the_curves_and_show_their_error():
    rows = sweep_rows(checks=(10,))
    rows[-1] |= {"pitch": math.radians(10.5), "dynamic_pressure": 150 * 1.02**2}
    summary = reduced(tunnel(), rows).summary
    assert (summary["check_pitch_error_deg"], summary["check_speed_error_pct"]) == pytest.approx(
        (0.5, 100 - 100 / 1.02)
    )


def test_repeats_are_gathered_by_pitch_without_labels():
    rows = [
        row | {"part": None, "pitch": row["pitch"] + math.radians(wobble), "dynamic_pressure": 150 * scale**2}
        for row in sweep_rows((10, 0, -10), ())
        for wobble, scale in ((-0.001, 0.99), (0, 1), (0.001, 1.01))
    ]
    result = reduced(tunnel(), rows)
    assert [(point["repeats"], round(point["pitch_deg"], 6)) for point in result.points] == [(3, 10), (3, 0), (3, -10)]
    assert result.points[1]["F2"] == pytest.approx(1 / (1.5 * math.sin(math.radians(40))))
    assert result.points[1]["u_pct"] == pytest.approx(math.hypot(0.25, 1 / math.sqrt(3)))


def test_the_budget_of_a_pitot_standard_and_the_holes():
    standard = {
        "method": "pitot",
        "uncertainty": None,
        "coefficient": {"value": 1.0, **HALF_PERCENT},
        "dp": {"U": "0.6 Pa", "k": 2},
        "holes": {"U": "1 Pa", "k": 2},
        "angle": {"U": "0.1 deg", "k": 2},
    }
    point = reduced(tunnel(standard=standard), sweep_rows((-1, 0, 1), ())).points[1]
    head = 150 * 2.25 * math.sin(math.radians(40)) ** 2
    assert point["u_pct"] == pytest.approx(math.hypot(0.125, 50 * 0.3 / 150, 50 * 0.5 * math.sqrt(1.5) / head))
    per_radian = 150 * 4.5 * math.sin(math.radians(80))
    assert point["u_pitch_deg"] == pytest.approx(math.hypot(0.05, math.degrees(0.5 * math.sqrt(2) / per_radian)), 1e-3)


@pytest.mark.parametrize(
    ("index", "change", "code", "where"),
    [
        (0, {"p1": -500.0}, "negative-pressure", "-40°"),
        (16, sphere(150.0, math.radians(30)), "curve-turns-back", "40°"),
        (17, {"pitch": math.radians(42), **sphere(150.0, math.radians(42))}, "pitch-beyond-curves", "42°"),
    ],
)
def test_a_pitch_that_cannot_serve_is_named_and_left_out(index, change, code, where):
    rows = sweep_rows()
    rows[index] |= change
    result = reduced(tunnel(), rows)
    assert f"at {where}," in found(result, code)[0].message
    assert (result.points[index]["on_curve"], result.points[index]["pitch_error_deg"]) == (False, None)


@pytest.mark.parametrize(("share", "raised"), [(0.19, set()), (0.21, {("yaw-not-nulled", "C.1")})])
def test_yaw_null(share, raised):
    rows = sweep_rows()
    apart = share * (rows[8]["p1"] - rows[8]["p2"]) / 2
    rows[8] |= {"p2": rows[8]["p2"] + apart, "p3": rows[8]["p3"] - apart}
    assert broken(reduced(tunnel(), rows)) == raised


@pytest.mark.parametrize(
    ("key", "limit", "beyond"), [("uncertainty", "1 %", "1.01 %"), ("angle", "0.1 deg", "0.11 deg")]
)
def test_table_2(key, limit, beyond):
    inside, outside = (broken(reduced(tunnel(standard={key: {"U": U, "k": 2}}), sweep_rows())) for U in (limit, beyond))
    assert (inside, outside) == (set(), {("standard-too-coarse", "6.2.1")})


def test_the_usual_sweep_and_its_nominal_readings():
    stops = probe_3d.points(tunnel(standard=None))
    assert [stop["pitch_deg"] for stop in stops if stop["part"] == "fit"] == list(range(-45, 46, 5))
    assert [stop["pitch_deg"] for stop in stops if stop["part"] == "check"] == [-37.5, -22.5, -7.5, 7.5, 22.5, 37.5]
    result = reduce(tunnel(), probe_3d.nominal(tunnel()))
    assert (len(result.points), broken(result)) == (25, set())
    assert result.summary["U_max_pct"] == pytest.approx(0.5)


def test_unusable_input():
    with pytest.raises(InputError, match="two or more pitches"):
        reduced(tunnel(), sweep_rows((0,), ()))
    with pytest.raises(InputError, match="standard"):
        reduced(tunnel(standard=None), sweep_rows())
    with pytest.raises(InputError, match="within the sweep"):
        probe_3d.points(tunnel(sweep={"checks": ["50 deg"]}))
