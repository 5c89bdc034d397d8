"""The job for `spindle`: a spindle meter against a flow standard."""

from typing import Annotated

from pydantic import Field

from ..fields import Count, Fraction, Name, Positive, Table, one_of
from ..flow_standard import FlowMeter, FlowStandard
from ..job import Job


class SpindleMeter(FlowMeter):
    accuracy_class: Annotated[Positive, one_of(0.5, 1.0, 2.0, 3.0)]


class Study(Table):
    """The standard deviation `s` of single errors, from an earlier study of `n` of them (appendix C.4.1)."""

    s: Fraction
    n: Annotated[Count, Field(ge=2)]


class Medium(Table):
    """The calibration medium, which the certificate names (appendix B)."""

    name: Name | None = None


class SpindleJob(Job):
    meter: SpindleMeter
    standard: FlowStandard | None = None
    fluid: Medium = Medium()
    study: Study | None = None
