"""Each rule of JJG 198 raises its finding, and only when it is broken."""

import pytest

from flowrig.analysis import velocity_meter
from flowrig.analysis.reduction import reduce
from support.cases import table
from support.velocity_meters import broken, meter_job, pulse_rows, rate_rows, readings, scaled, unchecked, verify

GAS = {"kind": "gas"}


@pytest.mark.parametrize(
    ("meter", "flows", "repeats"),
    [
        ({"min": "5 m3/h"}, [5, 7, 15, 25, 40, 70, 100], 3),
        ({"min": "25 m3/h", "accuracy_class": 0.2}, [25, 40, 70, 100], 6),
        ({"min": "80 m3/h"}, [80, 90, 100], 3),
        ({"accuracy_class": 2.0}, [10, 55, 100], 3),
        ({"accuracy_class": 1.5, "output": "rate"}, [10, 32.5, 55, 77.5, 100], 3),
        ({"accuracy_class": 4.0, "output": "total"}, [10, 55, 100], 3),
    ],
)
def test_points_and_repeats_follow_class_and_type(meter, flows, repeats):
    job = meter_job(meter)
    assert [point["flow_m3_h"] for point in velocity_meter.points(job)] == pytest.approx(flows)
    assert velocity_meter.repeats(job) == repeats
    result = reduce(job, velocity_meter.nominal(job))
    assert (result.verdict, broken(result)) == ("pass", set())


@pytest.mark.parametrize(
    ("meter", "rows", "found"),
    [
        ({}, pulse_rows((10, 15, 25, 40, 100)), {"too-few-points"}),
        ({}, pulse_rows((10, 15, 25, 40, 55, 70, 100)), set()),
        ({"output": "rate"}, rate_rows((10, 20, 30, 40, 100)), {"too-few-points"}),
        ({"output": "rate"}, rate_rows((10, 28, 46, 64, 82, 100)), set()),
        ({}, pulse_rows()[1:], {"too-few-repeats"}),
        ({"accuracy_class": 0.2}, pulse_rows(repeats=5), {"too-few-repeats"}),
        ({}, pulse_rows(k=6 * 1500), set()),
        ({}, pulse_rows(k=6 * 1499), {"too-few-repeats"}),
        ({}, pulse_rows(k=6 * 900, repeats=6), set()),
        ({}, pulse_rows(k=6 * 899, repeats=6), {"too-few-pulses"}),
        ({}, scaled(pulse_rows(), "time", [1 / 1.049]), set()),
        ({}, scaled(pulse_rows(), "time", [1 / 1.051]), {"flow-outside-window"}),
        ({}, scaled(pulse_rows(), "time", [1 / 1.04, 1 / 1.04, 1 / 1.06]), {"flow-outside-window"}),
        ({}, pulse_rows(ambient_temperature=308.1, ambient_humidity=0.45, barometer=86e3), set()),
        ({}, pulse_rows(ambient_temperature=308.2), {"ambient-out-of-range"}),
        ({}, pulse_rows(ambient_humidity=0.44), {"ambient-out-of-range"}),
        ({}, pulse_rows(barometer=85e3), {"ambient-out-of-range"}),
    ],
)
def test_rules_on_the_readings(meter, rows, found):
    result = verify(meter_job(meter), rows)
    assert broken(result) == found
    assert result.verdict == ("incomplete" if found else "pass")


def test_a_small_count_calls_for_six_repeats():
    assert velocity_meter.repeats(meter_job(), readings([{"pulses": 1500}])) == 3
    assert velocity_meter.repeats(meter_job(), readings([{"pulses": 1499}])) == 6


def test_a_repeat_lasts_long_enough_for_its_count():
    job = meter_job({"nominal_K": "0.1 1/L"})
    assert 1500 <= velocity_meter.duration(job, 0.01) * 0.01 * 100 <= 1700


@pytest.mark.parametrize(("accuracy_class", "limit"), [(1.5, 0.5), (2.0, 2.0)])
@pytest.mark.parametrize("unit", ["K", "degC"])
def test_gas_temperature_change_is_a_difference_in_any_unit(accuracy_class, limit, unit):
    job = meter_job({"accuracy_class": accuracy_class}, fluid=GAS)
    header = f"point,time (s),pulses,volume (L),temperature_change ({unit})"
    rows = table(f"{header}\n1,60,9000,167,{limit}\n1,60,9000,167,{-limit - 0.01}")
    assert velocity_meter.rejection(job, rows[0]) is None
    assert "13.3.1" in velocity_meter.rejection(job, rows[1]).zh
    [finding] = [item for item in reduce(job, rows).findings if item.code == "temperature-unsteady"]
    assert "reading 2," in finding.message
    assert velocity_meter.rejection(meter_job(), rows[1]) is None


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({}, None),
        ({"pulses": 1e7}, None),
        ({"set_point": 10.6 / 3600}, "5 %"),
        ({"time": 59, "volume": 59 / 360}, "60 s"),
        ({"pulses": 899}, "900 pulses"),
        ({"pulses": 0}, None),
    ],
)
def test_a_live_repeat_is_rejected_for_the_test_and_never_for_its_error(cells, words):
    job = meter_job(standard={"min_time": "1 min"})
    reason = velocity_meter.rejection(job, readings([{**pulse_rows()[0], "set_point": 10 / 3600, **cells}])[0])
    assert reason is None if words is None else words in reason.en


