import math
import random

import pytest

from flowrig.analysis import insertion_field
from flowrig.analysis.five_hole import Holes
from flowrig.analysis.readings import Readings
from flowrig.analysis.reduction import reduce
from flowrig.analysis.stack.reading import curves_of, fault_of
from flowrig.config.errors import InputError
from support.cases import assert_holds, codes, expected_of, job_of, readings_of
from support.traverses import (
    EXACT,
    FLUE_DENSITY,
    FLUE_GAS,
    broken,
    circle,
    found,
    named,
    rectangle,
    reduced,
    sphere,
    stack,
    stack_rows,
    sweep_rows,
    tunnel,
)

BY_PARTS = {"uncertainty": None}


@pytest.fixture(scope="module")
def probe():
    return named(reduced(tunnel(), sweep_rows()), uid="abc")


def swirling(position, density=FLUE_DENSITY):
    """10 m/s along the stack, at 20° of yaw and a pitch that changes with the depth."""
    pitch, yaw = math.radians(3 + 20 * position.depth), math.radians(20)
    speed = 10 / math.cos(pitch) / math.cos(yaw)
    return {"pitch": None, "yaw": yaw, **sphere(density / 2 * speed**2, pitch, static=-300.0), **FLUE_GAS}


def calibrated(job, *cells):
    return reduced(job, stack_rows(job, *cells))


def test_case():
    result = reduce(job_of("insertion-field-circle"), readings_of("insertion-field-circle"))
    assert_holds(expected_of("insertion-field-circle")["result"], result.to_dict())
    assert "unsteady-flow" in codes(result) and "too-few-groups" not in codes(result)
    assert len(result.summary.readings) == 360


def test_pressures_in_a_swirling_stack_give_the_true_flow(probe):
    result = calibrated(stack(probe=probe), swirling)
    point = result.points[0]
    assert point["flow_m3_h"] == pytest.approx(36000 * math.pi * 0.16, rel=3e-4)
    assert point["density_kg_m3"] == pytest.approx(FLUE_DENSITY)
    assert point["positions"][0]["pitch_deg"] == pytest.approx(3.7, abs=0.05)
    assert (result.summary["probe_uid"], result.summary["probe_serial"], broken(result)) == ("abc", "P-5", set())


def test_a_simulated_probe_marks_the_result(probe):
    job = stack(probe={"result": probe["result"] | {"simulated": True}})
    assert (calibrated(job, swirling).simulated, calibrated(stack(probe=probe), swirling).simulated) == (True, False)


def test_the_gas_may_be_given_once_a_line_or_in_the_job(probe):
    job = stack(probe=probe, gas={"o2": "6 %", "co2": "12 %", "moisture": "10 %"}, conditions={"pressure": "100 kPa"})
    rows = stack_rows(job, swirling)
    for number, row in enumerate(rows):
        row |= dict.fromkeys(["o2", "co2", "moisture", "barometer"] + ["static_pressure"] * bool(number % 18))
    result = reduced(job, rows)
    assert (result.summary["K"], broken(result)) == (pytest.approx(1, abs=3e-4), set())
    rows[18]["static_pressure"] = None
    assert "1/2." in found(reduced(job, rows), "static-pressure-missing")[0].message


@pytest.mark.parametrize(
    ("change", "code"), [({"p1": -900.0}, "negative-pressure"), (sphere(50.0, math.radians(41)), "pitch-beyond-curves")]
)
def test_one_unusable_reading_voids_its_group(probe, change, code):
    rows = stack_rows(job := stack(probe=probe), swirling)
    rows[4] |= change
    result = reduced(job, rows)
    assert "1/1-2" in found(result, code)[0].message and "too-few-groups" in codes(result)
    assert [(point["valid"], point["K"] is None) for point in result.points] == [(False, True), *[(True, False)] * 2]
    assert [fault_of(curves_of(job), Holes.of(row)) for row in Readings.from_si(rows[3:5])] == [None, code]


