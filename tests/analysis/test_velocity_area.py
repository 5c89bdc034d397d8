import json
import math
import random

import pytest

from flowrig.analysis import velocity_area
from flowrig.analysis.readings import Readings
from flowrig.analysis.reduction import reduce
from flowrig.config.errors import InputError
from flowrig.config.job_files import load_job
from support.cases import assert_holds, codes, expected_of, job_of, readings_of, table
from support.traverses import EXACT, broken, circle, facility, facility_rows, found, rectangle, reduced

AREA = math.pi / 4
PITOT = {"probe": "pitot"}
ROTOR = {"probe": "current-meter"}
AIR = {"temperature": 293.15, "pressure": 101325.0}


def verified(job, cells=None):
    return reduced(job, facility_rows(job, cells) if cells else facility_rows(job))


def thrice(*millimetres):
    return [[f"{size} mm"] * 3 for size in millimetres]


def test_on_site_case():
    result = reduce(job_of("velocity-area-on-site"), readings_of("velocity-area-on-site"))
    assert_holds(expected_of("velocity-area-on-site")["result"], result.to_dict())
    assert broken(result) == set()
    assert (result.summary["guard_banded"], result.summary["interval_years"]) == ("pass", 3)


def test_superpipe_case(shared):
    case = shared / "cases" / "velocity-area-superpipe"
    result = reduce(load_job(case / "job.toml"), table((case / "readings.csv").read_text(encoding="utf-8")))
    assert_holds(json.loads((case / "expected.json").read_text(encoding="utf-8"))["result"], result.to_dict())
    assert "too-few-points" in codes(result)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"standard": None},
        {"meter": {"min": None, "max": None}},
        {"meter": PITOT},
        {"meter": ROTOR | {"slope": "0.25 m", "intercept": "0.01 m/s"}},
        {"swirl": {"method": "aligned"}},
        {"traverse": {"method": "axis"}},
        {"section": rectangle(1.2, 0.8), "standard": None},
        {"section": rectangle(1, 1, "rounded", corner="0.25 m")},
    ],
)
def test_nominal_readings_pass_without_error(changes):
    job = facility(**changes)
    result = reduce(job, velocity_area.nominal(job))
    assert (result.verdict, broken(result)) == ("pass", set())
    assert result.summary["delta_pct"] == pytest.approx(0, abs=1e-6)


def test_flows():
    assert [flow.number for flow in velocity_area.flows(facility())] == [6000, 12000, 18000, 24000, 30000]
    assert [flow.number for flow in velocity_area.flows(facility(standard=None))] == [30000]
    with pytest.raises(InputError, match="give min and max"):
        velocity_area.flows(facility(meter={"min": None, "max": None}))


@pytest.mark.parametrize(
    ("error", "verdict", "guarded"),
    [(1, "pass", "pass"), (-2, "pass", "conditional-pass"), (-2.001, "fail", "conditional-fail"), (3, "fail", "fail")],
)
def test_the_class_judges_the_largest_error_by_magnitude(error, verdict, guarded):
    result = verified(facility(), lambda _, mean: {"speed": mean * (1 + (error if mean < 3 else 0.5) / 100)})
    assert (result.summary["error_pct"], result.summary["delta_pct"]) == pytest.approx((error, abs(error)))
    assert (result.verdict, result.summary["guard_banded"]) == (verdict, guarded)


def one_speed(job, **cells):
    return velocity_area.speed_of(job, Readings.from_si([cells])[0])


def test_a_pitot_tube_in_air_agrees_with_isentropic_flow():
    mach, static = 0.2, 293.15 / (1 + 0.2 * 0.2**2)
    dp = 101325 * ((1 + 0.2 * mach**2) ** 3.5 - 1)
    speed = mach * math.sqrt(1.4 * 8.3143 / 0.02895 * static)
    assert one_speed(facility(meter=PITOT), dp=dp, **AIR) == pytest.approx(speed, rel=5e-5)


