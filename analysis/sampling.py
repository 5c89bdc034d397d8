"""Propagation of distributions by Monte Carlo (JCGM 101)."""

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .inputs import Input, Maths, Model

Array = NDArray[np.float64]
_ARRAYS = Maths(np.sqrt, np.exp, np.log, np.sin, np.cos)
# How well the size of a bias is known. A layout's changes by 15 % with the duct's friction alone.
_BIAS_SPREAD = 0.2


@dataclass(frozen=True)
class Draws:
    """A model's output. `lost` is the share of draws for which it had no value, such as the root of a negative."""

    values: Array
    lost: float

    @property
    def interval(self) -> tuple[float, float]:
        """The probabilistically symmetric 95 % interval (JCGM 101, 7.7)."""
        low, high = np.quantile(self.values, [0.025, 0.975])
        return float(low), float(high)

    def half_width_about(self, centre: float) -> float:
        """Half the width of the interval around `centre` that holds 95 % of the draws."""
        return float(np.quantile(np.abs(self.values - centre), 0.95))


def simulate(
    model: Model, inputs: Sequence[Input], correlations: Mapping[tuple[str, str], float], count: int, seed: int
) -> Draws:
    """`count` values of `model`. An input's draws depend on its name and the seed alone, so shared inputs agree."""
    unit_draws = {
        item.name: _unit_draws(item.name, item.distribution, item.dof, count, seed) for item in inputs if item.u > 0
    }
    unit_draws.update(_correlated(unit_draws, correlations))
    numbers = {item.name: item.value + item.u * unit_draws[item.name] if item.u > 0 else item.value for item in inputs}
    with np.errstate(all="ignore"):
        values = np.broadcast_to(np.asarray(model(numbers, _ARRAYS), dtype=float), (count,))
    finite = values[np.isfinite(values)]
    return Draws(finite, 1 - len(finite) / count)


@lru_cache(maxsize=24)
def _unit_draws(name: str, distribution: str, dof: float, count: int, seed: int) -> Array:
    """Draws in units of the input's u. A mean of few readings follows Student's t (JCGM 101, 6.4.9)."""
    generator = np.random.default_rng([seed, zlib.crc32(name.encode())])
    if distribution == "rectangular":
        return generator.uniform(-math.sqrt(3), math.sqrt(3), count)
    if distribution == "arcsine":
        return math.sqrt(2) * np.sin(generator.uniform(0, 2 * math.pi, count))
    if distribution == "bimodal":
        return generator.choice([-1, 1], count) * generator.normal(math.sqrt(1 - _BIAS_SPREAD**2), _BIAS_SPREAD, count)
    if distribution == "t" and math.isfinite(dof):
        return generator.standard_t(dof, count)
    return generator.standard_normal(count)


def _correlated(draws: Mapping[str, Array], correlations: Mapping[tuple[str, str], float]) -> dict[str, Array]:
    """Normal inputs mixed to have the given correlations (JCGM 101, C.5)."""
    names = sorted({name for pair in correlations for name in pair})
    if not names:
        return {}
    matrix = np.eye(len(names))
    for (first, second), coefficient in correlations.items():
        matrix[names.index(first), names.index(second)] = matrix[names.index(second), names.index(first)] = coefficient
    return dict(zip(names, np.linalg.cholesky(matrix) @ np.array([draws[name] for name in names]), strict=True))
