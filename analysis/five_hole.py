"""A five-hole probe's pressures and its two curves (大口径插入式流量计校准规范, appendix C)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..config.uncertainties import Uncertainty
from .findings import Finding, Text, listed
from .inputs import Input, Number, stated, stated_relative
from .readings import Readings, Row

HOLES = ("p1", "p2", "p3", "p4", "p5")
FORMULA = Text(
    "D = P1 − (P2 + P3)/2, F1 = (P4 − P5)/D and dynamic pressure = F2²·D. Pitch against F1, and F2 against pitch, "
    "are interpolated by shape-preserving cubics.",
    "D = P1 − (P2 + P3)/2，F1 = (P4 − P5)/D，动压 = F2²·D；俯仰角对 F1、F2 对俯仰角均采用保形三次插值。",
)
# A yaw pair that differs by more than this share of D is about 2° from its null.
_MISSED_NULL = 0.2


class Holes(NamedTuple):
    """The centre hole, the yaw pair and the pitch pair."""

    p1: Number
    p2: Number
    p3: Number
    p4: Number
    p5: Number

    @classmethod
    def of(cls, row: Row) -> "Holes":
        return cls(*(row[name] for name in HOLES))

    @classmethod
    def mean(cls, rows: Readings) -> "Holes":
        return cls(*(rows.mean(name) for name in HOLES))

    @classmethod
    def giving(cls, head: float, f1: float) -> "Holes":
        """Pressures, at the yaw null, that have this D and F1."""
        return cls(head, 0.0, 0.0, f1 * head / 2, -f1 * head / 2)

    @property
    def head(self) -> Number:
        """D, which is P1 − P2 at the yaw null."""
        return self.p1 - (self.p2 + self.p3) / 2

    @property
    def f1(self) -> Number:
        """Eq. C.1."""
        return (self.p4 - self.p5) / self.head

    def errors(self, uncertainty: Uncertainty | None, x: Mapping[str, Number]) -> "Holes":
        """What `hole_inputs` add to these pressures."""
        return Holes(
            *(x[name] * (value if _relative(uncertainty) else 1) for name, value in zip(HOLES, self, strict=True))
        )


def _relative(uncertainty: Uncertainty | None) -> bool:
    return uncertainty is not None and uncertainty.relative


def hole_inputs(uncertainty: Uncertainty | None) -> list[Input]:
    """Each hole has a gauge, and so an error, of its own."""
    labels = {name: Text(f"Pressure {name.upper()}", f"{name.upper()} 孔压力") for name in HOLES}
    if _relative(uncertainty):
        return [stated_relative(name, label, uncertainty) for name, label in labels.items()]
    return [stated(name, label, uncertainty, 0.0, "Pa") for name, label in labels.items()]


def yaw_nulled(repeats: Mapping[str, Readings]) -> Iterator[Finding]:
    means = {label: Holes.mean(rows) for label, rows in repeats.items()}
    if missed := [label for label, holes in means.items() if abs(holes.p2 - holes.p3) > _MISSED_NULL * holes.head > 0]:
        yield Finding(
            "yaw-not-nulled",
            "C.1",
            f"P2 and P3 differ by more than a fifth of D at {listed(missed)}.",
            f"以下位置 P2 与 P3 之差超过 D 的 1/5，偏航角未对零：{listed(missed)}。",
        )


@dataclass(frozen=True)
class Knot:
    """A calibrated pitch. `u_f2` is relative."""

    pitch: float
    f1: float
    f2: float
    u_pitch: float = 0.0
    u_f2: float = 0.0


class Curves:
    """Pitch against F1 and F2 against pitch, by shape-preserving cubics (PCHIP). Neither is ever extrapolated."""

    def __init__(self, knots: Sequence[Knot]) -> None:
        from scipy.interpolate import PchipInterpolator

        self.knots = sorted(knots, key=lambda knot: knot.pitch)
        if len(self.knots) < 2 or len(monotonic_run(self.knots)) < len(self.knots):
            raise ValueError("needs two or more pitches along which F1 only rises or only falls")
        by_f1 = sorted(knots, key=lambda knot: knot.f1)
        self._f1_range = by_f1[0].f1, by_f1[-1].f1
        self._pitch = PchipInterpolator([knot.f1 for knot in by_f1], [knot.pitch for knot in by_f1])
        self._f2 = PchipInterpolator([knot.pitch for knot in self.knots], [knot.f2 for knot in self.knots])

    @classmethod
    def of(cls, points: Sequence[Mapping[str, Any]]) -> "Curves":
        """From the points of a `probe-3d` result."""
        try:
            knots = [
                Knot(
                    math.radians(item["pitch_deg"]),
                    float(item["F1"]),
                    float(item["F2"]),
                    math.radians(item["u_pitch_deg"]),
                    item["u_pct"] / 100,
                )
                for item in points
                if item["on_curve"]
            ]
        except (KeyError, TypeError):
            raise ValueError("is not a whole probe-3d result") from None
        return cls(knots)

    def covers(self, f1: float) -> bool:
        return self._f1_range[0] - 1e-12 <= f1 <= self._f1_range[1] + 1e-12

    def pitch(self, f1: float, derivative: int = 0) -> float:
        return float(self._pitch(f1, derivative))

    def f2(self, pitch: float, derivative: int = 0) -> float:
        return float(self._f2(pitch, derivative))

    def dynamic_pressure(self, holes: Holes) -> float:
        """Eq. C.2."""
        return self.f2(self.pitch(holes.f1)) ** 2 * holes.head

    def uncertainty(self, pitch: float) -> tuple[float, float]:
        """The standard uncertainties of the pitch and, relative, of F2."""
        at = [knot.pitch for knot in self.knots]
        u_pitch, u_f2 = [knot.u_pitch for knot in self.knots], [knot.u_f2 for knot in self.knots]
        return float(np.interp(pitch, at, u_pitch)), float(np.interp(pitch, at, u_f2))


def monotonic_run(knots: Sequence[Knot]) -> Sequence[Knot]:
    """Of knots in order of pitch, the longest run along which F1 only rises or only falls."""
    best = knots[:1]
    for sign in (1, -1):
        start = 0
        for end, (before, after) in enumerate(pairwise(knots), 1):
            if sign * (after.f1 - before.f1) <= 0 or after.pitch == before.pitch:
                start = end
            best = max(best, knots[start : end + 1], key=len)
    return best