def test_a_pitot_tube_in_water_and_a_current_meter():
    water = facility(meter=PITOT | {"coefficient": 0.98}, fluid={"kind": "liquid", "density": "980 kg/m3"})
    assert one_speed(water, dp=2000) == pytest.approx(2)
    rotor = facility(meter=ROTOR | {"slope": "0.25 m", "intercept": "0.01 m/s"})
    assert one_speed(rotor, pulses=240, time=30) == pytest.approx(2.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dp": -0.4, **AIR}, r"reading 5: 'dp' is -0.4"),
        ({"speed": -1.0}, r"reading 5: 'speed' is -1"),
        ({"position": 11}, "no line 1, position 11"),
        ({"part": "stabilty"}, "did you mean 'stability'"),
        ({"dp": 10.0, "temperature": 293.0, "pressure": 101.3}, "check the number and its unit"),
        ({"speed": None, "pulses": 10, "time": 1}, "meter.slope"),
    ],
)
def test_a_bad_reading_is_named(change, message):
    rows = facility_rows(job := facility())
    rows[4] |= change
    with pytest.raises(InputError, match=message):
        reduced(job, rows)


@pytest.mark.parametrize("changes", [{}, {"standard": None}])
def test_a_missing_position_leaves_no_mean(changes):
    job = facility(**changes)
    result = reduced(job, facility_rows(job)[3:])
    assert "1/1-1" in found(result, "missing-positions")[0].message
    assert (result.points[0]["mean_speed_m_s"], result.points[0]["U_pct"], result.verdict) == (None, None, "incomplete")


def test_stem_blockage():
    job = facility(meter=PITOT | {"probe_diameter": "30 mm", "k_b": 0.5}, traverse={"per_radius": 3})
    point = verified(job).points[0]
    expected = math.sqrt(1 - 0.7 * 0.5 * 0.03 * (1 - 0.0321) / AREA) * 6000 / 3600 / AREA
    assert point["positions"][5]["axial_m_s"] == pytest.approx(expected)


@pytest.mark.parametrize(("blocked", "lowered"), [(2, 0), (4, 0.12 * 4 + 0.03 * 2 * 0.04)])
def test_rotor_blockage(blocked, lowered):
    meter = ROTOR | {"frontal_area": f"{blocked * AREA / 100} m2", "probes": 2, "probe_diameter": "20 mm"}
    point = verified(facility(meter=meter, standard=None, traverse=EXACT)).points[0]
    assert point["flow_m3_h"] == pytest.approx(30000 * (1 - lowered / 100))
    assert point["U_pct"] == pytest.approx(2 * lowered / 3)


@pytest.mark.parametrize(
    ("swirl", "share"),
    [
        ({"method": "aligned"}, math.cos(math.radians(15))),
        ({"method": "axial", "angles": ["0 deg", "20 deg"], "factors": [1.0, 0.96]}, 0.97),
        ({"method": "compensating"}, 1),
    ],
)
def test_swirl_is_taken_out(swirl, share):
    result = verified(facility(swirl=swirl), lambda _, mean: {"speed": mean / share, "yaw": math.radians(-15)})
    assert result.summary["delta_pct"] == pytest.approx(0, abs=1e-9)
    assert result.points[0]["positions"][0]["yaw_deg"] == pytest.approx(-15)


def test_directional_factors_are_not_extrapolated():
    job = facility(swirl={"method": "axial", "angles": ["0 deg", "10 deg"], "factors": [1.0, 0.99]})
    with pytest.raises(InputError, match="beyond the last"):
        verified(job, lambda _, mean: {"speed": mean, "yaw": math.radians(11)})


def test_the_section_from_its_circumference():
    section = {"shape": "circle", "circumferences": ["3.2 m"], "walls": ["9 mm", "10 mm", "11 mm", "10 mm"]}
    excess = 8 / 3 * 0.005 * math.sqrt(0.005 / 0.9986)
    summary = verified(facility(section | {"high_spots": thrice(5)}, standard=None)).summary
    assert summary["diameter_m"] == pytest.approx((3.2 - excess) / math.pi - 0.02)
    assert summary["delta_area_pct"] == pytest.approx(200 * 3.18 * 0.004 / 2.06 / summary["diameter_m"])


def test_an_annulus_from_its_gaps():
    section = {"shape": "annulus", "hub_circumference": f"{0.6 * math.pi} m", "gaps": thrice(*[199.5, 200.5] * 3)}
    result = verified(facility(section, traverse={"method": "log-linear"}, standard=None))
    assert result.summary["area_m2"] == pytest.approx(math.pi * 0.2 * 0.8)
    assert result.summary["delta_area_pct"] == pytest.approx(100 * 2.57 * 0.001 / 2.53 * 1.0 / (0.2 * 0.8))
    assert broken(result) == set()


