import math

import pytest

from flowrig.analysis import flow_hood
from flowrig.analysis.readings import Readings
from flowrig.analysis.reduction import reduce
from flowrig.config.errors import InputError
from support.cases import CASES, assert_holds, codes, expected_of, job_of, readings_of, table

DIRECT = "flow-hood-appendix-d"
FLOWS = (100, 950, 1800, 2650, 3500)


def calibrate(flows=FLOWS, shares=(1,) * 6, error=0, cells=None, **tables):
    """A hood that is `error` m³/h out, while the flow wanders through `shares` of each point."""
    rows = [
        {"point": point, "standard": flow * share / 3600, "meter": (flow * share + error) / 3600, **(cells or {})}
        for point, flow in enumerate(flows, 1)
        for share in shares
    ]
    return reduce(job_of(DIRECT, **tables), Readings.from_si(rows))


@pytest.mark.parametrize("case", sorted(path.name for path in CASES.glob("flow-hood-*")))
def test_cases(case):
    result, expected = reduce(job_of(case), readings_of(case)), expected_of(case)
    assert_holds(expected["result"], result.to_dict())
    assert set(expected["findings_present"]) <= codes(result)
    assert result.verdict is None


def test_the_orifice_budget_is_that_of_table_d2():
    point = reduce(job_of("flow-hood-orifice"), readings_of("flow-hood-orifice")).points[0]
    shares = {row["source"]: 100 * row["contribution_m3_h"] / point["standard_m3_h"] for row in point["budget"]}
    assert point["standard_U_pct"] / 2 == pytest.approx(0.723, abs=0.002)
    assert (shares["coefficient"], shares["expansibility"]) == pytest.approx((0.634, 0.005), abs=0.0005)
    assert (shares["dp"], shares["fluctuation"]) == pytest.approx((0.3, 0.17), abs=0.005)


def test_a_gauge_too_coarse_shows_before_the_run():
    job = job_of("flow-hood-pitot", scan={"points": ["3000 m3/h"]})
    result = reduce(job, flow_hood.nominal(job))
    assert result.points[0]["U_m3_h"] == pytest.approx(885, rel=0.03)
    assert "standard-too-coarse" in codes(result)


def test_points_span_the_range():
    assert [point["flow_m3_h"] for point in flow_hood.points(job_of(DIRECT, standard=None))] == pytest.approx(FLOWS)


def test_a_flow_that_both_follow_adds_no_scatter():
    point = calibrate(shares=(0.995, 1.005) * 3).points[-1]
    assert point["u_m3_h"] == pytest.approx(((0.00723 * 3500) ** 2 + 1 / 12) ** 0.5)


@pytest.mark.parametrize(
    ("changes", "found"),
    [
        ({"error": 170}, None),
        ({"error": 171}, "error-above-limit"),
        ({"error": 171, "meter": {"mpe": "175 m3/h"}}, None),
        ({"error": 999, "meter": {"mpe": None}}, None),
        ({"flows": FLOWS[:4]}, "too-few-points"),
        ({"flows": (100, 200, 300, 400, 3500)}, "too-few-points"),
        ({"shares": (1,) * 5}, "too-few-repeats"),
        ({"shares": (0.9901, 1.0099) * 3}, None),
        ({"shares": (0.989, 1.011) * 3}, "unstable-standard"),
        ({"cells": {"settled": 120}}, None),
        ({"cells": {"settled": 119}}, "settling-too-short"),
        ({"standard": {"uncertainty": {"U": "1.619 %", "k": 2}}}, None),
        ({"standard": {"uncertainty": {"U": "1.62 %", "k": 2}}}, "standard-too-coarse"),
        ({"conditions": {"temperature": "25 degC", "humidity": "30 %RH", "pressure": "950 hPa"}}, None),
        ({"conditions": {"temperature": "25.1 degC"}}, "ambient-out-of-range"),
        ({"zero": {"dp_before": "0.1 Pa", "dp_after": "0.4 Pa"}}, None),
        ({"zero": {"dp_before": "0.1 Pa", "dp_after": "-0.21 Pa"}}, "zero-drift"),
        ({"zero": {"meter_before": "0 m3/h", "meter_after": "0 m3/h"}}, None),
        ({"zero": {"meter_before": "0 m3/h", "meter_after": "1 m3/h"}}, "zero-drift"),
        ({"meter": {"max": "3600 m3/h"}}, "outside-scope"),
        ({"checks": {"leak_tight": False}}, "check-failed"),
    ],
)
def test_each_rule(changes, found):
    assert codes(calibrate(**changes)) - {"not-checked"} == {found} - {None}


@pytest.mark.parametrize(("measured", "concerns"), [((500, 1000), {"note"}), ((500,), {"note", "test"})])
def test_the_customer_may_choose_the_points(measured, concerns):
    result = calibrate(measured, scan={"points": ["500 m3/h", "1000 m3/h"]})
    assert {item.concerns for item in result.findings if item.code == "too-few-points"} == concerns


@pytest.mark.parametrize(
    "coarse",
    [
        {},
        {"dp": {"mpe": "0.51 Pa"}},
        {"temperature": {"mpe": "0.6 K"}},
        {"humidity": {"mpe": "11 %RH"}},
        {"pressure": {"mpe": "2.3 hPa"}},
        {"uniformity": {"mpe": "1.1 %"}},
        {"coefficient": {"value": 0.994, "U": 0.005, "k": 2}},
    ],
    ids=str,
)
def test_the_equipment_of_tables_1_and_2(coarse):
    job = job_of("flow-hood-pitot", standard={"dp": {"mpe": "0.5 Pa"}, **coarse})
    assert ("auxiliary-too-coarse" in codes(reduce(job, readings_of("flow-hood-pitot")))) == bool(coarse)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"zero": {"dp_limit": "1 Pa"}}, "cannot be above"),
        ({"zero": {"meter_after": "0 Pa"}}, "must be flows"),
        ({"standard": {"bore": "10 mm"}}, "no use for bore"),
        ({"standard": {"method": "orifice"}}, "needs diameter, bore and dp"),
        ({"standard": None}, "this table is needed"),
    ],
)
def test_an_unusable_job_is_refused(tables, words):
    with pytest.raises(InputError, match=words):
        calibrate(**tables)


def test_the_orifice_budget_at_a_small_dp_is_that_of_d_2_5_2_6():
    rows = "1,10,20,1025.04,64.4,280\n" * 6
    readings = table("point,dp (Pa),temperature (degC),pressure (hPa),humidity (%),meter (m3/h)\n" + rows)
    by_the_text = 2 * math.hypot(0.634, 100 * 1.25 / math.sqrt(3) / 10 / 2, 0.079 / 2, 0.173)
    assert reduce(job_of("flow-hood-orifice"), readings).points[0]["standard_U_pct"] == pytest.approx(
        by_the_text, rel=1e-3
    )
