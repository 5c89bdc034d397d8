"""The range and Student factors: the regulations' own tables where they reach, and computed values beyond."""

import math
from collections.abc import Sequence
from functools import cache
from statistics import fmean

import numpy as np

# JJG 835, appendix 6. The three JJF texts print the first entries of the same d_n table.
_D_N = dict(enumerate((1.13, 1.69, 2.06, 2.33, 2.53, 2.70, 2.85, 2.97, 3.08, 3.17, 3.26, 3.34, 3.41, 3.47), 2))
_T_95 = dict(enumerate((12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23, 2.20, 2.18, 2.16, 2.14), 1))


def d_n(n: int) -> float:
    """The mean range of `n` normal values, in standard deviations."""
    return _D_N[n] if n in _D_N else range_moments(n)[0]


def t_95(dof: int) -> float:
    """Student's two-sided 95 % factor, as JJG 835 prints it."""
    return _T_95[dof] if dof in _T_95 else coverage_factor(dof)


def coverage_factor(dof: float) -> float:
    """Student's two-sided 95 % factor, for any degrees of freedom."""
    from scipy.special import stdtrit

    return float(stdtrit(min(dof, 1e12), 0.975))


def range_dof(n: int) -> float:
    """Degrees of freedom of a standard deviation taken from the range of `n` values: d₂²/(2·d₃²)."""
    d2, d3 = range_moments(n)
    # The range of two values is their standard deviation times √2, and so has exactly one.
    return max(d2**2 / (2 * d3**2), 1.0)


def range_deviation(values: Sequence[float]) -> float:
    """The standard deviation by the range method, R/d_n."""
    return (max(values) - min(values)) / d_n(len(values))


def deviation(values: Sequence[float]) -> float:
    """The experimental standard deviation (Bessel)."""
    mean = fmean(values)
    return math.sqrt(math.fsum((value - mean) ** 2 for value in values) / (len(values) - 1))


@cache
def range_moments(n: int) -> tuple[float, float]:
    """d₂ and d₃, the mean and standard deviation of the range of `n` standard normal values, by quadrature."""
    step = 0.04
    x = np.arange(-7, 7, step)
    cdf = np.array([0.5 * math.erfc(-value / math.sqrt(2)) for value in x])
    pdf = np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)
    width = np.maximum(x[None, :] - x[:, None], 0)
    between = np.maximum(cdf[None, :] - cdf[:, None], 0)
    density = n * (n - 1) * pdf[:, None] * pdf[None, :] * between ** (n - 2) * step**2
    mean = float((density * width).sum())
    return mean, math.sqrt(float((density * width**2).sum()) - mean**2)
