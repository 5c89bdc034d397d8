import json
import math
import random

import numpy as np
import pytest

from flowrig.analysis import insertion_field, velocity_area
from flowrig.analysis.inputs import scatter
from flowrig.analysis.monte_carlo import figures
from flowrig.analysis.readings import Readings
from flowrig.analysis.reduction import reduce
from flowrig.analysis.traverses.integration import integration_error
from support.budgets import added, budget_of, given
from support.cases import job_of
from support.traverses import circle, facility, stack


@pytest.fixture
def annex_h(shared):
    return json.loads((shared / "data" / "gum-annex-h.json").read_text(encoding="utf-8"))


def assert_as_printed(budget, value, u):
    """To the place of the second digit of u."""
    place = 10.0 ** (math.floor(math.log10(u)) - 1)
    assert (budget.value, budget.u) == pytest.approx((value, u), abs=0.51 * place)


def test_gum_h1_the_end_gauge(annex_h):
    def stated(name, keys):
        dof = keys.get("dof", math.inf)
        for key, distribution, divisor in (("uniform", "rectangular", 3**0.5), ("arcsine", "arcsine", 2**0.5)):
            if width := keys.get(f"{key}_half_width"):
                return given(name, width / divisor, distribution, dof, keys["x"])
        return given(name, keys["u"], "normal", dof, keys["x"])

    def length(x, _):
        warming = x["d_alpha"] * (x["theta_bar"] + x["Delta"]) + x["alpha_s"] * x["d_theta"]
        return x["l_s"] + x["d0"] + x["d1"] + x["d2"] - x["l_s"] * warming

    example = annex_h["H1_end_gauge_nm"]
    budget = budget_of(length, *(stated(*item) for item in example["inputs"].items()))
    assert_as_printed(budget, example["result"]["l"], example["result"]["u"])
    # H.1.6 gives 16 degrees of freedom, and H.1.7 finds 34 nm with the second-order terms.
    assert math.floor(budget.dof) == 16
    assert figures(budget)["mc_u_m_s"] == pytest.approx(34, abs=0.5)


def test_gum_h2_resistance_and_reactance(annex_h):
    example = annex_h["H2_impedance"]
    inputs = [given(name, u, value=value) for name, (value, u) in example["inputs"].items()]
    correlations = {tuple(pair.split(",")): r for pair, r in example["correlations"].items()}
    models = {
        "R": lambda x, maths: x["V"] / x["I"] * maths.cos(x["phi"]),
        "X": lambda x, maths: x["V"] / x["I"] * maths.sin(x["phi"]),
        "Z": lambda x, _: x["V"] / x["I"],
    }
    for name, model in models.items():
        budget = budget_of(model, *inputs, correlations=correlations)
        assert_as_printed(budget, *example["result"][name])
        assert figures(budget)["mc_u_m_s"] == pytest.approx(budget.u, rel=0.005)


def test_gum_h3_the_thermometers_line(annex_h):
    example = annex_h["H3_thermometer_degC"]
    design = np.vander(np.array(example["t"]) - example["t0"], 2)
    weights, residual = np.linalg.pinv(design), np.linalg.lstsq(design, example["b"])[1][0]
    inputs = [given(f"b{k}", math.sqrt(residual / 9), value=b) for k, b in enumerate(example["b"])]
    for name, mixture in {"slope": (1, 0), "intercept": (0, 1), "b_at_30": (30 - example["t0"], 1)}.items():
        row = (mixture @ weights).tolist()
        budget = budget_of(lambda x, _, row=row: sum(w * b for w, b in zip(row, x.values(), strict=True)), *inputs)
        assert_as_printed(budget, *example["result"][name])


def test_u95_is_students_factor_at_the_effective_degrees_of_freedom():
    budget = added(given("a", 1), given("b", 1, "t", 2))
    assert (budget.U, budget.dof) == pytest.approx((2 * 2**0.5, 8))
    assert pytest.approx(2.306 * 2**0.5, rel=1e-3) == budget.U95


@pytest.mark.parametrize(("distribution", "factor"), [("rectangular", 0.95 * 3**0.5), ("arcsine", 0.9969 * 2**0.5)])
def test_u95_of_a_dominant_bounded_input_is_that_of_its_own_distribution(distribution, factor):
    assert pytest.approx(factor, rel=0.005) == added(given("a", 1, distribution), given("b", 0.001)).U95


def test_with_three_repeats_only_going_term_by_term_covers_95_per_cent():
    rng, covered = random.Random(0), {True: 0, False: 0}
    for _ in range(2000):
        repeats = [rng.gauss(0, 3 * 3**0.5) for _ in range(3)]
        inputs = given("standard", 1), scatter("meter", None, repeats, "")
        miss = abs(sum(repeats) / 3 + rng.gauss(0, 1))
        for way in covered:
            covered[way] += miss <= added(*inputs, term_by_term=way).U95
    assert covered[False] / 2000 < 0.93 < 0.94 < covered[True] / 2000 < 0.97


def test_two_inputs_may_not_share_a_name():
    with pytest.raises(ValueError, match="share a name"):
        added(given("a", 1), given("a", 2))


@pytest.mark.parametrize(
    ("case", "cells", "least"),
    [
        ("insertion-flow-appendix-g", {"standard": 2.0}, 0.25),
        ("spindle-appendix-c", {"standard": 0.05}, 0.125),
        ("flow-hood-appendix-d", {"standard": 0.5}, 0.00723 * 1800),
        ("velocity-meter-magnetic-type-b", {"standard": 200 / 3600}, 0.1),
    ],
)
def test_the_standards_error_does_not_average_away_over_repeats_or_points(case, cells, least):
    rng = random.Random(0)
    rows = [
        {"point": point, **cells, "meter": cells["standard"] * rng.gauss(1, 1e-3)}
        for point in (1, 2, 3)
        for _ in range(200)
    ]
    for point in reduce(job_of(case), Readings.from_si(rows, {"standard": "m3/h", "meter": "m3/h"})).points:
        assert least <= point.budget.u < 1.02 * least
        assert point.budget.ranked[0].input.name == "standard"


def test_the_standards_error_does_not_average_away_over_groups_in_either_method():
    job = stack(traverse={"uncertainty": {"U": "0 %", "k": 2}})
    summary = reduce(job, insertion_field.nominal(job)).summary
    assert summary["valid_groups"] == 3
    assert (summary["u_pct"], figures(summary.budget)["mc_u_pct"]) == pytest.approx((0.75, 0.75), rel=0.005)


@pytest.mark.parametrize(
    ("diameter", "near_wall", "on_superpipe"),
    [(0.4, "trapezoid", 8.8), (2, "trapezoid", 1.5), (0.4, "strips", 2.9), (2, "strips", 0.8), (2, "none", 0.8)],
)
def test_a_layouts_own_uncertainty_is_near_its_error_on_the_superpipe_profile(diameter, near_wall, on_superpipe):
    job = stack(circle(diameter), traverse={"near_wall": near_wall})
    (term,) = [t for t in reduce(job, insertion_field.nominal(job)).summary.budget.terms if t.input.name == "method"]
    assert term.contribution == pytest.approx(on_superpipe, rel=0.15)


def test_a_log_rule_has_little_error_and_the_jobs_own_figure_replaces_it():
    usual, own = facility(), facility(traverse={"uncertainty": {"U": "1 %", "k": 2}})
    assert [integration_error(velocity_area.layout(job), job.traverse).u for job in (usual, own)] == [0.001, 0.005]
