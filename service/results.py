"""Results, from files or from a store, as a script or a notebook wants them."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..analysis import reduction
from ..analysis.monte_carlo import checked
from ..analysis.readings import Readings
from ..analysis.result import Result
from ..config.errors import InputError
from ..config.job import Job
from ..config.job_files import load_job

if TYPE_CHECKING:
    from pandas import DataFrame

    from .stores import AnyStore


@dataclass(frozen=True, repr=False)
class ShownResult(Result):
    """A result that shows itself as tables in IPython and Jupyter."""

    @classmethod
    def of(cls, result: Result) -> "ShownResult":
        return cls(**{field.name: getattr(result, field.name) for field in fields(result)})

    def to_pandas(self) -> "DataFrame":
        """One row for each point. The lists, such as `budget`, are left out."""
        from pandas import DataFrame

        return DataFrame(
            [{key: value for key, value in point.items() if not isinstance(value, list)} for point in self.points]
        )

    def __repr__(self) -> str:
        from rich.console import Console

        from ..reports.terminal import result_view

        console = Console(color_system=None, force_jupyter=False)
        with console.capture() as captured:
            console.print(result_view(self))
        return captured.get()

    def _repr_html_(self) -> str:
        from ..reports.html import result_html

        return result_html(self)


def stored_results(store: "str | Path | AnyStore | None") -> Callable[[str], dict[str, Any]] | None:
    """What finds the result of a run that a job names."""
    return None if store is None else lambda run: reduce(run, store=store).to_dict()


def reduce(
    job_or_run: "str | Path | Job",
    readings: str | Path | None = None,
    *,
    store: "str | Path | AnyStore | None" = None,
    revision: int | None = None,
    sheet: str | None = None,
    monte_carlo: bool = False,
    seed: int = 0,
) -> ShownResult:
    """The result of a job and its readings file, or of a stored run.

    `reduce("job.toml", "readings.xlsx")` stores nothing; `sheet` chooses among a workbook's sheets.
    `reduce("last", store="runs")` takes a uid, the beginning of one, or `last`; as last revised, or at `revision`.
    With `monte_carlo`, every budget is checked by JCGM 101, with draws that `seed` chooses.
    """
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"seed must be a whole number from 0 up, not {seed!r}")
    result, _ = reduced(job_or_run, readings, store, revision, sheet)
    return ShownResult.of(checked(result, seed) if monte_carlo else result)


def reduced(
    job_or_run: "str | Path | Job",
    readings: str | Path | None,
    store: "str | Path | AnyStore | None",
    revision: int | None = None,
    sheet: str | None = None,
) -> tuple[Result, Readings]:
    """What `reduce` gives, and all the readings behind it."""
    if readings is not None:
        from ..records.sheets import read_readings

        if revision is not None:
            raise InputError("only a stored run has revisions")
        job = job_or_run if isinstance(job_or_run, Job) else load_job(job_or_run, stored_results(store))
        table = read_readings(Path(readings), sheet)
        return reduction.reduce(job, table), table
    if store is None or isinstance(job_or_run, Job):
        raise InputError("give a job and its readings file, or a run and its store (--store)")
    if isinstance(store, str | Path):
        from .stores import open_store

        with open_store(store) as opened:
            return reduced(job_or_run, None, opened, revision)
    calibration = store.calibration(str(job_or_run), revision)
    return calibration.result, calibration.readings
