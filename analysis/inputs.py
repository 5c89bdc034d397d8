"""The input quantities of a measurement model, and the usual ways to evaluate them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from ..config.uncertainties import Uncertainty
from ..config.units import Quantity
from .factors import deviation, range_deviation, range_dof
from .findings import Text

# A float, an uncertain number or an array of draws.
Number: TypeAlias = Any


@dataclass(frozen=True)
class Maths:
    """The functions that a model may use besides arithmetic. The defaults are for plain floats."""

    sqrt: Callable[[Number], Number] = math.sqrt
    exp: Callable[[Number], Number] = math.exp
    log: Callable[[Number], Number] = math.log
    sin: Callable[[Number], Number] = math.sin
    cos: Callable[[Number], Number] = math.cos


FLOATS = Maths()
Model = Callable[[Mapping[str, Number], Maths], Number]


@dataclass(frozen=True)
class Input:
    """An input quantity in SI; `unit` is the symbol of that SI unit, or "" for a ratio.

    An instrument's error is one input, whose value is zero, and the model adds it to every reading of that instrument.
    It therefore never averages away, and inputs of the same name in several budgets are the same quantity.
    A `bimodal` error is a bias that is not corrected, and whose size is about u.
    """

    name: str
    label: Text
    value: float
    u: float
    unit: str = ""
    distribution: Literal["normal", "rectangular", "arcsine", "bimodal", "t"] = "normal"
    dof: float = math.inf


def stated(name: str, label: Text, uncertainty: Uncertainty | None, reading: float, unit: str) -> Input:
    """The error of an instrument at a `reading`, in the reading's SI unit. An uncertainty not given counts as none."""
    if uncertainty is None:
        return Input(name, label, 0.0, 0.0, unit)
    return Input(name, label, 0.0, uncertainty.standard(reading), unit, uncertainty.distribution)


def stated_relative(name: str, label: Text, uncertainty: Uncertainty | None, reading: float = 1.0) -> Input:
    """The same error as a ratio, for a model that multiplies by (1 + error)."""
    if uncertainty is None:
        return Input(name, label, 0.0, 0.0)
    return Input(name, label, 0.0, uncertainty.standard(reading) / abs(reading), "", uncertainty.distribution)


def scatter(name: str, label: Text, values: Sequence[float], unit: str, *, by_range: bool = False) -> Input:
    """The random error of the mean of `values`: s/√n, with s by Bessel or `by_range`. One value shows none."""
    n = len(values)
    if n < 2:
        return Input(name, label, 0.0, 0.0, unit)
    s, dof = (range_deviation(values), range_dof(n)) if by_range else (deviation(values), n - 1)
    return Input(name, label, 0.0, s / math.sqrt(n), unit, "t", dof)


def scatter_or_resolution(repeatability: Input, resolution: Quantity | None, per: float = 1.0) -> Input:
    """The larger of the meter's `repeatability` and half a digit, under one name, `meter`.

    `per` is what the digit is divided by to match a repeatability that is a ratio.
    """
    u = 0.0 if resolution is None else resolution.step / 2 / math.sqrt(3) / abs(per)
    if u > repeatability.u:
        return Input(
            "meter", Text("Resolution of the meter", "被校仪表分辨力"), 0.0, u, repeatability.unit, "rectangular"
        )
    return Input(
        "meter",
        repeatability.label,
        0.0,
        repeatability.u,
        repeatability.unit,
        repeatability.distribution,
        repeatability.dof,
    )


STANDARD = Text("Standard", "标准器")
STANDARD_SCATTER = Text("Repeatability of the standard", "标准器测量重复性")
METER_SCATTER = Text("Repeatability of the meter", "被校仪表测量重复性")
SCATTER = Text("Repeatability of the readings", "测量重复性")
UNIFORMITY = Text("Uniformity of the flow", "流场均匀性")
FLUCTUATION = Text("Fluctuation of the flow", "流量波动")
PITOT_COEFFICIENT = Text("Pitot tube coefficient", "皮托管校准系数")
DP = Text("Differential pressure", "差压")
PITCH = Text("Pitch angle", "俯仰角")
YAW = Text("Yaw angle", "偏航角")
