"""The two laboratory procedures for insertion meters."""

import math
from dataclasses import replace

import pytest

from flowrig.analysis.insertion_angles import TABLE_4
from flowrig.analysis.reduction import analysis_of, reduce
from flowrig.config.errors import InputError
from support.cases import assert_holds, codes, expected_of, job_of, readings_of, table

ANGLES, FLOW, EXAMPLE = "insertion-angles-76x3", "insertion-flow-field-factors", "insertion-flow-appendix-g"
PITOT = {
    "method": "pitot",
    "uncertainty": None,
    "coefficient": {"value": 1.0, "U": 0.005, "k": 2},
    "dp": {"mpe": "0.05 Pa"},
}


def edited(case, change):
    """A case's readings, with each row's cells as `change` returns them, or dropped for None."""
    readings = readings_of(case)
    return readings.only(
        replace(row, cells=cells) for row in readings if (cells := change(dict(row.cells))) is not None
    )


@pytest.mark.parametrize("case", [ANGLES, FLOW, EXAMPLE])
def test_the_cases(case):
    result, expected = reduce(job_of(case), readings_of(case)), expected_of(case)
    assert_holds(expected["result"], result.to_dict())
    assert set(expected["findings_present"]) <= codes(result) and not set(expected["findings_absent"]) & codes(result)


def test_appendix_g_prints_these_components():
    shares = {
        row["source"]: row["contribution_pct"]
        for row in reduce(job_of(EXAMPLE), readings_of(EXAMPLE)).points[0]["budget"]
    }
    assert round(shares["meter"], 2) == 0.43
    assert round(math.hypot(shares["standard"], shares["standard_scatter"]), 2) == 0.36


def test_table_4():
    assert [TABLE_4[position] for position in (1, 20, 30, 38, 39, 58, 76)] == [
        (-45, -45), (-45, 45), (5, -5), (45, -45), (-45, 0), (0, -45), (0, 45),
    ]  # fmt: skip
    assert [position for position, angles in TABLE_4.items() if angles == (0, 0)] == [10, 29, 48, 67]


def test_the_four_visits_to_zero_stay_apart_and_show_drift():
    job = job_of(ANGLES)
    nominal = analysis_of(job).nominal(job)
    rows = [
        replace(row, cells=row.cells | {"meter": row.cells["meter"] / 1.02}) if row.cells["position"] == 67 else row
        for row in nominal
    ]
    assert reduce(job, nominal.only(rows)).summary["drift_pct"] == pytest.approx(2 / 1.005)


def test_a_pitot_standard_gives_the_speed_of_the_worked_figures():
    # 2.45 Pa is 2.05 m/s in the air of the flow hood specification's example D.1.
    readings = table(
        "point,position,pitch (deg),yaw (deg),dp (Pa),temperature (degC),pressure (hPa),humidity (%),meter (m/s)\n"
        + "1,10,0,0,2.45,24.46,1003.35,53.51,2\n" * 3
    )
    (point,) = reduce(job_of(ANGLES, standard=PITOT), readings).points
    assert point["standard_m_s"] == pytest.approx(2.05, abs=0.002)
    assert {row["source"]: row["contribution_pct"] for row in point["budget"]}["dp"] == pytest.approx(
        100 * 0.05 / 3**0.5 / 2.45 / 2
    )


def at_first_position(**cells):
    return lambda row: row | cells if (row["point"], row["position"]) == (1, 1) else row


@pytest.mark.parametrize(
    ("code", "changes", "change"),
    [
        ("missing-positions", {}, lambda row: None if row["position"] == 7 else row),
        ("too-few-points", {}, lambda row: None if row["point"] == 2 else row),
        ("too-few-points", {"meter": {"min": "2 m/s"}}, dict),
        ("too-few-repeats", {}, lambda row: None if (row["standard"], row["position"]) == (3.101, 1) else row),
        ("wrong-angles", {}, at_first_position(yaw=45.0)),
        ("no-indication", {}, at_first_position(meter=0.0)),
        (
            "unstable-standard",
            {},
            lambda row: row | {"standard": 3.2} if (row["standard"], row["position"]) == (3.101, 1) else row,
        ),
        ("standard-too-coarse", {"standard": {"uncertainty": {"U": "1.01 %", "k": 2}}}, dict),
        ("standard-too-coarse", {"standard": {"angle": {"U": "0.11 deg", "k": 2}}}, dict),
        ("zero-drift", {"zero": {"dp_before": "0 Pa", "dp_after": "0.31 Pa"}}, dict),
        ("check-failed", {"checks": {"centred": False}}, dict),
        ("beyond-correction", {"corrections": {"standard": {"at": ["5 m/s", "30 m/s"], "add": ["0 %", "0 %"]}}}, dict),
        (
            "certificate-expired",
            {
                "record": {"date": "2026-01-02"},
                "equipment": [{"name": "x", "certificate": {"number": "1", "due": "2026-01-01"}}],
            },
            dict,
        ),
    ],
)
def test_each_rule_of_the_tunnel_raises_its_finding(code, changes, change):
    assert code in codes(reduce(job_of(ANGLES, **changes), edited(ANGLES, change)))


