import math
from statistics import NormalDist

import pytest

from flowrig.analysis.conformity import decide, least_favourable


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("error", "statement"),
    [(0.8, "pass"), (0.81, "conditional-pass"), (1.0, "conditional-pass"), (1.2, "conditional-fail"), (1.21, "fail")],
)
def test_the_guard_band_is_twice_the_standard_uncertainty(sign, error, statement):
    decision = decide(sign * error, 1.0, 0.1, math.inf)
    truth = NormalDist(error, 0.1)
    assert decision["guard_banded"] == statement
    assert decision["conformity_pct"] == pytest.approx(100 * (truth.cdf(1) - truth.cdf(-1)))


def test_few_degrees_of_freedom_widen_the_tails():
    assert decide(0, 4.303, 1, 2)["conformity_pct"] == pytest.approx(95, abs=0.01)


def test_no_uncertainty_leaves_no_doubt():
    inside, outside = decide(1, 1, 0, math.inf), decide(1.01, 1, 0, math.inf)
    assert inside == {"guard_banded": "pass", "conformity_pct": 100}
    assert least_favourable([inside, outside]) == {"guard_banded": "fail", "conformity_pct": 0}
