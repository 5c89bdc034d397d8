import json
import math

import pytest

from flowrig.analysis.monte_carlo import checked, figures, tolerance, validated
from flowrig.analysis.reduction import reduce
from support.budgets import added, budget_of, given
from support.cases import CASES, codes, job_of, readings_of

WELL_BEHAVED = sorted({path.parent.name for path in CASES.glob("*/readings.csv")} - {"flow-hood-pitot"})


def result_of(case, most=None):
    readings = readings_of(case)
    return reduce(job_of(case), readings.only(readings.rows[:most]))


def test_a_gauge_too_coarse_for_the_root_to_be_linear_is_noted():
    plain = result_of("flow-hood-pitot")
    result = checked(plain)
    assert codes(result) - codes(plain) == {"monte-carlo-disagrees"}
    assert result.findings[-1].concerns == "note"
    # The gauge's ±1.25 Pa on 2.45 Pa is all that matters, so the ends are those of the root at 95 % of that limit.
    (point,) = result.points
    ends = [point["standard_m3_h"] * (1 - math.sqrt(1 + sign * 0.95 * 1.25 / 2.45)) for sign in (1, -1)]
    assert [point["mc_low_m3_h"], point["mc_high_m3_h"]] == pytest.approx(ends, rel=0.005)


@pytest.mark.parametrize("case", WELL_BEHAVED)
def test_a_well_behaved_budget_agrees_and_nothing_else_changes(case):
    plain = result_of(case, 30 if "angles" in case else None)
    result = checked(plain, seed=3)
    assert (result.findings, result.verdict) == (plain.findings, plain.verdict)
    for before, after in zip((*plain.points, plain.summary), (*result.points, result.summary), strict=True):
        assert {key: after[key] for key in before} == dict(before)
        assert after.get("mc_agrees") is (True if before.budget else None)
    json.dumps(result.to_dict(), allow_nan=False)


def test_the_seed_chooses_the_draws():
    plain = result_of("spindle-appendix-c")
    first, again, other = (checked(plain, seed).points[0]["mc_high_pct"] for seed in (1, 1, 2))
    assert first == again != other


def test_four_rectangular_inputs_as_in_jcgm_101():
    """Clause 9.2.3: u = 2.00 and ±3.88."""
    found = figures(added(*(given(name, 1, "rectangular") for name in "abcd")))
    assert [found[f"mc_{key}_m_s"] for key in ("u", "low", "high")] == pytest.approx([2, -3.88, 3.88], abs=0.02)


def test_a_mean_of_few_repeats_follows_students_t():
    three, ten = (figures(added(given("a", 1, "t", dof))) for dof in (2, 9))
    assert (three["mc_u_m_s"], three["mc_agrees"]) == (None, True)
    assert three["mc_high_m_s"] == pytest.approx(4.303, rel=0.02)
    assert ten["mc_u_m_s"] == pytest.approx(math.sqrt(9 / 7), rel=0.01)


@pytest.mark.parametrize(("u", "expected"), [(0.00035, 5e-5), (2.0, 0.5), (9.4, 0.5), (9.6, 5), (442, 50)])
def test_the_tolerance(u, expected):
    assert tolerance(u) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("distribution", ["normal", "rectangular"])
def test_sampling_noise_does_not_reach_the_tightest_tolerance(distribution, seed):
    assert validated(added(given("a", 9.4, distribution)), seed)


def test_a_square_at_zero_has_no_linear_uncertainty_and_is_caught():
    budget = budget_of(lambda x, _: x["a"] * x["a"], given("a", 0.005))
    assert (budget.u, figures(budget)["mc_agrees"]) == (0, False)


def test_a_budget_with_no_uncertainty_agrees():
    assert figures(added(given("a", 0, value=3.3)))["mc_agrees"]


def test_draws_without_a_value_put_the_interval_in_doubt():
    budget = budget_of(lambda x, maths: x["b"] + 1e-6 * maths.sqrt(x["a"]), given("a", 1, value=2), given("b", 1))
    assert validated(budget)
    assert not figures(budget)["mc_agrees"]