def test_a_rectangle_on_site():
    section = {"shape": "rectangle", "widths": thrice(999, *[1000] * 3, 1001), "heights": thrice(499, *[500] * 4, 501)}
    result = verified(facility(section, standard=None), lambda at, mean: {"speed": mean * (1 + 0.1 * at.x)})
    assert result.summary["delta_area_pct"] == pytest.approx(math.hypot(2.78 * 0.2 / 2.33, 2.57 * 0.4 / 2.53))
    assert result.summary["delta_asymmetry_pct"] == pytest.approx(14 * 0.2 * 0.439)
    assert broken(result) == set()


def test_a_delta_that_lacks_a_part_keeps_the_certificate_a_draft():
    result = verified(facility(standard=None))
    assert [item.concerns for item in found(result, "not-checked") if item.clause == "13.3"] == ["draft"] * 3


def skewed(amount):
    """One radius is faster by `amount`, the opposite one slower, so that Ā = amount·√(2/3) with four radii."""
    return lambda at, mean: {"speed": mean * (1 + (math.copysign(amount, at.x) if at.line == 1 else 0))}


def test_asymmetry_index():
    point = verified(facility(), skewed(0.1)).points[0]
    assert point["asymmetry_index"] == pytest.approx(0.1 * math.sqrt(2 / 3))
    assert (point["delta_index_pct"], point["delta_asymmetry_pct"]) == pytest.approx((1.4 * math.sqrt(2 / 3), 2.8))


def single(method, **section):
    return {"section": circle(1, **section), "traverse": {"method": method}}


def viscous(reynolds, length=1.0):
    """The fluid in which the least flow has this Reynolds number."""
    return {"fluid": {"kinematic_viscosity": f"{6000 / 3600 / AREA * length / reynolds} m2/s"}}


def yawed(swirl):
    return lambda angle: {
        "swirl": swirl,
        "cells": lambda _, mean: {"speed": mean, "yaw": math.radians(angle)},
    }


def sized(shape, **sizes):
    return {"section": {"shape": shape, **{key: thrice(*values) for key, values in sizes.items()}}}


