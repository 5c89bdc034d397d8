"""Verification of a velocity-area flow facility (JJG 835-1993)."""

from typing import Any

from ..config.jobs.velocity_area import VelocityAreaJob
from .traverses.layouts import lay_out
from .traverses.positions import Layout


def layout(job: VelocityAreaJob) -> Layout:
    """Counts that the job leaves out are enough for its clause: 13.2 asks for four diameters, or 30 points."""
    diameters = 4 if job.standard is None else 3 if job.swirl else 2
    usual = {"circle": (2 if job.traverse.port_angle else diameters, 5), "annulus": (2 * diameters, 4)}
    lines, count = usual.get(job.section.shape, (6, 6 if job.section.corner else 5))
    return lay_out(job, lines, count, job.meter.probe or "pitot")


def points(job: VelocityAreaJob) -> list[dict[str, Any]]:
    return [position.keys for position in layout(job).positions]
