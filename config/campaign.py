"""A campaign file: several jobs in order, with a start time."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from .fields import Table
from .files import read_toml
from .job import Job
from .job_files import load_live_job


def _start(value: object) -> object:
    if not isinstance(value, str):
        return value
    try:
        return datetime.datetime.fromisoformat(value) if "-" in value[:10] else datetime.time.fromisoformat(value)
    except ValueError:
        raise ValueError(
            'write a time of day, such as "22:30", or a date and time, such as "2027-03-01 22:30"'
        ) from None


_InSeries = Annotated[
    list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value), Field(min_length=1)
]


class CampaignFile(Table):
    """Each of `jobs` is a job file's path from here, or a list of them for meters that are mounted in series."""

    jobs: Annotated[list[_InSeries], Field(min_length=1)]
    start: Annotated[datetime.datetime | datetime.time | None, BeforeValidator(_start)] = None


@dataclass(frozen=True)
class Campaign:
    """Each sweep is one job, or the jobs of several meters in series. `start` is a POSIX time."""

    sweeps: tuple[tuple[Job, ...], ...]
    start: float | None = None


def load_campaign(paths: Sequence[Path], stored: Callable[[str], dict[str, Any]] | None = None) -> Campaign:
    """Job files and campaign files, one after another. Only the first file may set a start time."""
    sweeps: list[tuple[Job, ...]] = []
    start = None
    for path in paths:
        document = read_toml(path)
        if "jobs" not in document.data:
            sweeps.append((load_live_job(path, stored),))
            continue
        file = document.validate(CampaignFile)
        if file.start is not None and sweeps:
            raise document.error(("start",), "a campaign with a start time must be the first file")
        start = start if file.start is None else _next(file.start)
        sweeps += [tuple(load_live_job(path.parent / name, stored) for name in names) for names in file.jobs]
    return Campaign(tuple(sweeps), start)


def _next(start: datetime.datetime | datetime.time) -> float:
    """A time of day means the next time that the clock shows it."""
    if isinstance(start, datetime.time):
        now = datetime.datetime.now(start.tzinfo)
        start = datetime.datetime.combine(now.date(), start)
        start += datetime.timedelta(days=start < now)
    return start.timestamp()
