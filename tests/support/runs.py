"""Runs written document by document, to fill stores with."""

import time

from event_model import compose_run

from flowrig.records.importing import import_readings
from support.cases import job_of, readings_of


class Scan:
    """An open run. Each stream is described by its first event, as the RunEngine does it."""

    def __init__(self, write, **metadata):
        self._write, self._streams = write, {}
        self._run = compose_run(time=metadata.pop("time", None), metadata=metadata, validate=False)
        self.uid = self._run.start_doc["uid"]
        write("start", self._run.start_doc)

    def describe(self, stream, data_keys):
        self._streams[stream] = self._run.compose_descriptor(name=stream, data_keys=data_keys, validate=False)
        self._write("descriptor", self._streams[stream].descriptor_doc)
        return self

    def add(self, stream="primary", /, **data):
        if stream not in self._streams:
            self.describe(stream, {name: {"source": "test", **_described(value)} for name, value in data.items()})
        stamps = dict.fromkeys(data, time.time())
        self._write("event", self._streams[stream].compose_event(data=data, timestamps=stamps, validate=False))
        return self

    def count(self, values):
        for value in values:
            self.add(x=value)
        return self

    def stop(self):
        self._write("stop", self._run.compose_stop())
        return self.uid


def _described(value):
    if isinstance(value, list):
        return {"dtype": "array", "shape": [len(value)]}
    return {"dtype": {int: "integer", str: "string", bool: "boolean"}.get(type(value), "number"), "shape": []}


def import_case(write, case="insertion-flow-appendix-g", **changes):
    return import_readings(job_of(case, **changes), readings_of(case), {}, write)


def column(catalog, uid, name="x", stream="primary"):
    return catalog[uid][stream].read()[name].values.tolist()


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return found
