"""Everything from which a certificate and its record are made."""

import datetime
from dataclasses import dataclass
from functools import cached_property

from ..analysis.findings import Text
from ..analysis.readings import Readings
from ..analysis.result import Result
from ..config.job import Job
from ..config.lab import Lab


@dataclass(frozen=True)
class Dossier:
    """`date` is that of issue, and `digest` the SHA-256 of the run's journal. `readings` include the rejected ones.

    A revision gives its `reason` and the number of the certificate that it `supersedes`. `log` has the time and the
    text of each interruption, fault and pause. `software` names the program and its version.
    """

    job: Job
    readings: Readings
    result: Result
    lab: Lab
    number: str
    date: datetime.date
    revision: int = 0
    reason: str = ""
    supersedes: str | None = None
    digest: str = ""
    finished: bool = True
    log: tuple[tuple[str, Text], ...] = ()
    software: str = ""

    @cached_property
    def counted(self) -> Readings:
        """The readings as the reduction saw them: corrected, and without the rejected ones."""
        return self.readings.counted().corrected(self.job.corrections)