def test_the_limits_themselves_are_allowed():
    job = job_of(
        ANGLES, standard={"uncertainty": {"U": "1 %", "k": 2}}, zero={"dp_before": "0.1 Pa", "dp_after": "0.4 Pa"}
    )
    assert not codes(reduce(job, analysis_of(job).nominal(job))) - {"not-checked"}


DUCT = {"diameter": "1 m", "upstream": "16 m", "downstream": "5 m"}
NO_FACTORS = {"site": None, "lab": None, "profile": None}


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("standard-too-coarse", {"standard": {"uncertainty": {"U": "0.67 %", "k": 2}}}),
        ("warm-up-too-short", {"scan": {"warm_up": "19 min"}}),
        ("test-section-too-small", {"duct": DUCT | {"upstream": "15 m"}}),
        ("distortion-counted-twice", {"duct": {"disturber": "H.1"}}),
        ("wrong-bore", {"meter": {"type": "matrix"}, "duct": DUCT, "field": {"diameter": "2 m"}}),
        ("bore-factor-missing", {"duct": DUCT, "field": NO_FACTORS | {"diameter": "2 m"}}),
        ("site-too-short", {"field": NO_FACTORS | {"diameter": "2 m", "upstream": "19 m", "downstream": "4 m"}}),
    ],
)
def test_each_rule_of_the_flow_rig_raises_its_finding(code, changes):
    assert code in codes(reduce(job_of(FLOW, **changes), readings_of(FLOW)))
    assert code not in codes(reduce(job_of(FLOW, duct=DUCT, scan={"warm_up": "20 min"}), readings_of(FLOW)))


def test_a_factors_uncertainty_adds_in_quadrature():
    stated = {"bore_uncertainty": {"U": "1 %", "k": 2}, "profile": {"uncertainty": {"U": "2 %", "k": 2}}}
    result = reduce(job_of(FLOW, field=stated), readings_of(FLOW))
    assert result.points[0]["U_pct"] == pytest.approx(math.hypot(0.971312, 1, 2), rel=1e-5)
    assert "factor-uncertainty-missing" not in codes(result)


def with_angles(pitch, yaw):
    """K rises by 1 % a degree of pitch and 0.2 % a degree of yaw at 2 m/s, and not at all at 20 m/s."""
    points = [
        {
            "point": speed,
            "standard_m_s": speed,
            "pitch_deg": p,
            "yaw_deg": y,
            "K": 0.9 * (1 + (0.01 * p + 0.002 * y) * (speed == 2)),
        }
        for speed in (2, 20)
        for p, y in TABLE_4.values()
    ]
    angles = {
        "result": {"procedure": "insertion-angles", "points": points},
        "pitch": f"{pitch} deg",
        "yaw": f"{yaw} deg",
    }
    return reduce(job_of(FLOW, duct=DUCT, field={"angles": angles}), readings_of(FLOW))


@pytest.mark.parametrize(("pitch", "yaw"), [(0, 0), (12, 0), (-7, 31), (22.5, -9), (45, 45), (-3, -44)])
def test_the_angle_factor_is_exact_for_a_plane_and_comes_from_the_nearest_speed(pitch, yaw):
    slow, _, fast = with_angles(pitch, yaw).points
    assert (slow["K_angle"], fast["K_angle"]) == pytest.approx((1 + 0.01 * pitch + 0.002 * yaw, 1))
    assert slow["K"] == pytest.approx(1.003903983 * slow["K_angle"])


def test_the_angle_factor_is_never_extrapolated():
    with pytest.raises(InputError, match="beyond the calibrated angles"):
        with_angles(10, 46)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("point,standard (m3/h),meter (m/s)\n1,1,1", "column 'meter' is in m/s"),
        ("point,standard (Nm3/h),meter (m3/h)\n1,1,1", "normal flow"),
        ("point,meter (m3/h)\n1,1", r"a column 'standard \(m3/h\)' is needed"),
        ("point,standard (m3/h),meter (m3/h)\n1,1,1\n1,0,1", "reading 2: 'standard' is 0"),
        ("point,standard (m3/h),meter (m3/h)\n1,1,1\n1,1,", "reading 2: 'meter' is empty"),
    ],
)
def test_unusable_readings_are_named(text, message):
    with pytest.raises(InputError, match=message):
        reduce(job_of(EXAMPLE), table(text))


@pytest.mark.parametrize(("top", "missed"), [(60012, False), (60700, True)])
def test_a_point_set_at_the_end_of_the_range_is_in_its_band(top, missed):
    readings = edited(FLOW, lambda row: row | {"standard": top} if row["point"] == 3 else row)
    assert ("too-few-points" in codes(reduce(job_of(FLOW), readings))) == missed
