"""The job for `insertion-angles`: a single-point insertion meter in a wind tunnel."""

from typing import Annotated

from ..fields import Positive, one_of, with_unit
from ..job import Job, RangedMeter
from ..standards import AirStandard
from ..uncertainties import AngleUncertainty
from ..units import Quantity

SpeedQuantity = Annotated[Quantity, with_unit("speed")]
InsertionClass = Annotated[Positive, one_of(0.5, 1.0, 2.0, 3.0, 4.0, 5.0)]


class PointMeter(RangedMeter):
    """`previous_K` is the coefficient that was set in the meter, which the record form asks for."""

    accuracy_class: InsertionClass | None = None
    min: SpeedQuantity
    max: SpeedQuantity
    resolution: SpeedQuantity | None = None
    previous_K: Positive | None = None


class TunnelStandard(AirStandard):
    """`angle` is the uncertainty of each of the stage's two angles."""

    angle: AngleUncertainty | None = None


class InsertionAnglesJob(Job):
    meter: PointMeter
    standard: TunnelStandard | None = None
