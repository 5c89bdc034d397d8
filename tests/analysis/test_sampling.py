import math

import numpy as np
import pytest
from scipy import stats

from flowrig.analysis.sampling import simulate
from support.budgets import given


def drawn(model, *inputs, correlations=None, seed=0):
    return simulate(model, inputs, correlations or {}, 50_000, seed)


@pytest.mark.parametrize(
    ("distribution", "dof", "law"),
    [
        ("normal", math.inf, stats.norm(5, 2)),
        ("rectangular", math.inf, stats.uniform(5 - 2 * 3**0.5, 4 * 3**0.5)),
        ("arcsine", math.inf, stats.arcsine(5 - 2 * 2**0.5, 4 * 2**0.5)),
        ("t", 1.8, stats.t(1.8, 5, 2)),
        ("t", math.inf, stats.norm(5, 2)),
    ],
)
def test_each_distribution(distribution, dof, law):
    draws = drawn(lambda x, _: x["a"], given("a", 2, distribution, dof, value=5))
    assert stats.kstest(draws.values, law.cdf).pvalue > 0.001
    assert law.cdf(draws.interval) == pytest.approx([0.025, 0.975], abs=0.003)
    assert law.cdf(5 + draws.half_width_about(5)) == pytest.approx(0.975, abs=0.003)


def test_a_bias_has_either_sign_and_about_its_stated_size():
    values = drawn(lambda x, _: x["a"], given("a", 2, "bimodal")).values
    assert (values.mean(), values.std(), abs(values).std()) == pytest.approx((0, 2, 0.4), abs=0.03)


def test_an_input_has_the_same_draws_in_every_budget_and_others_with_another_seed():
    alone = drawn(lambda x, _: x["a"], given("a", 1)).values
    among = drawn(lambda x, _: x["a"], given("b", 1), given("a", 3)).values
    assert among == pytest.approx(3 * alone)
    for other in (drawn(lambda x, _: x["b"], given("b", 1)), drawn(lambda x, _: x["a"], given("a", 1), seed=1)):
        assert abs(np.corrcoef(alone, other.values)[0, 1]) < 0.02


@pytest.mark.parametrize("r", [-0.8, 0.5])
def test_correlated_inputs(r):
    draws = drawn(lambda x, _: x["a"] + x["b"], given("a", 1), given("b", 2), correlations={("a", "b"): r})
    assert draws.values.var() == pytest.approx(5 + 4 * r, rel=0.02)


def test_draws_for_which_the_model_has_no_value_are_counted():
    draws = drawn(lambda x, maths: maths.sqrt(x["a"]), given("a", 1, value=1))
    assert draws.lost == pytest.approx(stats.norm.cdf(-1), abs=0.005)
    assert np.isfinite(draws.values).all()
