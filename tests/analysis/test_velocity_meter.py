"""JJG 198's results and verdict."""

import math
from dataclasses import replace

import numpy as np
import pytest

from flowrig.analysis import velocity_meter
from flowrig.analysis.jjg198.point import FlowPoint
from flowrig.analysis.reduction import reduce
from flowrig.config.errors import InputError
from support.cases import CASES, assert_holds, codes, expected_of, job_of, readings_of
from support.velocity_meters import (
    EVEN_FLOWS,
    broken,
    meter_job,
    pulse_rows,
    rate_rows,
    readings,
    scaled,
    unchecked,
    verify,
)

EDGE = pytest.mark.parametrize(("nudge", "verdict"), [(0.999, "pass"), (1.0, "pass"), (1.001, "fail")])
RATE = {"output": "rate", "principle": "electromagnetic"}


@pytest.mark.parametrize("case", sorted(path.name for path in CASES.glob("velocity-meter-*")))
def test_cases(case):
    result, expected = reduce(job_of(case), readings_of(case)), expected_of(case)
    assert_holds(expected["result"], result.to_dict())
    assert set(expected["findings_present"]) <= codes(result)
    assert not set(expected["findings_absent"]) & codes(result)


@EDGE
def test_linearity_limit(nudge, verdict):
    error = 0.01 * nudge
    result = verify(meter_job(), scaled(pulse_rows(), "pulses", [1 + error] * 3 + [1 - error] * 3))
    assert result.summary["K_per_l"] == pytest.approx(100)
    assert result.summary["linearity_pct"] == pytest.approx(nudge)
    assert result.verdict == verdict


@EDGE
def test_error_limit_of_a_rate(nudge, verdict):
    result = verify(meter_job(RATE), rate_rows(error=-0.01 * nudge))
    assert result.points[0]["error_pct"] == pytest.approx(-nudge)
    assert result.summary["error_pct"] == pytest.approx(nudge)
    assert result.verdict == verdict
    assert [item.code for item in result.findings if item.concerns == "meter"] == ["error-above-limit"] * (nudge > 1)


@EDGE
def test_error_limit_at_full_scale(nudge, verdict):
    rows = scaled(rate_rows(), "meter", [1 + 0.1 * nudge] * 3)
    assert verify(meter_job({**RATE, "error_basis": "full-scale"}), rows).verdict == verdict


@EDGE
def test_repeatability_limit_is_a_third_for_type_a_and_half_for_type_b(nudge, verdict):
    for meter, rows, column, limit in (({}, pulse_rows(), "pulses", 1 / 3), (RATE, rate_rows(), "meter", 1 / 2)):
        step = limit / 100 * nudge
        result = verify(meter_job(meter), scaled(rows, column, [1 - step, 1, 1 + step]))
        assert result.summary["repeatability_pct"] == pytest.approx(limit * nudge)
        assert result.verdict == verdict
        assert ("repeatability-above-limit" in codes(result)) == (verdict == "fail")


@pytest.mark.parametrize(
    ("expanded", "basic", "verdict"),
    [(0.333, 0.96, "pass"), (0.334, math.hypot(0.96, 0.334), "fail"), (0.501, math.hypot(0.96, 0.501), "incomplete")],
)
def test_the_standards_error_counts_above_a_third_and_is_too_coarse_above_half(expanded, basic, verdict):
    job = meter_job(RATE, standard={"uncertainty": {"U": f"{expanded} %", "k": 2}})
    result = verify(job, rate_rows(error=0.0096))
    assert result.summary["basic_error_pct"] == pytest.approx(basic)
    assert result.verdict == verdict
    assert ("standard-too-coarse" in codes(result)) == (expanded > 0.5)


@pytest.mark.parametrize(
    ("uncertainty", "expanded"),
    [
        ({"U": "0.1 %", "k": 1}, 0.2),
        ({"mpe": "0.3 %"}, 0.3),
        ({"U": "0.04 m3/h", "k": 2}, 0.4),
        ({"mpe": "0.5 L"}, 0.3),
    ],
)
def test_the_standards_error_in_each_form(uncertainty, expanded):
    result = verify(meter_job(standard={"uncertainty": uncertainty}), pulse_rows())
    assert result.summary["standard_U_pct"] == pytest.approx(expanded)


def test_a_total_is_judged_on_the_mean_totals():
    rows = [
        {"point": point, "time": 60, "volume": flow / 60 * share, "meter": flow / 60 * (share + 0.004)}
        for point, flow in enumerate(EVEN_FLOWS, 1)
        for share in (0.97, 1, 1.03)
    ]
    result = verify(meter_job({"output": "total"}), rows, meter="m3")
    assert result.verdict == "pass"
    assert result.summary["error_pct"] == pytest.approx(0.4)
    assert result.points[0]["meter_l"] == pytest.approx(1004 / 6)
    full_scale = verify(meter_job({"output": "total", "error_basis": "full-scale"}), rows, meter="L")
    assert full_scale.points[0]["error_pct"] == pytest.approx(0.04)
    untimed = verify(meter_job({"output": "total"}), [{**row, "time": None} for row in rows], meter="gal")
    assert untimed.verdict == "pass"
    assert "21, 24" in unchecked(untimed)


def test_a_rate_meter_that_shows_nothing_fails():
    assert verify(meter_job(RATE), scaled(rate_rows(), "meter", [0, 0, 0])).verdict == "fail"