def test_a_missing_position_voids_its_group():
    job = stack()
    result = reduced(job, stack_rows(job, groups=1)[3:])
    assert "1/1-1" in found(result, "missing-positions")[0].message
    assert (result.points[0]["axial_m_s"], result.summary["K"], result.summary["U_pct"]) == (None, None, None)


def test_a_position_out_of_reach_is_not_missing_but_its_reading_counts_if_there_is_one():
    short, full = (stack(traverse={"near_wall": "strips", "reach": reach}) for reach in ("5 cm", None))

    def cells(position):
        return {"speed": 5.0 if min(position.depth, 0.8 - position.depth) < 0.03 else 10.0}

    assert calibrated(short, cells).summary["K"] == pytest.approx(1)
    assert reduced(short, stack_rows(full, cells)).summary["K"] == pytest.approx(1 - (1 - (0.375 / 0.4) ** 2) / 2)


@pytest.mark.parametrize(
    ("changes", "factor"),
    [
        ({"meter": {"basis": "dry"}}, 0.9),
        ({"meter": {"basis": "normal"}}, 99700 / 101325 * 273.15 / 400),
        (
            {"meter": {"basis": "normal-dry"}, "gas": {"normal_temperature": "20 degC"}},
            0.9 * 99700 / 101325 * 293.15 / 400,
        ),
        ({"meter": {"area": "0.5 m2"}}, math.pi * 0.16 / 0.5),
    ],
)
def test_the_standard_is_taken_to_the_monitors_state_and_area(changes, factor):
    summary = calibrated(stack(**changes), lambda _: {"speed": 10.0, **FLUE_GAS}).summary
    assert (summary["K"], summary["error_pct"]) == pytest.approx((factor, 100 / factor - 100))


def test_a_monitor_that_shows_a_flow():
    job = stack(meter={"resolution": "360 m3/h"}, traverse=EXACT)
    summary = reduced(job, stack_rows(job, lambda _: {"speed": 10.0, "meter": 5.0}), meter="m3/h").summary
    assert summary["K"] == pytest.approx(math.pi * 1.6 / 5)
    assert summary["u_pct"] == pytest.approx(math.hypot(0.75, 1 / math.sqrt(3)))


def simulation(speed=10.0, **more):
    return {"mean": "9.8 m/s", "speeds": [[f"{speed} m/s"] * 6] * 2, **more}


def test_a_simulation_corrects_the_mean_and_stands_in_for_table_5():
    job = stack(circle(0.8, upstream="1 m", downstream="1 m"), simulation=simulation(uncertainty={"U": "2 %", "k": 2}))
    result = calibrated(job)
    assert (result.summary["K"], result.summary["U_pct"]) == pytest.approx((0.98, 2.5))
    assert broken(result) == set()


@pytest.mark.parametrize(
    "changes",
    [
        {"traverse": {"near_wall": "strips", "reach": "5 cm"}},
        {"section": rectangle(2, 1.5), "traverse": {"near_wall": "strips"}},
        {"meter": {"basis": "normal-dry", "area": "1 m2"}},
        {"simulation": simulation(25)},
    ],
)
@pytest.mark.parametrize("raw", [False, True])
def test_nominal_readings_give_a_coefficient_of_one(probe, raw, changes):
    job = stack(**changes, probe=probe if raw else None)
    result = reduce(job, insertion_field.nominal(job))
    assert (result.summary["K"], broken(result)) == (pytest.approx(1), set())


@pytest.mark.parametrize(("deviation", "steady"), [(0.05, True), (0.0501, False)])
def test_steadiness(deviation, steady):
    rows = stack_rows(job := stack())
    for index, row in enumerate(rows[:36]):
        row["meter"] = 10 * (1 + (index - 1) * deviation) if index < 3 else None
    assert insertion_field.group_is_steady(Readings.from_si(rows[:36])) == steady
    assert {code for code, _ in broken(reduced(job, rows))} == (
        set() if steady else {"unsteady-flow", "too-few-groups"}
    )


