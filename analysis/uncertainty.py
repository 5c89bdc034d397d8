"""Uncertainty budgets by the GUM. This is the only module that knows GTC.

A measurement model is written once, as a function of its inputs and of `Maths`, and so serves plain numbers, the
linear propagation here and the Monte Carlo method alike.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from .factors import coverage_factor
from .inputs import Input, Maths, Model
from .sampling import simulate

Scale = Literal["relative", "pct", "m3_h", "m_s", "deg"]

_FACTORS: dict[Scale, float] = {"pct": 100, "m3_h": 3600, "m_s": 1, "deg": 180 / math.pi}
# Beyond this share of the variance, one short-tailed input makes t·u several per cent too wide.
_DOMINANT_SHARE = 0.6
_DOMINANT_DRAWS = 40_000


@dataclass(frozen=True)
class Term:
    """One row of a budget. `sensitivity` is in SI, and `contribution` is |c·u| in the budget's own scale."""

    input: Input
    sensitivity: float
    contribution: float


@dataclass(frozen=True)
class Budget:
    """The uncertainty of the result key `of`, which `equation` of `clause` defines.

    The model gives SI, or a plain ratio. `scale` says how the uncertainty is stated: as a `relative` one in per cent,
    in `pct` of a ratio such as an error, or in a unit. `correlations` are between inputs, by name.

    With three repeats that happen to agree, the effective degrees of freedom come out too high and t·u too narrow.
    U95 is then √Σ(t_i·c_i·u_i)² if the budget goes `term_by_term`, as one must whose recipe has no margin of its own.
    """

    model: Model = field(repr=False)
    inputs: Sequence[Input]
    of: str
    scale: Scale
    equation: str = ""
    clause: str = ""
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    term_by_term: bool = False

    def __post_init__(self) -> None:
        names = [item.name for item in self.inputs]
        if len(set(names)) != len(names):
            raise ValueError(f"two inputs of the budget of {self.of} share a name: {names}")

    @cached_property
    def _linear(self) -> tuple[float, float, float, list[float]]:
        import GTC

        correlated = {name for pair in self.correlations for name in pair}
        numbers = {
            item.name: GTC.ureal(item.value, item.u, item.dof, independent=item.name not in correlated)
            for item in self.inputs
        }
        for (first, second), coefficient in self.correlations.items():
            GTC.set_correlation(coefficient, numbers[first], numbers[second])
        output = self.model(numbers, Maths(GTC.sqrt, GTC.exp, GTC.log, GTC.sin, GTC.cos))
        value, u = float(GTC.value(output)), float(GTC.uncertainty(output))
        if not (math.isfinite(value) and math.isfinite(u)):
            raise ArithmeticError(f"the budget of {self.of} is not finite")
        slopes = [float(GTC.rp.sensitivity(output, numbers[item.name])) if u else 0.0 for item in self.inputs]
        return value, u, float(GTC.dof(output)) if u else math.inf, slopes

    @property
    def value(self) -> float:
        """What the model gives at the inputs' values."""
        return self._linear[0]

    @property
    def factor(self) -> float:
        """From the model's own unit to the budget's scale."""
        return 100 / abs(self.value) if self.scale == "relative" else _FACTORS[self.scale]

    @property
    def suffix(self) -> str:
        return "pct" if self.scale == "relative" else self.scale

    @property
    def u(self) -> float:
        return self._linear[1] * self.factor

    @property
    def U(self) -> float:
        """The expanded uncertainty with k = 2, as the regulations state it."""
        return 2 * self.u

    @property
    def dof(self) -> float:
        """Effective degrees of freedom (Welch-Satterthwaite)."""
        return self._linear[2]

    @cached_property
    def terms(self) -> list[Term]:
        """The inputs that have an uncertainty."""
        return [
            Term(item, slope, abs(slope * item.u) * self.factor)
            for item, slope in zip(self.inputs, self._linear[3], strict=True)
            if item.u > 0
        ]

    @property
    def ranked(self) -> list[Term]:
        """The terms from the largest contribution down."""
        return sorted(self.terms, key=lambda term: -term.contribution)

    @property
    def short_tailed(self) -> bool:
        """Whether one input dominates whose tails are shorter than a normal's, such as a rectangular one."""
        return any(
            term.input.distribution not in ("normal", "t") and term.contribution**2 > _DOMINANT_SHARE * self.u**2
            for term in self.terms
        )

    @cached_property
    def U95(self) -> float:
        """Half the 95 % interval: t·u as a rule, and by Monte Carlo where one short-tailed input dominates."""
        if self.short_tailed:
            draws = simulate(self.model, self.inputs, self.correlations, _DOMINANT_DRAWS, seed=0)
            return draws.half_width_about(self.value) * self.factor
        if self.term_by_term and any(term.input.dof <= 2 for term in self.terms):
            return math.hypot(*(coverage_factor(term.input.dof) * term.contribution for term in self.terms))
        return coverage_factor(self.dof) * self.u

    @cached_property
    def keys(self) -> dict[str, Any]:
        """What this budget adds to a point of the result. Infinite degrees of freedom are None."""
        return {
            f"u_{self.suffix}": self.u,
            f"U_{self.suffix}": self.U,
            "dof": _finite(self.dof),
            f"U95_{self.suffix}": self.U95,
            "budget": [
                {
                    "source": term.input.name,
                    "u": term.input.u,
                    "unit": term.input.unit,
                    "distribution": term.input.distribution,
                    "dof": _finite(term.input.dof),
                    "sensitivity": term.sensitivity,
                    f"contribution_{self.suffix}": term.contribution,
                }
                for term in self.terms
            ],
        }


def _finite(dof: float) -> float | None:
    return dof if math.isfinite(dof) else None
