"""Bluesky plans: `calibrate` runs any job, and each procedure has a plan of its own name.

A new procedure subclasses `Sweep`, and says there what its `Step`s are and how one reading is taken.
"""

from .procedures import (
    calibrate,
    flow_hood,
    insertion_angles,
    insertion_field,
    insertion_flow,
    probe_3d,
    spindle,
    velocity_area,
    velocity_meter,
)
from .sweep import Step, Sweep

__all__ = [
    "Step", "Sweep", "calibrate", "flow_hood", "insertion_angles", "insertion_field", "insertion_flow", "probe_3d",
    "spindle", "velocity_area", "velocity_meter",
]  # fmt: skip
