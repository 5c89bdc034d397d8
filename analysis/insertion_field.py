"""A stack's flow monitor against traverses with a five-hole probe (大口径插入式流量计校准规范, 7.2.2)."""

from typing import Any

from ..config.jobs.insertion_field import InsertionFieldJob
from .traverses.geometry import Geometry
from .traverses.layouts import lay_out
from .traverses.positions import Layout
from .traverses.stack_counts import usual_counts


def layout(job: InsertionFieldJob) -> Layout:
    return lay_out(job, *usual_counts(Geometry.of(job.section), job.traverse))


def points(job: InsertionFieldJob) -> list[dict[str, Any]]:
    return [position.keys for position in layout(job).positions]
