"""The names that plans write into a calibration's Bluesky documents, and that the store reads back.

They are part of the store's format.
"""

import json
import math
import re
import time
from collections.abc import Mapping
from functools import cache
from typing import Any, Literal

from .job import Job

# One event for each reading, with these three keys beside its columns.
READINGS = "primary"
STEP = "step"  # the point or position that the reading belongs to
CLOSES = "closes_step"  # 1 on the reading that finishes it
REMAINING = "remaining"  # the bench time still to come, in seconds
BOOKKEEPING = (STEP, CLOSES, REMAINING)

# One event for each thing that happened besides: its `kind`, `text` in English, `text_zh`, and `data` as JSON.
LOG = "log"
# `job` lays its data over the job, and `void` makes the readings before it no longer count.
LogKind = Literal["fault", "pause", "resume", "job", "void", "end"]

_PACKAGES = ("flowrig", "bluesky", "ophyd", "pymeasure", "pyvisa", "pymodbus", "numpy", "scipy", "GTC")
_CHANNEL_NAME = re.compile(r"(?!ts_|seq_num$)[a-z][a-z0-9_]{0,50}")


def channel_name(heading: str, index: int) -> str:
    """A name that the catalog accepts for column number `index`. The data key's `heading` keeps the true one."""
    if heading == "time":
        return "duration"
    fits = _CHANNEL_NAME.fullmatch(heading) and heading not in (*BOOKKEEPING, "duration")
    return heading if fits else f"column_{index}"


def typed(cell: float | str | None, dtype: str) -> float | str:
    """The catalog fixes a column's type by its first values, so each cell takes its column's."""
    if dtype == "string":
        return "" if cell is None else str(cell)
    if cell is None:
        return math.nan
    return int(cell) if dtype == "integer" else float(cell)


def plain(tables: Mapping[str, Any]) -> dict[str, Any]:
    """TOML tables as JSON holds them, with dates as text."""
    return json.loads(json.dumps(tables, default=str))


def start_metadata(job: Job, *, simulated: bool) -> dict[str, Any]:
    """What every calibration's start document holds, live or imported."""
    return {
        "procedure": job.procedure,
        "serial": job.meter.serial,
        "simulated": simulated,
        "job": plain(job.source),
        "utc_offset": time.localtime().tm_gmtoff,
        "versions": {package: _version(package) for package in _PACKAGES},
    }


@cache
def _version(package: str) -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version(package)
    except PackageNotFoundError:
        return "unknown"
