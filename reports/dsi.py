"""Quantities in the Digital System of Units (D-SI 2.2), as a digital certificate holds them."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from lxml.builder import ElementMaker

from ..analysis.result import Point
from .blocks import Shown
from .fields import absolute_U
from .rounding import rounded

# lxml does not publish the type of its elements.
Element: TypeAlias = Any

SI_NAMESPACE = "https://ptb.de/si"
_SI = ElementMaker(namespace=SI_NAMESPACE, nsmap={"si": SI_NAMESPACE})

UNITS = {
    "": r"\one",
    "%": r"\percent",
    "%RH": r"\percent",
    "°": r"\degree",
    "°C": r"\degreecelsius",
    "Pa": r"\pascal",
    "kPa": r"\kilo\pascal",
    "s": r"\second",
    "Hz": r"\hertz",
    "kg": r"\kilogram",
    "m": r"\metre",
    "mm": r"\milli\metre",
    "m²": r"\metre\tothe{2}",
    "m³": r"\metre\tothe{3}",
    "L": r"\litre",
    "1/L": r"\litre\tothe{-1}",
    "1/m³": r"\metre\tothe{-3}",
    "m/s": r"\metre\second\tothe{-1}",
    "m²/s": r"\metre\tothe{2}\second\tothe{-1}",
    "m³/h": r"\metre\tothe{3}\hour\tothe{-1}",
    "kg/m³": r"\kilogram\metre\tothe{-3}",
    "g/mol": r"\gram\mole\tothe{-1}",
}


def _expanded(point: Point) -> tuple[str, str, str]:
    """U in the value's own unit, k, and what k = 2 covers at the point's degrees of freedom."""
    from scipy.special import stdtr

    probability = 2 * float(stdtr(min(point["dof"] or 1e12, 1e12), 2)) - 1
    return str(Shown.to_digits(absolute_U(point), 2)), "2", rounded(probability, 2)


def real(value: Shown, unit: str, measured: Point | None = None) -> Element:
    """One value in a printed `unit`, with the uncertainty of the point at which it was `measured`."""
    element: Element = _SI.real(_SI.value(str(value)), _SI.unit(UNITS[unit]))
    if measured is not None:
        expanded, k, probability = _expanded(measured)
        parts = _SI.valueExpandedMU(expanded), _SI.coverageFactor(k), _SI.coverageProbability(probability)
        element.append(_SI.measurementUncertaintyUnivariate(_SI.expandedMU(*parts)))
    return element


def real_list(values: Sequence[Shown], unit: str, measured: Sequence[Point] = ()) -> Element:
    element: Element = _SI.realListXMLList(_SI.valueXMLList(" ".join(map(str, values))), _SI.unitXMLList(UNITS[unit]))
    if measured:
        expanded, k, probability = (" ".join(column) for column in zip(*map(_expanded, measured), strict=True))
        parts = (
            _SI.valueExpandedMUXMLList(expanded),
            _SI.coverageFactorXMLList(k),
            _SI.coverageProbabilityXMLList(probability),
        )
        element.append(_SI.measurementUncertaintyUnivariateXMLList(_SI.expandedMUXMLList(*parts)))
    return element
