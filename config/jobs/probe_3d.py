"""The job for `probe-3d`: a five-hole probe swept in pitch in the wind tunnel."""

import math
from typing import Annotated

from pydantic import Field

from ..fields import Angle, Speed, Table
from ..job import Job
from ..standards import AirStandard
from ..uncertainties import AngleUncertainty, PressureUncertainty, Uncertainty, stated_in

Pitch = Annotated[Angle, Field(gt=-math.pi / 2, lt=math.pi / 2)]


class TunnelStandard(AirStandard):
    """What gives the dynamic pressure. `uncertainty` is of the tunnel's speed, and replaces `coefficient` and `dp`.

    `holes` is the uncertainty of each of the five hole pressures, and `angle` that of the pitch.
    """

    uncertainty: Annotated[Uncertainty, stated_in("fraction", "speed")] | None = None
    holes: PressureUncertainty | None = None
    angle: AngleUncertainty | None = None


class Sweep(Table):
    """`pitches` make the curves, and `checks` test them."""

    speed: Speed = 15.0
    pitches: Annotated[list[Pitch], Field(min_length=3, max_length=1000)] | None = None
    checks: Annotated[list[Pitch], Field(max_length=1000)] | None = None


class Probe3dJob(Job):
    standard: TunnelStandard | None = None
    sweep: Sweep = Sweep()
