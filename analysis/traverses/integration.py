"""How far a layout's weighted mean may lie from the section's true mean."""

import math

from ...config.sections import Traverse
from ..findings import Text
from ..inputs import Input, stated_relative
from .positions import Layout, Position

_LABEL = Text("Integration over the section", "截面积分方法")
_ESTIMATED = Text("Integration over the section, for a developed flow", "截面积分方法（按充分发展流动估计）")
_KARMAN = 0.41
# Darcy's λ of a smooth and fast duct, of a usual one, and of a rough or slow one.
_FRICTION_FACTORS = (0.010, 0.015, 0.020)
# The log rules are exact on the profile of `bias`, and within 0.1 % on a measured pipe flow. Beside corners or a hub
# the profile is less well known.
_LEAST_IN_A_CIRCLE, _LEAST = 0.001, 0.004


def integration_error(layout: Layout, traverse: Traverse) -> Input:
    """The job's own figure, or else the root mean square of the layout's errors on developed profiles.

    The regulations do not correct for this bias, so all of it counts as uncertainty (GUM, F.2.4.5).
    """
    if traverse.uncertainty is not None:
        return stated_relative("method", _LABEL, traverse.uncertainty)
    shape = layout.geometry.shape
    biases = [bias(layout, friction) for friction in _FRICTION_FACTORS] if shape in ("circle", "rectangle") else [0.0]
    u, least = math.hypot(*biases) / math.sqrt(len(biases)), _LEAST_IN_A_CIRCLE if shape == "circle" else _LEAST
    return Input("method", _ESTIMATED, 0.0, max(u, least), "", "bimodal" if u > least else "normal")


def bias(layout: Layout, friction: float) -> float:
    """The relative error of the mean in a circle or a rectangle, on Prandtl's logarithmic profile.

    In a circle v/v̄ = 1 + √(λ/8)/κ·(3/2 + ln(y/R)). A rectangle has the product of a channel's for each pair of walls.
    """
    geometry, slope = layout.geometry, math.sqrt(friction / 8) / _KARMAN

    def profile(from_centre: float, size: float, offset: float) -> float:
        return 1 + slope * (offset + math.log(1 - 2 * abs(from_centre) / size))

    def speed(at: Position) -> float:
        if geometry.round:
            return profile(math.hypot(at.x, at.y), geometry.width, 1.5)
        return profile(at.x, geometry.width, 1.0) * profile(at.y, geometry.height, 1.0)

    return layout.mean({at.place: speed(at) for at in layout.positions}) - 1
