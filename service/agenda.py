"""What a campaign has to do. It is written to the ledger first, so that `resume` knows what is left."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..config.bench import BenchFile, load_bench, parse_bench
from ..config.campaign import Campaign
from ..config.documents import plain
from ..config.errors import InputError
from ..config.files import Document
from ..config.job import Job, parse_live_job
from ..records.calibration import Calibration
from ..records.store import Store

SIM = "sim"


@dataclass(frozen=True)
class Entry:
    """One sweep. For each of its jobs there is its place in the campaign, and the calibration to carry on, if any."""

    jobs: tuple[Job, ...]
    places: tuple[Mapping[str, Any], ...]
    earlier: tuple[Calibration | None, ...]


@dataclass(frozen=True)
class Agenda:
    """`file` is None for an emulated bench, which is fitted out anew for each sweep, with `seed`."""

    file: BenchFile | None
    entries: tuple[Entry, ...]
    seed: int = 0
    start: float | None = None
    # The serial number of the meter that each role read last, in a campaign that is resumed.
    mounted: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, campaign: Campaign, bench: str, seed: int) -> "Agenda":
        name = str(uuid.uuid4())
        entries = [
            Entry(
                jobs,
                tuple({"id": name, "sweep": sweep, "job": index} for index in range(len(jobs))),
                (None,) * len(jobs),
            )
            for sweep, jobs in enumerate(campaign.sweeps)
        ]
        return cls(None if bench == SIM else load_bench(Path(bench).absolute()), tuple(entries), seed, campaign.start)

    def write(self, store: Store) -> None:
        doc = {
            "id": self.entries[0].places[0]["id"],
            "bench": SIM if self.file is None else self.file.document.name,
            "tables": self.file and plain(self.file.recorded),
            "seed": self.seed,
            "start": self.start,
            "sweeps": [[plain(job.source) for job in entry.jobs] for entry in self.entries],
        }
        store.ledger.add("campaign", doc)


def _bench_file(path: str, tables: Mapping[str, Any] | None, override: str | None) -> BenchFile | None:
    """The bench file as it is now, since an address may have been put right; or as it was, if it is gone."""
    if override is not None and (override == SIM) != (path == SIM):
        raise InputError("a calibration cannot move between an emulated bench and a bench file")
    if path == SIM:
        return None
    if override is not None or Path(path).is_file():
        return load_bench(override or path)
    return parse_bench(Document(dict(tables or {}), "the bench of the interrupted run"))


def _place(start: Mapping[str, Any]) -> tuple[str, int, int] | None:
    place = start.get("campaign")
    return (place["id"], place["sweep"], place["job"]) if isinstance(place, Mapping) else None


def unfinished(store: Store, bench: str | None = None, only: str | None = None) -> tuple[list[Agenda], list[str]]:
    """What is left of every campaign, or `only` of one, and a line on each calibration that is not taken up unasked.

    A later campaign on a real bench means that other meters may be mounted by now.
    """
    statuses = {run["uid"]: run["status"] for run in store.runs()}
    starts = [start for start in store.starts() if start.get("uid") in statuses]
    begun = {_place(start): start["uid"] for start in starts}
    skipped = {(doc["id"], doc["sweep"]) for doc in store.entries("skipped")}
    campaigns, agendas = store.entries("campaign"), []
    for index, doc in enumerate(campaigns):
        if only not in (None, doc["id"]):
            continue
        if doc["bench"] != SIM and _has_done_other_work(doc, campaigns[index + 1 :], starts):
            continue
        entries = [
            entry
            for sweep, sources in enumerate(doc["sweeps"])
            for entry in _left_of(store, doc["id"], sweep, sources, begun, statuses, (doc["id"], sweep) in skipped)
        ]
        if entries:
            own = [start for start in starts if (place := _place(start)) and place[0] == doc["id"]]
            mounted = {start["job"]["meter"].get("role", "meter"): start["serial"] for start in own}
            file = _bench_file(doc["bench"], doc["tables"], bench)
            agendas.append(Agenda(file, tuple(entries), doc["seed"], doc["start"], mounted))
    return agendas, [*_passed_over(agendas, starts, statuses), *_never_run(store, campaigns)]


def _passed_over(
    agendas: Sequence[Agenda], starts: Sequence[Mapping[str, Any]], statuses: Mapping[str, str]
) -> list[str]:
    """A line on each unfinished live calibration that no agenda carries on."""
    taken = {past.uid for agenda in agendas for entry in agenda.entries for past in entry.earlier if past}
    return [
        f"{start['uid'][:8]} ({start['serial']}) is {status}; if that meter is still mounted, name the run to resume it"
        for start in starts
        if (status := statuses[start["uid"]]) in ("interrupted", "failed")
        and start["uid"] not in taken
        and "bench" in start
    ]


def _never_run(store: Store, campaigns: Sequence[Mapping[str, Any]]) -> list[str]:
    """A line on each sweep that the latest campaign skipped."""
    return [
        f"a job was not run: {doc['reason']}"
        for doc in store.entries("skipped")
        if campaigns and doc["id"] == campaigns[-1]["id"]
    ]


def _has_done_other_work(
    campaign: Mapping[str, Any], later: Sequence[Mapping[str, Any]], starts: Sequence[Mapping[str, Any]]
) -> bool:
    """Whether a campaign's bench has since run another, or a calibration from IPython."""
    return any(other["bench"] == campaign["bench"] for other in later) or any(
        "bench" in start
        and "campaign" not in start
        and start["time"] > campaign["time"]
        and start["bench"].get("name") == campaign["tables"].get("name")
        for start in starts
    )


def _left_of(
    store: Store,
    name: str,
    sweep: int,
    sources: Sequence[dict[str, Any]],
    begun: Mapping[tuple[str, int, int] | None, str],
    statuses: Mapping[str, str],
    skipped: bool,
) -> Iterator[Entry]:
    jobs, places, earlier = [], [], []
    for index, source in enumerate(sources):
        uid = begun.get((name, sweep, index))
        if not skipped and (uid is None or statuses[uid] == "interrupted"):
            jobs.append(parse_live_job(Document(source, f"job {sweep + 1} of the interrupted campaign")))
            places.append({"id": name, "sweep": sweep, "job": index})
            earlier.append(store.calibration(uid, revision=0) if uid else None)
    if jobs:
        yield Entry(tuple(jobs), tuple(places), tuple(earlier))


def just(store: Store, run: str, bench: str | None = None) -> Agenda:
    """The agenda that carries on one calibration, which may also have failed, or have been begun from IPython."""
    past = store.calibration(run, revision=0)
    if past.status == "complete" or "bench" not in past.start:
        raise InputError(
            f"run {past.uid[:8]} is {'complete' if past.status == 'complete' else 'an import'}, and cannot be resumed"
        )
    place = _place(past.start)
    for doc in store.entries("campaign"):
        if place is not None and doc["id"] == place[0]:
            job = parse_live_job(Document(doc["sweeps"][place[1]][place[2]], f"the job of run {past.uid[:8]}"))
            entry = Entry((job,), (past.start["campaign"],), (past,))
            return Agenda(_bench_file(doc["bench"], doc["tables"], bench), (entry,), doc["seed"])
    seed = past.start["bench"].get("seed")
    file = _bench_file("" if seed is None else SIM, past.start["bench"], bench)
    return Agenda(file, (Entry((past.job,), ({},), (past,)),), seed or 0)