# The finding, a value at its limit or just inside, one just outside, and the job or readings that have it.
LIMITS = [
    ("straight-length-too-short", "1.2", 20, 19.99, lambda n: {"section": circle(1, upstream=f"{n} m")}),
    ("straight-length-too-short", "1.2", 5, 4.99, lambda n: {"section": circle(1, downstream=f"{n} m")}),
    ("straight-length-too-short", "1.2", 24, 23.9, lambda n: {"section": rectangle(1.5, 1, upstream=f"{n} m")}),
    (
        "straight-length-too-short",
        "1.2",
        45,
        44,
        lambda n: single("mean-point", upstream=f"{n} m", disturbance="butterfly-valve"),
    ),
    ("straight-length-too-short", "1.2", 10, 9, lambda n: single("axis", upstream=f"{n} m", disturbance="contraction")),
    ("friction-out-of-range", "5.1.2", 0.06, 0.061, lambda n: single("axis", friction_factor=n)),
    ("reynolds-too-low", "5.1.2", 1e5, 0.99e5, lambda n: single("mean-point", friction_factor=0.02) | viscous(n)),
    ("reynolds-too-low", "5.1.2", 1.85e5, 1.84e5, lambda n: single("mean-point", roughness="10 mm") | viscous(n)),
    ("reynolds-too-low", "2.2.3", 200, 199, lambda n: {"meter": PITOT | {"hole_diameter": "1 mm"}} | viscous(n, 0.001)),
    ("blockage-not-corrected", "2.2.2", 20, 20.1, lambda n: {"meter": PITOT | {"probe_diameter": f"{n} mm"}}),
    ("probe-too-large", "2.2.2", 40, 40.1, lambda n: {"meter": PITOT | {"probe_diameter": f"{n} mm"}}),
    ("probe-too-large", "A1 2.1", 18.9, 19, lambda n: {"meter": PITOT | {"probe_diameter": f"{n} mm"}}),
    ("probe-too-large", "A1 1.1", 39.7, 39.6, lambda n: {"meter": ROTOR | {"probe_diameter": f"{1 / n} m"}}),
    (
        "probes-too-close",
        "A1 1.2",
        27.5,
        27.6,
        lambda n: {"meter": ROTOR | {"probe_diameter": f"{n} mm", "probes": 20}},
    ),
    (
        "blockage-too-large",
        "2.1.2",
        6,
        6.01,
        lambda n: {"meter": ROTOR | {"frontal_area": f"{n * AREA / 100} m2", "probe_diameter": "20 mm"}},
    ),
    ("standard-too-coarse", "7.1", 0.5, 0.51, lambda n: {"standard": {"uncertainty": {"U": f"{n} %", "k": 2}}}),
    ("standard-too-coarse", "7.2", 1, 1.01, lambda n: {"meter": ROTOR | {"probe_uncertainty": f"{n} %"}}),
    ("standard-too-coarse", "7.3", 0.5, 0.51, lambda n: {"meter": PITOT | {"probe_uncertainty": f"{n} %"}}),
    (
        "standard-too-coarse",
        "7.3",
        1,
        1.01,
        lambda n: {"meter": {"dp": {"mpe": f"{n} Pa"}}, "cells": lambda *_: {"dp": 100.0, **AIR}},
    ),
    ("mach-too-high", "3.1", 85.8, 85.9, lambda n: {"cells": lambda *_: {"speed": n, "temperature": 293.15}}),
    ("swirl-too-large", "5.1.3", 4.999, 5.01, yawed(None)),
    (
        "swirl-too-large",
        "A5 3.2.1",
        19.999,
        20.01,
        yawed({"method": "axial", "angles": ["0 deg", "30 deg"], "factors": [1.0, 1.0]}),
    ),
    ("swirl-too-large", "A5 3.2.2", 39.999, 40.01, yawed({"method": "aligned"})),
    ("swirl-too-large", "A5 3.3", 29.999, 30.01, yawed({"method": "compensating"})),
    ("asymmetry-too-large", "A5 1", 0.1837, 0.1838, lambda n: {"cells": skewed(n)}),
    ("too-few-radii", "A5 3.1", 3, 2, lambda n: yawed({"method": "aligned"})(0) | {"traverse": {"lines": n}}),
    ("too-few-points", "A5 3.1", 5, 4, lambda n: yawed({"method": "aligned"})(0) | {"traverse": {"per_radius": n}}),
    ("too-few-points", "A1 4", 2, 1, lambda n: {"traverse": {"lines": n}}),
    ("too-few-points", "A1 4", 3, 2, lambda n: {"traverse": {"method": "equal-area", "per_radius": n}}),
    (
        "too-few-points",
        "A1 3",
        5,
        4,
        lambda n: {"section": rectangle(1, 1), "traverse": {"method": "equal-area", "lines": n}},
    ),
    (
        "too-few-points",
        "A4 2.1",
        6,
        5,
        lambda n: {"section": rectangle(1, 1, "rounded", corner="0.25 m"), "traverse": {"per_end_line": n}},
    ),
    (
        "wrong-probe",
        "A4 2.3",
        ROTOR,
        PITOT,
        lambda n: {"section": rectangle(1, 1, "rounded", corner="0.25 m"), "meter": n},
    ),
    ("too-few-points", "13.2.1", 4, 3, lambda n: {"standard": None, "traverse": {"lines": n}}),
    ("too-few-points", "13.2.1", 4, 3, lambda n: {"standard": None, "traverse": {"per_radius": n}}),
    (
        "too-few-points",
        "13.2.2",
        6,
        5,
        lambda n: {"standard": None, "section": rectangle(1, 1), "traverse": {"lines": n}},
    ),
    (
        "too-few-points",
        "12.3",
        18900,
        18910,
        lambda n: {"scan": {"points": [f"{q} m3/h" for q in (6000, 12000, n, 24000, 30000)]}},
    ),
    ("warm-up-too-short", "12.2", 10, 9.9, lambda n: {"scan": {"warm_up": f"{n} min"}}),
    ("too-few-sizes", "4.1.1", 4, 3, lambda n: sized("circle", diameters=[1000] * n)),
    ("too-few-sizes", "4.1.1", 1005, 1005.1, lambda n: sized("circle", diameters=[1000, 1002, 1003, n])),
    ("too-few-sizes", "4.1.1", 7, 6, lambda n: sized("circle", diameters=[1010] + [1000] * n)),
    ("too-few-sizes", "4.2", 1010, 1010.1, lambda n: sized("rectangle", widths=[1000] * 4 + [n], heights=[900] * 6)),
    ("too-few-sizes", "4.2", 6, 5, lambda n: sized("rectangle", widths=[1000] * 5, heights=[900] * n)),
    (
        "high-spot-too-high",
        "4.1.2",
        9.9,
        10.1,
        lambda n: sized("circle", circumferences=[3205], walls=[10] * 4, high_spots=[n]),
    ),
    ("too-few-repeats", "13.1", 3, 2, lambda n: {"section": {"shape": "circle", "diameters": [["1 m"] * n] * 4}}),
    (
        "position-out-of-tolerance",
        "12.4",
        0.99,
        1.01,
        lambda n: {"cells": lambda at, mean: {"speed": mean, "depth": at.depth + n * at.tolerance}},
    ),
]