def leak(before="2.4 MPa", after="2.4 MPa", duration="5 min", **more):
    return {"leak_test": {"pressure_before": before, "pressure_after": after, "duration": duration, **more}}


def certified(due):
    equipment = [{"name": "Rig", "certificate": {"number": "A1", "due": due}}]
    return {"equipment": equipment, "record": {"date": "2025-06-01"}}


@pytest.mark.parametrize(
    ("tables", "found", "verdict"),
    [
        ({"scan": {"warm_up": "300 s"}}, None, "pass"),
        ({"scan": {"warm_up": "299 s"}}, "warm-up-too-short", "incomplete"),
        ({"standard": {"min_time": "60 s"}}, None, "pass"),
        ({"standard": {"min_time": "61 s"}}, "time-too-short", "incomplete"),
        (certified("2025-06-01"), None, "pass"),
        (certified("2025-05-31"), "certificate-expired", "incomplete"),
        (leak(), None, "pass"),
        (leak(after="2.399 MPa"), "leak", "fail"),
        (leak(after="2.399 MPa", resolution="2 kPa"), None, "pass"),
        (leak(after="2.398 MPa", resolution="2 kPa"), "leak", "fail"),
        (leak(before="2.39 MPa"), "leak-test-inadequate", "incomplete"),
        (leak(duration="299 s"), "leak-test-inadequate", "incomplete"),
        ({"totaliser": {"sent": 9000, "counted": 8999}}, None, "pass"),
        ({"totaliser": {"sent": 9000, "counted": 9002}}, "totaliser-miscounts", "fail"),
        ({"totaliser": {"sent": 8999, "counted": 8999}}, "totaliser-test-inadequate", "incomplete"),
        ({"checks": {"markings": False}}, "check-failed", "fail"),
        ({"checks": {"installation": False}}, "check-failed", "incomplete"),
        ({"fluid": {"kind": "steam", "dryness": 0.95}}, None, "pass"),
        ({"fluid": {"kind": "steam", "dryness": 0.94}}, "steam-out-of-range", "incomplete"),
        ({"fluid": {"kind": "steam", "superheat": "5 degC"}}, None, "pass"),
        ({"fluid": {"kind": "steam", "superheat": "5.1 K"}}, "steam-out-of-range", "incomplete"),
    ],
)
def test_rules_on_the_job(tables, found, verdict):
    result = verify(meter_job({"nominal_pressure": "1.6 MPa"}, **tables), pulse_rows())
    assert (broken(result), result.verdict) == ({found} - {None}, verdict)


@pytest.mark.parametrize(("state", "draft"), [(None, True), ("new", True), ("in-service", False)])
def test_only_a_new_meter_needs_the_leak_test(state, draft):
    checks = dict.fromkeys(("documents", "markings", "appearance"), True)
    result = verify(meter_job({"state": state}, checks=checks), pulse_rows())
    assert any(finding.concerns == "draft" for finding in result.findings) == draft
    assert ("28.3.2" in unchecked(result)) == (state == "in-service")


@pytest.mark.parametrize(("gauge", "concerns"), [(300e3, []), (299e3, ["note"]), (149e3, ["test"])])
def test_back_pressure(gauge, concerns):
    # The outlet is at gauge + 100 − 50 kPa; 2 × 50 + 1.25 × 200 = 350 kPa is advised.
    job = meter_job({"pressure_loss": "50 kPa"}, fluid={"name": "butane", "vapour_pressure": "200 kPa"})
    result = verify(job, pulse_rows(meter_gauge_pressure=gauge, barometer=100e3))
    assert [item.concerns for item in result.findings if item.clause == "13.2.3"] == concerns


def test_hot_water_under_suction_boils():
    rows = pulse_rows(meter_temperature=353.15, meter_gauge_pressure=-55e3, barometer=100e3)
    assert broken(verify(meter_job(), rows)) == {"back-pressure-too-low"}


@pytest.mark.parametrize(
    ("key", "mpe", "clauses"),
    [
        ("meter_temperature", "0.59 K", []),
        ("meter_temperature", "0.61 K", ["12.4"]),
        ("standard_gauge_pressure", "199 Pa", []),
        ("standard_gauge_pressure", "201 Pa", ["12.5"]),
        ("barometer", "5 kPa", []),
    ],
)
def test_a_line_instrument_may_move_the_result_by_a_fifth_of_the_limit(key, mpe, clauses):
    line = {
        "standard_temperature": 300,
        "meter_temperature": 300,
        "standard_gauge_pressure": 0,
        "meter_gauge_pressure": 0,
    }
    result = verify(meter_job(fluid=GAS, standard={key: {"mpe": mpe}}), pulse_rows(barometer=100e3, **line))
    assert [item.clause for item in result.findings if item.code == "auxiliary-too-coarse"] == clauses
    assert result.summary["standard_U_pct"] == pytest.approx(0.1)


def test_what_was_not_given_is_not_checked():
    result = verify(meter_job(fluid=GAS), pulse_rows())
    assert result.verdict == "pass"
    assert {"12.1", "12.3", "13.3.1", "14.1", "17", "20", "27.2", "31"} <= unchecked(result)
