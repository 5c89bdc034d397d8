import math
import random

import numpy as np
import pytest

from flowrig.analysis.factors import coverage_factor, d_n, deviation, range_deviation, range_dof, range_moments, t_95


@pytest.mark.parametrize("n", range(2, 16))
def test_the_printed_tables_agree_with_the_computed_factors(n):
    assert range_moments(n)[0] == pytest.approx(d_n(n), abs=0.0051)
    assert coverage_factor(n - 1) == pytest.approx(t_95(n - 1), abs=0.0051)


def test_the_range_of_two_and_of_three_values_has_its_closed_form():
    assert range_moments(2) == pytest.approx((2 / math.sqrt(math.pi), math.sqrt(2 - 4 / math.pi)), rel=1e-3)
    assert range_moments(3)[0] == pytest.approx(3 / math.sqrt(math.pi), rel=1e-3)
    assert (range_dof(2), round(range_dof(3), 1)) == (1, 1.8)


@pytest.mark.parametrize("n", [16, 40])
def test_beyond_the_table_the_factors_are_those_of_drawn_ranges(n):
    ranges = np.ptp(np.random.default_rng(n).standard_normal((40_000, n)), axis=1)
    assert d_n(n) == pytest.approx(ranges.mean(), rel=0.003)
    assert range_dof(n) == pytest.approx(ranges.mean() ** 2 / 2 / ranges.var(), rel=0.03)


def test_students_factor_beyond_the_table():
    """GUM, table G.2."""
    assert [round(t_95(dof), 2) for dof in (20, 50)] == [2.09, 2.01]
    assert coverage_factor(math.inf) == pytest.approx(1.960, abs=5e-4)


def test_deviations_do_not_lose_digits_to_a_large_mean():
    rng = random.Random(0)
    values = [rng.gauss(0, 1) for _ in range(6)]
    shifted = [1e9 + value for value in values]
    assert deviation(shifted) == pytest.approx(np.std(values, ddof=1), rel=1e-6)
    assert range_deviation(shifted) == pytest.approx(np.ptp(values) / 2.53, rel=1e-6)