@pytest.mark.parametrize(("code", "clause", "inside", "outside", "make"), LIMITS)
def test_each_limit(code, clause, inside, outside, make):
    def raised(value):
        changes = make(value)
        cells = changes.pop("cells", None)
        return (code, clause) in broken(verified(facility(**changes), cells))

    assert (raised(inside), raised(outside)) == (False, True)


@pytest.mark.parametrize(("change", "raised"), [(0.0019, False), (0.0021, True)])
def test_simultaneous_periods(change, raised):
    rows = facility_rows(job := facility(meter=ROTOR | {"probes": 20}))
    for row in rows[2:60:3]:
        row["speed"] *= 1 + change
    assert ("period-too-short" in codes(reduced(job, rows))) == raised


@pytest.mark.parametrize(("swing", "verdict"), [(0.005, "pass"), (0.00501, "fail")])
def test_fluctuation(swing, verdict):
    rows = facility_rows(job := facility())
    rows[-1]["speed"] *= 1 + swing
    rows[-2]["speed"] *= 1 - swing
    result = reduced(job, rows)
    assert result.summary["stability_pct"] == pytest.approx(100 * 2.26 * swing * math.sqrt(2 / 9))
    assert result.verdict == verdict


@pytest.mark.parametrize(
    ("dropped", "code"), [(1, "too-few-repeats"), (10, "stability-missing"), (20, "stability-missing")]
)
def test_too_little_stability_is_incomplete(dropped, code):
    result = reduced(job := facility(), facility_rows(job)[:-dropped])
    assert ({code for code, _ in broken(result)}, result.verdict) == ({code}, "incomplete")


def test_stability_must_be_at_the_ends_of_the_range():
    rows = [row | {"standard": 5.0} if row["part"] == "stability" else row for row in facility_rows(facility())]
    assert broken(reduced(facility(), rows)) == {("too-few-points", "14.1")}


def test_a_gauges_offset_does_not_average_away():
    job = facility(meter=PITOT | {"dp": {"U": "0.2 Pa", "k": 2}})

    def error(offset):
        return verified(job, lambda at, _: {"dp": 20 + 60 * at.depth + offset, **AIR}).points[0]

    (term,) = [term for term in error(0).budget.terms if term.input.name == "dp"]
    assert term.contribution == pytest.approx((error(0.1)["error_pct"] - error(-0.1)["error_pct"]) / 2, rel=1e-3)


def test_u95_covers_noise_and_a_fluctuation_that_the_standard_shares():
    rng, job = (
        random.Random(1),
        facility(scan={"points": ["6000 m3/h"]}, standard={"uncertainty": {"U": "0.1 %", "k": 2}}, traverse=EXACT),
    )

    def covered():
        bias = rng.gauss(1, 0.0005)

        def cells(_, mean):
            now = mean * rng.gauss(1, 0.01)
            return {"speed": now * rng.gauss(1, 0.005), "standard": now * AREA * bias}

        point = verified(job, cells).points[0]
        return abs(point["error_pct"]) <= point["U95_pct"]

    assert 0.92 <= sum(covered() for _ in range(300)) / 300 <= 0.98
