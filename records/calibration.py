"""A calibration as its Bluesky documents tell it: one segment, and one more each time that it was resumed."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from functools import cached_property
from typing import Any, Literal

from ..analysis.findings import Finding, Text
from ..analysis.readings import Cell, Readings
from ..analysis.reduction import Provenance, reduce
from ..analysis.result import Result
from ..config.documents import BOOKKEEPING, CLOSES, LOG, READINGS, STEP
from ..config.files import Document
from ..config.job import Job, merged, parse_job

Status = Literal["running", "complete", "interrupted", "failed"]

HALF_FINISHED = "point not finished / 该点未测完"


def status_of(stop: Mapping[str, Any]) -> Status:
    endings: dict[str, Status] = {"success": "complete", "fail": "failed"}
    return endings.get(stop["exit_status"], "interrupted")


@dataclass
class Segment:
    """One Bluesky run. `events` pairs each event with its stream's name."""

    start: Mapping[str, Any]
    stop: Mapping[str, Any] | None = None
    data_keys: dict[str, Mapping[str, Any]] = field(default_factory=dict)
    events: list[tuple[str, Mapping[str, Any]]] = field(default_factory=list)


def segments_of(documents: Iterable[tuple[str, Mapping[str, Any]]]) -> list[Segment]:
    """Sort documents, in the order written, into their runs."""
    segments: list[Segment] = []
    streams: dict[str, str] = {}
    for name, doc in documents:
        if name == "start":
            segments.append(Segment(doc))
        elif not segments:
            continue
        elif name == "descriptor":
            streams[doc["uid"]] = doc["name"]
            if doc["name"] == READINGS:
                segments[-1].data_keys.update(doc["data_keys"])
        elif name == "event":
            segments[-1].events.append((streams.get(doc["descriptor"], ""), doc))
        elif name == "stop":
            segments[-1].stop = doc
    return segments


@dataclass(frozen=True)
class Revision:
    """A re-analysis: `changes` to the job, and readings `excluded`, by number, each with its reason."""

    number: int
    reason: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    excluded: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Calibration:
    """`digest` is the last hash of its journal. Its job and readings are as its `revisions` leave them."""

    segments: tuple[Segment, ...]
    digest: str = ""
    running: bool = False
    revisions: tuple[Revision, ...] = ()

    @property
    def start(self) -> Mapping[str, Any]:
        return self.segments[0].start

    @property
    def uid(self) -> str:
        return self.start["uid"]

    @property
    def revision(self) -> int:
        return self.revisions[-1].number if self.revisions else 0

    @property
    def simulated(self) -> bool:
        return any(segment.start.get("simulated", False) for segment in self.segments)

    @property
    def status(self) -> Status:
        stop = self.segments[-1].stop
        if stop is None:
            return "running" if self.running else "interrupted"
        return status_of(stop)

    @property
    def finished(self) -> bool:
        """Whether all its points were measured. An import of an unfinished run's export is complete, but not this."""
        return self.status == "complete" and not self.job.record.unfinished

    def listing(self) -> dict[str, Any]:
        """The line of `flowrig runs`."""
        return {
            "uid": self.uid,
            "procedure": self.start.get("procedure"),
            "serial": self.start.get("serial"),
            "status": self.status,
            "readings": sum(stream == READINGS for segment in self.segments for stream, _ in segment.events),
            "started": self.local_time(self.start["time"]).isoformat(timespec="seconds"),
            "simulated": self.simulated,
        }

    def local_time(self, timestamp: float) -> datetime:
        """A time as the lab's clock showed it, wherever the run is read."""
        zone = timezone(timedelta(seconds=self.start.get("utc_offset", 0)))
        return datetime.fromtimestamp(timestamp, UTC).astimezone(zone)

    def _log(self) -> Iterator[Mapping[str, Any]]:
        return (event for segment in self.segments for stream, event in segment.events if stream == LOG)

    @cached_property
    def job(self) -> Job:
        """The job with what the bench supplied and what the run found, such as zeros and checklist answers."""
        source = self.start["job"]
        found = [json.loads(event["data"]["data"]) for event in self._log() if event["data"]["kind"] == "job"]
        for changes in (*found, *(revision.changes for revision in self.revisions)):
            source = merged(source, changes)
        return parse_job(Document(dict(source), f"the job of run {self.uid[:8]}"))

    @cached_property
    def _rows(self) -> list[tuple[Mapping[str, Any], str | None]]:
        """Each reading's data, and why it does not count although the run did not reject it when it was taken."""
        rows: list[tuple[Mapping[str, Any], str | None]] = []
        for segment in self.segments:
            taken = [event["data"] for stream, event in segment.events if stream == READINGS]
            finished = {data.get(STEP) for data in taken if data.get(CLOSES, 1)}
            for stream, event in segment.events:
                data = event["data"]
                if stream == READINGS:
                    rows.append((data, None if data.get(STEP) in finished else HALF_FINISHED))
                elif stream == LOG and data["kind"] == "void":
                    rows = [(earlier, why or f"{data['text']} / {data['text_zh']}") for earlier, why in rows]
        return rows

    @property
    def finished_steps(self) -> frozenset[str]:
        """The points that a resumed run need not measure."""
        return frozenset(data[STEP] for data, why in self._rows if why is None and STEP in data)

    @cached_property
    def readings(self) -> Readings:
        """Every reading, with the reason beside each that does not count."""
        keys = {name: key for segment in self.segments for name, key in segment.data_keys.items()}
        order = [name for segment in self.segments for name in segment.start.get("columns", ())]
        names = [name for name in dict.fromkeys([*order, *keys]) if name in keys and name not in BOOKKEEPING]
        headings = {name: keys[name].get("heading", name) for name in names}
        excluded = {number: why for revision in self.revisions for number, why in revision.excluded.items()}
        rows: list[dict[str, Cell | None]] = []
        for number, (data, why) in enumerate(self._rows, 1):
            rejected = data.get("rejected") or why or excluded.get(number)
            rows.append({headings[name]: data.get(name) for name in names} | {"rejected": rejected})
        units = {headings[name]: keys[name].get("units") for name in names if name != "rejected"}
        if any(row["rejected"] for row in rows):
            units["rejected"] = None
        return Readings.of(units, rows, f"run {self.uid[:8]}")

    @cached_property
    def log(self) -> tuple[tuple[str, Text], ...]:
        """Faults, pauses and interruptions, each with its time."""
        return tuple(
            (
                f"{self.local_time(event['time']):%Y-%m-%d %H:%M:%S}",
                Text(event["data"]["text"], event["data"]["text_zh"]),
            )
            for event in self._log()
            if event["data"]["text"]
        )

    @cached_property
    def result(self) -> Result:
        return reduce(
            self.job, self.readings, Provenance(self.uid, self.simulated, not self.finished, tuple(self._findings()))
        )

    def _findings(self) -> Iterator[Finding]:
        if breaks := len(self.segments) - 1:
            yield Finding(
                "interrupted",
                "",
                f"The calibration was interrupted and resumed {'once' if breaks == 1 else f'{breaks} times'}.",
                f"测量过程中断 {breaks} 次，均已继续。",
                "note",
            )
