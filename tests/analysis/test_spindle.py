import pytest

from flowrig.analysis import spindle
from flowrig.analysis.readings import Readings
from flowrig.analysis.reduction import reduce
from support.cases import assert_holds, codes, expected_of, job_of, readings_of

CASE = "spindle-appendix-c"


def calibrate(errors=(0, 0, 0), flows=(25, 100, 250), cells=None, **tables):
    """A class 1 meter that shows these errors, in per cent, at each flow."""
    rows = [
        {"point": point, "standard": flow / 3600, "meter": flow / 3600 * (1 + error / 100), **(cells or {})}
        for point, flow in enumerate(flows, 1)
        for error in errors
    ]
    return reduce(job_of(CASE, meter={"accuracy_class": 1.0}).amended(tables), Readings.from_si(rows))


def test_appendix_c():
    result = reduce(job_of(CASE), readings_of(CASE))
    assert_holds(expected_of(CASE)["result"], result.to_dict())
    assert codes(result) == {"too-few-points", "standard-too-coarse", "not-checked"}


def test_an_earlier_study_gives_the_printed_uncertainty():
    point = calibrate((0.28, 0.32, 0.19), study={"s": "0.087 %", "n": 6}).points[1]
    assert round(point["U_pct"], 2) == 0.27
    assert {row["source"]: row["dof"] for row in point["budget"]}["meter"] == 5


def test_resolution_counts_when_it_is_the_larger():
    point = calibrate(meter={"resolution": "1 m3/h"}).points[1]
    assert point["u_pct"] == pytest.approx((0.125**2 + 0.5**2 / 3) ** 0.5)


@pytest.mark.parametrize(
    ("meter", "flows", "repeats"),
    [
        ({}, [25, 62.5, 100, 175, 250], 6),
        ({"accuracy_class": 2.0}, [25, 100, 250], 3),
        ({"min": "120 m3/h"}, [120, 175, 250], 6),
    ],
)
def test_points_and_repeats_follow_the_class(meter, flows, repeats):
    job = job_of(CASE, meter=meter, standard={"uncertainty": {"U": "0.1 %", "k": 2}})
    assert [point["flow_m3_h"] for point in spindle.points(job)] == pytest.approx(flows)
    assert spindle.repeats(job) == repeats
    assert codes(reduce(job, spindle.nominal(job))) == {"not-checked"}


@pytest.mark.parametrize(
    ("changes", "found"),
    [
        ({"errors": (1, 1, 1)}, None),
        ({"errors": (-1.001, -1.001, -1.001)}, "error-above-limit"),
        ({"errors": (0, 0, 0.563)}, None),
        ({"errors": (0, 0, 0.564)}, "repeatability-above-limit"),
        ({"errors": (0, 0)}, "too-few-repeats"),
        (
            {"errors": (0,) * 5, "meter": {"accuracy_class": 0.5}, "standard": {"uncertainty": {"mpe": "0.1 %"}}},
            "too-few-repeats",
        ),
        ({"flows": (25, 104.9, 250)}, None),
        ({"flows": (25, 106, 250)}, "too-few-points"),
        ({"standard": {"uncertainty": {"U": "0.333 %", "k": 2}}}, None),
        ({"standard": {"uncertainty": {"U": "0.334 %", "k": 2}}}, "standard-too-coarse"),
        ({"scan": {"warm_up": "5 min"}}, None),
        ({"scan": {"warm_up": "299 s"}}, "warm-up-too-short"),
        ({"cells": {"ambient_temperature": 318, "ambient_humidity": 0.95, "barometer": 106e3}}, None),
        ({"cells": {"ambient_humidity": 0.34}}, "ambient-out-of-range"),
        ({"checks": {"installation": False}}, "check-failed"),
    ],
)
def test_each_rule_is_reported_and_none_gives_a_verdict(changes, found):
    result = calibrate(**changes)
    assert codes(result) - {"not-checked"} == {found} - {None}
    assert result.verdict is None
