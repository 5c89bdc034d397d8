"""How sure a decision against a limit is. It stands beside a regulation's verdict and never replaces it."""

from collections.abc import Iterable, Mapping
from typing import Any

from .findings import exceeds

_DECISIONS = ("pass", "conditional-pass", "conditional-fail", "fail")


def decide(error: float, limit: float, u: float, dof: float) -> dict[str, Any]:
    """An `error` with standard uncertainty `u` against ±`limit`, all three in one unit. `dof` may be infinite.

    `guard_banded` is the four-way statement of ILAC G8 (4.2.3) with the guard band w = U = 2u. `conformity_pct` is
    the probability that the true error lies within the limits (JCGM 106, 7.4), by Student's t.
    """
    from scipy.special import stdtr

    passed = sum(exceeds(abs(error), edge) for edge in (limit - 2 * u, limit, limit + 2 * u))
    if u > 0:
        low, high = (float(stdtr(min(dof, 1e12), (edge - abs(error)) / u)) for edge in (-limit, limit))
        probability = high - low
    else:
        probability = float(passed == 0)
    return {"guard_banded": _DECISIONS[passed], "conformity_pct": 100 * probability}


def least_favourable(decisions: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """The worst statement and the lowest probability among several points' decisions."""
    items = list(decisions)
    return {
        "guard_banded": max((item["guard_banded"] for item in items), key=_DECISIONS.index),
        "conformity_pct": min(item["conformity_pct"] for item in items),
    }
