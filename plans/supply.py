"""What the bench supplies to a job that leaves it out: the standard, and its instruments' uncertainties."""

from collections.abc import Mapping
from typing import Any

from ..config.job import Job
from ..config.roles import ChannelsRole
from ..devices.bench import Bench
from ..devices.sensor import Gauge


def uncertainties(bench: Bench, **wanted: str) -> dict[str, Any]:
    """For each key of a job, the uncertainty of the first that the bench has of some roles or columns.

    A value names them with spaces between: `temperature="temperature ambient_temperature"`.
    """
    known: dict[str, Any] = {}
    for name, role in bench.file.roles.items():
        stated, device = bench.file.document.data[name].get("uncertainty"), bench.devices[name]
        if isinstance(role, ChannelsRole) and isinstance(device, Gauge):
            by_channel = {column: (stated or {}).get(channel) for channel, column in device.columns.items()}
            known = by_channel | known
        else:
            known[name] = stated
    found = {key: next((known[name] for name in names.split() if name in known), None) for key, names in wanted.items()}
    return {key: stated for key, stated in found.items() if stated is not None}


def bench_standard(bench: Bench, job: Job) -> tuple[str, dict[str, Any]]:
    """The method that the job or else the bench names, and the bench's [standard] if it is of that method."""
    own, benchs = job.source.get("standard"), bench.file.general.standard
    method = (own if isinstance(own, Mapping) else {}).get("method") or benchs.get("method") or "direct"
    return method, {"method": method} | (benchs if benchs.get("method", method) == method else {})
