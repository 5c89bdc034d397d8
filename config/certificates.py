"""An instrument's own certificate, and the corrections that it gives."""

from bisect import bisect_right
from datetime import date
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from .fields import AnyQuantity, Name, Table
from .units import Kind, quantity


class Certificate(Table):
    """What an instrument's own calibration traces to."""

    number: Name
    due: date
    issuer: Name | None = None


class Correction(Table):
    """A certificate's corrections: at each indication in `at`, the amount to `add`, or a percentage of the reading.

    Between the points it is linear. One point alone is a constant correction. Beyond the ends the end value holds,
    and `covers` says whether a reading lies there.
    """

    at: Annotated[list[AnyQuantity], Field(min_length=1)]
    add: list[AnyQuantity]

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.at) != len(self.add):
            raise ValueError("`at` and `add` must be equally long")
        for value in self.at:
            quantity(value, self.kind)
        for value in self.add:
            quantity(value, self.kind, "fraction")
        if len({value.kind for value in self.add}) > 1:
            raise ValueError("`add` must be all percentages or all amounts")
        if any(low.si >= high.si for low, high in pairwise(self.at)):
            raise ValueError("`at` must rise from first to last")
        return self

    @property
    def kind(self) -> Kind:
        return self.at[0].kind

    def covers(self, indication: float) -> bool:
        """Whether the certificate reaches this indication, give or take 5 % of the nearer end."""
        first, last = self.at[0], self.at[-1]
        low, high = first.si - 0.05 * abs(first.step), last.si + 0.05 * abs(last.step)
        return len(self.at) == 1 or low <= indication <= high

    def apply(self, indication: float) -> float:
        """The corrected value of an SI `indication`."""
        at, add = [value.si for value in self.at], [value.step for value in self.add]
        above = bisect_right(at, indication)
        if above in (0, len(at)):
            amount = add[max(above - 1, 0)]
        else:
            share = (indication - at[above - 1]) / (at[above] - at[above - 1])
            amount = add[above - 1] + share * (add[above] - add[above - 1])
        relative = self.add[0].kind == "fraction" and self.kind not in ("fraction", "humidity")
        return indication + amount * (indication if relative else 1)
