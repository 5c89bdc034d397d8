"""One meter's run: its readings and its log, as Bluesky events."""

import json
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, Protocol

from bluesky import Msg
from bluesky.utils import IllegalMessageSequence

from ..analysis.findings import Text
from ..analysis.readings import Cell, Readings, Row
from ..config.documents import CLOSES, LOG, READINGS, REMAINING, STEP, LogKind, channel_name, typed
from ..config.job import Job
from .stubs import Plan

_OURS = "flowrig"


class Earlier(Protocol):
    """What a store knows of a calibration that is to be resumed."""

    @property
    def uid(self) -> str: ...

    @cached_property
    def job(self) -> Job: ...

    @property
    def start(self) -> Mapping[str, Any]: ...

    @cached_property
    def readings(self) -> Readings: ...

    @property
    def finished_steps(self) -> frozenset[str]: ...


class _Stream:
    """A readable that holds one event's values."""

    parent = None

    def __init__(self, name: str) -> None:
        self.name = name
        self.keys: dict[str, dict[str, Any]] = {}
        self.values: dict[str, Cell] = {}

    def describe(self) -> dict[str, dict[str, Any]]:
        return self.keys

    def read(self) -> dict[str, dict[str, Any]]:
        now = time.time()
        return {name: {"value": value, "timestamp": now} for name, value in self.values.items()}


def _key(dtype: str, source: str = _OURS, **more: str) -> dict[str, Any]:
    return {"source": source, "dtype": dtype, "shape": [], **more}


class Record:
    """`rows` are the readings that count, and `finished` the steps that are done, in this run and those before it.

    Subscribe `saw_event` to the RunEngine: a pause can cut an event short, and only that tells whether it did.
    """

    def __init__(self, job: Job, earlier: Earlier | None, run_key: str | None) -> None:
        self.job, self.earlier, self._run = job, earlier, run_key
        self.rows: list[Row] = list(earlier.readings.counted()) if earlier else []
        self.finished = set(earlier.finished_steps) if earlier else set()
        self.uid: str | None = None
        self._events = 0
        self._readings, self._log = _Stream(READINGS), _Stream(LOG)
        self._log.keys = {name: _key("string") for name in ("kind", "text", "text_zh", "data")}

    def saw_event(self, name: str, doc: object) -> None:
        self._events += 1

    def open(self, metadata: Mapping[str, Any]) -> Plan[None]:
        self.uid = yield Msg("open_run", run=self._run, **metadata)

    def close(self, status: str, reason: str = "") -> Plan[None]:
        if self.uid is not None:
            yield Msg("close_run", run=self._run, exit_status=status, reason=reason)

    def drop_open_event(self) -> Plan[None]:
        """After an abort, which may have come in the middle of one."""
        if self.uid is not None:
            with suppress(IllegalMessageSequence):
                yield Msg("drop", run=self._run)

    def declare(self, labels: Collection[Mapping[str, Cell]], row: Row, instruments: Mapping[str, str]) -> None:
        """Fix the columns from every step's `labels` and the first reading. A label that some step lacks may be NaN.

        `instruments` names the source of each column that flowrig does not work out itself.
        """
        keys = {}
        for name in dict.fromkeys(name for each in labels for name in each):
            text = any(isinstance(each.get(name), str) for each in labels)
            keys[name] = _key("string" if text else "integer" if all(name in each for each in labels) else "number")
        for index, (name, unit) in enumerate(row.units.items(), 1):
            if unit is not None:
                source = instruments.get(name, _OURS)
                keys[channel_name(name, index)] = _key("number", source, units=unit.symbol, heading=name)
        self._readings.keys = keys | {
            "rejected": _key("string"),
            STEP: _key("string"),
            CLOSES: _key("integer"),
            REMAINING: _key("number", units="s"),
        }

    @property
    def declared(self) -> bool:
        return bool(self._readings.keys)

    def add(self, step: str, row: Row, rejection: Text | None, *, closes: bool, remaining: float) -> Plan[None]:
        """Store a reading. It is on disk when this returns."""
        cells = {
            **row.cells,
            "rejected": " / ".join(rejection or ()),
            STEP: step,
            CLOSES: int(closes),
            REMAINING: remaining,
        }
        self._readings.values = {
            name: typed(cells.get(key.get("heading", name)), key["dtype"]) for name, key in self._readings.keys.items()
        }
        yield from self._emit(self._readings)
        if rejection is None:
            self.rows.append(row)
        if closes:
            self.finished.add(step)

    def note(self, kind: LogKind, text: Text | None = None, data: Mapping[str, Any] | None = None) -> Plan[None]:
        words = text or Text("", "")
        self._log.values = {"kind": kind, "text": words.en, "text_zh": words.zh, "data": json.dumps(data or {})}
        yield from self._emit(self._log)

    def amend(self, changes: Mapping[str, Any]) -> Plan[None]:
        """Add to the job what the run has found, such as a zero."""
        amended = self.job.amended(changes)
        yield from self.note("job", data=changes)
        self.job = amended

    def void(self, reason: Text) -> Plan[None]:
        """Make all readings so far count no longer."""
        yield from self.note("void", reason)
        self.rows, self.finished = [], set()

    def _emit(self, stream: _Stream) -> Plan[None]:
        before = self._events
        while self._events == before:
            yield Msg("create", name=stream.name, run=self._run)
            yield Msg("read", stream, run=self._run)
            yield Msg("save", run=self._run)