@pytest.mark.parametrize(
    ("tables", "verdict", "linearity"),
    [({}, "fail", 100 / 51), ({"meter": {"allow_new_K": True}}, "pass", 0), ({"allow_new_K": True}, "pass", 0)],
)
def test_the_new_coefficient_decides_only_when_allowed(tables, verdict, linearity):
    job = meter_job({"previous_K": "102 1/L"}).amended(tables)
    result = verify(job, pulse_rows())
    assert result.verdict == verdict
    assert result.summary["linearity_pct"] == pytest.approx(linearity, abs=1e-9)
    assert result.summary["linearity_previous_K_pct"] == pytest.approx(100 / 51)
    assert result.summary["linearity_new_K_pct"] == pytest.approx(0, abs=1e-9)


def test_a_previous_coefficient_that_passes_stands():
    result = verify(meter_job({"previous_K": "100.5 1/L", "allow_new_K": True}), pulse_rows())
    assert (result.verdict, result.summary["K0_per_l"], broken(result)) == ("pass", 100.5, set())


@pytest.mark.parametrize(
    ("meter", "years"),
    [
        ({"principle": "ultrasonic", "accuracy_class": 0.5}, 1),
        ({"principle": "shunt-rotor"}, 1),
        *(({"principle": name}, 2) for name in ("turbine", "vortex", "swirl", "electromagnetic")),
        *(({"principle": name}, 3) for name in ("ultrasonic", "laser-doppler")),
        ({"principle": "insertion", "head": "ultrasonic"}, 3),
        ({"principle": "insertion"}, None),
    ],
)
def test_interval(meter, years):
    result = verify(meter_job(meter), pulse_rows())
    assert result.summary["interval_years"] == years
    assert ("33" in unchecked(result)) == (years is None)


def test_the_guard_band_never_replaces_the_verdict():
    result = verify(meter_job(RATE), rate_rows(error=0.0095))
    assert (result.verdict, result.summary["guard_banded"]) == ("pass", "conditional-pass")
    assert result.summary["conformity_pct"] == pytest.approx(83.9, abs=0.1)


def test_the_standards_error_does_not_average_away_but_the_last_pulse_does():
    for repeats in (3, 12):
        point = verify(meter_job(), pulse_rows([10], repeats, k=6000)).points[0]
        assert point["u_pct"] == pytest.approx(math.hypot(0.05, 0.1 / math.sqrt(6 * repeats)))


def test_u95_covers_the_true_coefficient():
    job, random, covered = meter_job(), np.random.default_rng(198), []
    for _ in range(600):
        bias, rows = random.normal(0, 0.0005), []
        for volume in random.normal(0.1, 0.001, 3):
            pulses = math.floor(30e3 * volume * random.normal(1, 0.0003) + random.random())
            rows.append({"volume": volume * random.normal(1 + bias, 0.0002), "pulses": pulses})
        budget = FlowPoint(job, readings(rows)).budget
        covered.append(100 * abs(budget.value / 30e3 - 1) <= budget.U95)
    assert 0.93 <= np.mean(covered) <= 0.98


@pytest.mark.parametrize(
    ("meter", "tables", "words"),
    [
        ({"accuracy_class": 0.3}, {}, "must be one of"),
        ({"head": "vortex"}, {}, "only for principle"),
        ({"error_basis": "full-scale"}, {}, "only for a rate or total"),
        ({**RATE, "previous_K": "1 1/L"}, {}, "only for a pulse"),
        ({"state": "repaired", "previous_K": "1 1/L"}, {}, "remove previous_K"),
        ({**RATE, "resolution": "1 L"}, {}, "must be a flow"),
        ({}, {"standard": {"method": "bell"}}, "cannot measure"),
        ({}, {"standard": {"method": "pvt"}}, "needs volume"),
        ({}, {"standard": {"air_density": "1.2 kg/m3"}}, "no use for air_density"),
        ({}, {"standard": {"method": "prover", "wall": "5 mm"}}, "all of diameter, wall and modulus"),
    ],
)
def test_a_contradictory_job_is_refused(meter, tables, words):
    with pytest.raises(InputError, match=words):
        meter_job(meter, **tables)


def test_points_need_no_standard_but_a_reduction_does():
    job = meter_job(standard=None)
    assert len(velocity_meter.points(job)) == 6
    with pytest.raises(InputError, match="standard: this table is needed"):
        verify(job, pulse_rows())


def test_a_correction_cannot_be_left_out_of_one_repeat():
    rows = pulse_rows(meter_temperature=293.0)
    rows[4] = {**rows[4], "meter_temperature": None}
    with pytest.raises(InputError, match="reading 5: 'meter_temperature' is empty"):
        verify(meter_job(), rows)


VORTEX = "velocity-meter-vortex-gas-periodic"


def vortex_with(change, **meter):
    recorded = readings_of(VORTEX)
    rows = [replace(row, cells=row.cells | change(row.cells)) for row in recorded]
    return reduce(job_of(VORTEX, meter=meter), recorded.only(rows))


def test_points_that_were_set_by_the_flow_at_the_standard_are_accepted_with_a_note():
    result = vortex_with(lambda cells: {"meter_gauge_pressure": 200.0}, previous_K=None)
    assert result.verdict == "pass" and "points-set-at-standard" in codes(result)
    assert "points-set-at-standard" not in codes(vortex_with(lambda cells: {}))


@pytest.mark.parametrize(("pulses", "code"), [(0.0, "no-indication"), (500.0, "error-above-limit")])
def test_a_meter_that_stalls_at_its_lowest_flow_fails_and_the_test_is_not_blamed(pulses, code):
    result = vortex_with(lambda cells: {"pulses": pulses} if cells["point"] == 1 else {}, previous_K="8.985 1/L")
    assert result.verdict == "fail" and code in codes(result)
