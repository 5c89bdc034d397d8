"""The repeats at each pitch of a five-hole probe's sweep, with F1, F2 and their uncertainty."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from ..config.jobs.probe_3d import TunnelStandard
from .five_hole import Curves, Holes, Knot, hole_inputs
from .inputs import (
    DP,
    FLUCTUATION,
    PITCH,
    PITOT_COEFFICIENT,
    SCATTER,
    STANDARD,
    UNIFORMITY,
    Input,
    Maths,
    Number,
    scatter,
    stated,
    stated_relative,
)
from .readings import Label, Readings, Row, by_part
from .uncertainty import Budget

# Readings whose pitches lie this close are repeats.
SAME_PITCH = math.radians(0.25)
# Serves only to turn a speed into a dynamic pressure for an uncertainty or for nominal readings.
USUAL_DENSITY = 1.2


@dataclass(frozen=True)
class Repeats:
    """The repeats at one pitch. Only a `usable` one has coefficients."""

    label: Label
    part: str
    rows: Readings
    standard: TunnelStandard

    @cached_property
    def dynamic(self) -> float:
        return fmean(row.positive("dynamic_pressure") for row in self.rows)

    @cached_property
    def usable(self) -> bool:
        return all(Holes.of(row).head > 0 for row in self.rows)

    @cached_property
    def _f1s(self) -> list[float]:
        return [Holes.of(row).f1 for row in self.rows]

    @cached_property
    def _f2s(self) -> list[float]:
        return [math.sqrt(row.positive("dynamic_pressure") / Holes.of(row).head) for row in self.rows]

    @cached_property
    def knot(self) -> Knot:
        return Knot(self.rows.mean("pitch"), fmean(self._f1s), fmean(self._f2s))

    def _erring(self, x: Mapping[str, Number]) -> Holes:
        holes = Holes.mean(self.rows)
        return Holes(*(value + error for value, error in zip(holes, holes.errors(self.standard.holes, x), strict=True)))

    @cached_property
    def tunnel_inputs(self) -> list[Input]:
        """Relative errors of the tunnel's speed, which goes as the root of the dynamic pressure."""
        standard, speed = self.standard, math.sqrt(2 * self.dynamic / USUAL_DENSITY)
        inputs = [
            stated_relative("standard", STANDARD, standard.uncertainty, speed),
            stated_relative("uniformity", UNIFORMITY, standard.uniformity),
            stated_relative("fluctuation", FLUCTUATION, standard.fluctuation),
        ]
        if standard.uncertainty is None and (coefficient := standard.coefficient):
            inputs += [
                stated_relative("coefficient", PITOT_COEFFICIENT, coefficient, coefficient.value),
                stated_relative("dp", DP, standard.dp, self.dynamic / coefficient.value),
            ]
        return inputs

    @staticmethod
    def tunnel(x: Mapping[str, Number], maths: Maths) -> Number:
        of_pitot = maths.sqrt((1 + x["coefficient"]) * (1 + x["dp"])) if "dp" in x else 1.0
        return (1 + x["standard"]) * (1 + x["uniformity"]) * (1 + x["fluctuation"]) * of_pitot

    @cached_property
    def budget(self) -> Budget:
        def f2(x: Mapping[str, Number], maths: Maths) -> Number:
            of_holes = maths.sqrt(Holes.mean(self.rows).head / self._erring(x).head)
            return (self.knot.f2 + x["scatter"]) * self.tunnel(x, maths) * of_holes

        inputs = [*self.tunnel_inputs, *hole_inputs(self.standard.holes), scatter("scatter", SCATTER, self._f2s, "")]
        return Budget(f2, inputs, "F2", "relative", "F2 = √(q/(P1 − (P2 + P3)/2))", "C.2")

    def u_pitch(self, curves: Curves) -> float:
        """The standard uncertainty, in degrees, of the pitch that the curve gives for this F1."""
        slope = curves.pitch(self.knot.f1, 1)
        inputs = [
            stated("angle", PITCH, self.standard.angle, 0.0, "rad"),
            *hole_inputs(self.standard.holes),
            scatter("scatter", SCATTER, self._f1s, ""),
        ]
        return Budget(lambda x, _: x["angle"] - slope * (self._erring(x).f1 + x["scatter"]), inputs, "pitch", "deg").u


def gathered(readings: Readings, standard: TunnelStandard) -> list[Repeats]:
    """The repeats at each pitch of each part, in the order first measured."""
    found: list[tuple[str, list[Row]]] = []
    for part, rows in zip(("fit", "check"), by_part(readings, "fit", "check"), strict=True):
        for row in sorted(rows, key=lambda row: row["pitch"]):
            if found and found[-1][0] == part and row["pitch"] - found[-1][1][0]["pitch"] <= SAME_PITCH:
                found[-1][1].append(row)
            else:
                found.append((part, [row]))
    ordered = sorted(
        ((part, sorted(rows, key=lambda row: row.number)) for part, rows in found), key=lambda item: item[1][0].number
    )
    return [
        Repeats(rows[0].label("point") or number, part, readings.only(rows), standard)
        for number, (part, rows) in enumerate(ordered, 1)
    ]