def lengths(upstream, downstream, **traverse):
    return {"section": circle(1, upstream=f"{upstream} m", downstream=f"{downstream} m"), "traverse": traverse}


def read(**cells):
    return {"cells": lambda _: {"speed": 10.0, **cells}}


def far_wall_faster(amount):
    """The far wall's blocks are a third of the section."""
    return {
        "section": rectangle(2, 1.5),
        "traverse": {"near_wall": "strips"},
        "cells": lambda at: {"speed": 10 * (1 + amount * (at.depth > 1))},
    }


# The finding, a value at its limit or just inside, one just outside, and the job or readings that have it.
LIMITS = [
    ("outside-scope", 0.4, 0.399, lambda n: {"section": circle(n)}),
    ("outside-scope", 13, 13.1, lambda n: {"section": circle(n)}),
    ("simulation-needed", 6, 5.99, lambda n: lengths(n, 3, lines=1)),
    ("simulation-needed", 3, 2.99, lambda n: lengths(6, n, lines=1)),
    ("simulation-needed", 2, 1.99, lambda n: lengths(n, 0.5)),
    ("simulation-needed", 0.5, 0.49, lambda n: lengths(2, n)),
    ("simulation-needed", 80, 79.9, lambda n: lengths(2, 1, port_angle=f"{n} deg")),
    ("simulation-needed", 100, 100.1, lambda n: lengths(2, 1, port_angle=f"{n} deg")),
    ("simulation-needed", 3, 2, lambda n: {"section": rectangle(2, 1.5), "traverse": {"lines": n}}),
    ("simulation-disagrees", 11, 11.01, lambda n: {"simulation": simulation(n)}),
    ("simulation-disagrees", 26.25, 26.3, lambda n: {"simulation": simulation(n)} | read(speed=25.0)),
    ("too-few-points", 2, 1, lambda n: {"traverse": {"per_radius": n}}),
    ("too-few-points", 3, 2, lambda n: {"section": rectangle(2, 1.5), "traverse": {"per_line": n}}),
    ("other-layout", "equal-area", "log-linear", lambda n: {"traverse": {"method": n}}),
    ("trapezoid-reads-low", 2, 1.99, lambda n: {"section": circle(n), "traverse": {"near_wall": "trapezoid"}}),
    ("walls-differ", 0.029, 0.031, far_wall_faster),
    ("beyond-standard-range", 30.0, 30.1, lambda n: read(speed=n)),
    ("beyond-standard-range", 1.0, 0.99, lambda n: read(speed=n)),
    ("beyond-standard-range", 45, 45.1, lambda n: read(yaw=math.radians(-n))),
    ("standard-too-coarse", 5, 5.1, lambda n: {"standard": {"uncertainty": {"U": f"{n} %", "k": 2}}}),
    ("auxiliary-too-coarse", 0.1, 0.11, lambda n: {"standard": {"temperature": {"mpe": f"{n} K"}}}),
    ("auxiliary-too-coarse", 5, 5.1, lambda n: {"standard": {"o2": {"mpe": f"{n} %"}}}),
    ("warm-up-too-short", 20, 19.9, lambda n: {"scan": {"warm_up": f"{n} min"}}),
    ("error-above-limit", 10.5, 10.51, lambda n: {"meter": {"accuracy_class": 5.0}} | read(meter=n)),
]


@pytest.mark.parametrize(("code", "inside", "outside", "make"), LIMITS)
def test_each_limit(code, inside, outside, make):
    def raised(value):
        changes = make(value)
        cells = [changes.pop("cells")] if "cells" in changes else []
        return code in codes(calibrated(stack(**changes), *cells))

    assert (raised(inside), raised(outside)) == (False, True)


