"""Recorded readings as a stored run."""

from collections.abc import Callable, Mapping
from typing import Any

from ..analysis.readings import Readings
from ..config.documents import READINGS, channel_name, start_metadata, typed
from ..config.job import Job


def import_readings(job: Job, readings: Readings, origin: Mapping[str, str], write: Callable[[str, Any], None]) -> str:
    """Emit the documents of one run, and return its uid. `origin` says which file the readings came from."""
    from event_model import compose_run

    channels = {heading: channel_name(heading, index) for index, heading in enumerate(readings.units, 1)}
    types = {heading: _dtype(readings, heading) for heading in channels}
    data_keys: dict[str, Any] = {
        channel: {"source": "import", "dtype": types[heading], "shape": [], "heading": heading}
        | ({} if (column_unit := readings.units[heading]) is None else {"units": column_unit.symbol})
        for heading, channel in channels.items()
    }
    metadata = start_metadata(job, simulated=job.record.simulated)
    run = compose_run(metadata={**metadata, "plan_name": "import", "imported": dict(origin), "columns": [*data_keys]})
    write("start", run.start_doc)
    stream = run.compose_descriptor(name=READINGS, data_keys=data_keys, object_keys={"import": [*data_keys]})
    write("descriptor", stream.descriptor_doc)
    stamps = dict.fromkeys(data_keys, run.start_doc["time"])
    for row in readings:
        data = {channel: typed(row.cells.get(heading), types[heading]) for heading, channel in channels.items()}
        write("event", stream.compose_event(data=data, timestamps=stamps))
    write("stop", run.compose_stop())
    return run.start_doc["uid"]


def _dtype(readings: Readings, heading: str) -> str:
    cells = [row.cells.get(heading) for row in readings]
    if readings.units[heading] is None:
        if all(isinstance(cell, int) for cell in cells):
            return "integer"
        if heading == "rejected" or any(isinstance(cell, str) for cell in cells):
            return "string"
    return "number"
