"""The job for `flow-hood`: an air flow hood against a pitot tube, an orifice plate or a direct reading."""

from typing import Annotated, Self

from pydantic import model_validator

from ..fields import with_unit
from ..flow_standard import FlowMeter, FlowStandard
from ..job import Job, Zero
from ..units import Quantity


class Hood(FlowMeter):
    mpe: Annotated[Quantity, with_unit("fraction", "flow", positive=True)] | None = None

    @property
    def limit(self) -> float | None:
        """The maximum permissible error as a flow. A percentage is of the span, max − min (5.1)."""
        if self.mpe is None:
            return None
        return self.mpe.si * (self.max.si - self.min.si if self.mpe.kind == "fraction" else 1)


class FlowHoodJob(Job):
    meter: Hood
    standard: FlowStandard | None = None

    @model_validator(mode="after")
    def _zeros_follow_the_text(self) -> Self:
        if self.zero.dp_limit > (allowed := Zero().dp_limit):
            raise ValueError(f"zero.dp_limit cannot be above the {allowed} Pa of 7.2.2 d")
        if any(zero is not None and zero.kind != "flow" for zero in (self.zero.meter_before, self.zero.meter_after)):
            raise ValueError('zero.meter_before and zero.meter_after must be flows, such as "0 m3/h"')
        return self