@pytest.mark.parametrize(("settled", "raised"), [(20.0, set()), (19.0, {("dwell-too-short", "7.2.2 c 3")})])
def test_a_minute_at_each_position(settled, raised):
    rows = [row | {"elapsed": 20.0 * number, "settled": settled} for number, row in enumerate(stack_rows(stack()))]
    assert broken(reduced(stack(), rows)) == raised


def test_three_readings_at_each_position():
    assert broken(reduced(stack(), stack_rows(stack())[1:])) == {("too-few-repeats", "7.2.2 c 3")}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"moisture": None}, "needs 'moisture'"),
        ({"barometer": 100.0}, "'barometer' comes to 100"),
        ({"n2": 0.5}, "add up to 68 %"),
        ({"meter": 0.0}, "mean is above zero"),
        ({"yaw": math.pi}, "check its angles"),
    ],
)
def test_unusable_readings(probe, change, message):
    with pytest.raises(InputError, match=message):
        calibrated(stack(probe=probe), lambda at: swirling(at) | change)


def test_unusable_jobs():
    with pytest.raises(InputError, match="need the probe's curves"):
        calibrated(stack(), swirling)
    with pytest.raises(InputError, match="not a whole probe-3d result"):
        calibrated(stack(probe={"result": {"procedure": "probe-3d", "points": [{"F1": 1}]}}), swirling)
    with pytest.raises(InputError, match="one list for each line"):
        calibrated(stack(simulation=simulation(speeds=[["10 m/s"]])))
    with pytest.raises(InputError, match="this table is needed"):
        calibrated(stack(standard=None))


def test_a_stated_uncertainty_is_not_counted_again_by_its_parts_nor_averaged_over_groups(probe):
    job = stack(probe=probe, standard={"dp": {"mpe": "5 Pa"}, "temperature": {"mpe": "3 K"}}, traverse=EXACT)
    assert calibrated(job, swirling).summary["U_pct"] == pytest.approx(1.5)


@pytest.mark.parametrize("dp", ["1 Pa", "0.1 %"])
def test_each_sensitivity_is_the_change_that_shifting_the_readings_makes(probe, dp):
    stated = {"dp": dp, "angle": "1 deg", "temperature": "1 K", "barometer": "50 Pa", "moisture": "5 %", "co2": "5 %"}
    standard = BY_PARTS | {key: {"mpe": value} for key, value in stated.items()}
    job = stack(probe=probe, standard=standard, meter={"basis": "normal-dry"})
    terms = {term.input.name: term for term in calibrated(job, swirling).summary.budget.terms}
    for name in ("p1", "p2", "p4", "p5", "yaw", "temperature", "barometer", "moisture", "co2"):
        step = terms[name].input.u / 100

        def shifted(sign, name=name, step=step):
            def cells(position):
                true = swirling(position)
                return true | {name: true[name] + sign * step * (true[name] if name[0] == "p" and "%" in dp else 1)}

            return reduced(job, stack_rows(job, cells, groups=1)).summary["K"]

        assert terms[name].sensitivity == pytest.approx((shifted(1) - shifted(-1)) / (2 * step), rel=1e-3), name
    assert terms["probe_f2"].contribution == pytest.approx(0.25)


def test_u95_covers_the_true_coefficient():
    rng, job = (
        random.Random(2),
        stack(traverse={"per_radius": 2, **EXACT}, standard={"uncertainty": {"U": "0.4 %", "k": 2}}),
    )

    def covered():
        bias = rng.gauss(1, 0.002)

        def cells(_):
            now = rng.gauss(10, 0.2)
            return {"speed": now * bias * rng.gauss(1, 0.01), "meter": now * rng.gauss(1, 0.005)}

        summary = calibrated(job, cells).summary
        return 100 * abs(summary["K"] - 1) <= summary["U95_pct"]

    assert 0.93 <= sum(covered() for _ in range(200)) / 200 <= 0.99
