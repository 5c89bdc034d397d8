"""What a procedure tells the reports about itself."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from ..analysis.findings import Text
from ..analysis.readings import Readings
from ..analysis.result import Point, Result
from ..config import registry
from ..config.job import Job
from .blocks import Block, Cell, Fact, Grid, Shown
from .charts import Chart, Curve
from .fields import Field, brief_grid, grid
from .notation import with_symbol

_Job = TypeVar("_Job", bound=Job)


class Layout(ABC, Generic[_Job]):
    """A procedure's module gives one instance of a subclass as `LAYOUT`.

    The methods that take only a result serve the terminal and a status page too, so they must bear a partial one.
    `room` lists the conditions without which a certificate is a draft, and `legend` explains the symbols.
    """

    regulation: Text
    point_fields: Sequence[Field] = ()
    summary_fields: Sequence[Field] = ()
    legend: Sequence[Text] = ()
    room: Sequence[str] = ("temperature", "humidity", "pressure")

    @abstractmethod
    def curve(self, result: Result) -> Curve:
        """The main curve."""

    @abstractmethod
    def form(self, job: _Job, readings: Readings, result: Result) -> list[Block]:
        """The body of the regulation's record form."""

    def stated(self, result: Result) -> Sequence[Field]:
        """The keys of each point that a certificate states."""
        return self.point_fields

    def tables(self, result: Result) -> list[Grid]:
        """The points, as the certificate prints them."""
        return [grid(None, self.stated(result), result.points)]

    def brief(self, result: Result) -> list[Grid]:
        """The points, narrow enough for a terminal."""
        return [brief_grid(self.stated(result), result.points)]

    def summarised(self, result: Result) -> Sequence[Field]:
        """The keys of the summary that a certificate states."""
        return self.summary_fields

    def summary_cells(self, result: Result) -> list[tuple[Field, Cell]]:
        """A value taken from one point is rounded as it is there, and any other by the largest uncertainty."""
        summary, widest, cells = result.summary, least_certain(result), []
        for field in self.summarised(result):
            if (value := summary.get(field.key)) is not None or (field.key == "dof" and summary.budget):
                source = next((point for point in result.points if point.get(field.key) == value), widest)
                cells.append((field, field.cell(summary, source.budget if source else None)))
        return cells

    def summary(self, result: Result) -> list[Fact]:
        return [
            (field.label, with_symbol(cell, field.unit) if isinstance(cell, Shown) else cell)
            for field, cell in self.summary_cells(result)
        ]

    def particulars(self, job: _Job, readings: Readings) -> list[Fact]:
        """The conditions of the test, beyond the room's, that the regulation's forms ask for."""
        return []

    def missing(self, job: _Job, readings: Readings) -> list[Text]:
        """What this regulation alone demands of a certificate and the job does not give."""
        return []

    def on_site(self, job: _Job) -> bool:
        """Whether the test is made away from the lab."""
        return False

    def charts(self, job: _Job, result: Result) -> list[Chart]:
        return [self.curve(result)]

    def interval(self, job: _Job, result: Result) -> int | None:
        """Months until the next calibration or verification."""
        return 12


def layout_of(procedure: str) -> Layout[Any]:
    return registry.load(registry.procedure(procedure).layout)


def least_certain(result: Result) -> Point | None:
    """The summary if it has a budget, and otherwise the point with the largest uncertainty."""
    if result.summary.budget:
        return result.summary
    return max(
        (point for point in result.points if point.budget), key=lambda p: p.budget.U if p.budget else 0, default=None
    )
