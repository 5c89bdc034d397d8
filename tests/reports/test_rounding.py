import random
from fractions import Fraction

import pytest

from flowrig.reports.rounding import places_for, places_in, rounded, significant


@pytest.mark.parametrize(
    ("value", "places", "printed"),
    [
        # The examples of GB/T 8170, 3.2.
        (12.1498, 1, "12.1"), (1268, -2, "1300"), (10.5002, 0, "11"), (1.050, 1, "1.0"), (0.35, 1, "0.4"),
        (2500, -3, "2000"), (3500, -3, "4000"), (-355, -1, "-360"), (-0.0365, 3, "-0.036"), (15.4546, 0, "15"),
        # Ties that binary numbers miss, and a zero that must not have a sign.
        (2.675, 2, "2.68"), (2.665, 2, "2.66"), (0.1 + 0.2 - 0.05, 1, "0.2"), (-0.004, 2, "0.00"),
    ],
)  # fmt: skip
def test_half_goes_to_even_on_the_decimal_value(value, places, printed):
    assert rounded(value, places) == printed


@pytest.mark.parametrize(
    ("value", "printed"), [(0.0996, "0.10"), (0.995, "1.0"), (884.8, "880"), (0.125, "0.12"), (2, "2.0"), (0, "0.0")]
)
def test_two_significant_digits(value, printed):
    assert significant(value) == printed


def test_rounding_agrees_with_exact_fractions():
    draws = random.Random(1)
    for _ in range(2000):
        exact = Fraction(5 * draws.randint(-(10**6), 10**6), 10 ** draws.randint(0, 7))
        places = draws.randint(-2, 6)
        assert Fraction(rounded(float(exact), places)) == round(exact, places)
        if exact:
            assert 10 <= abs(Fraction(significant(float(exact)))) * Fraction(10) ** places_for(float(exact)) < 100


def test_the_decimals_of_a_resolution():
    assert [places_in(step) for step in (10, 1, 3600 * (0.1 / 3600), 0.05)] == [0, 0, 1, 2]
