"""A job fitted to a bench: the sweep that will run it, and the job as its run records it."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

from ..analysis.findings import exceeds
from ..analysis.reduction import analysis_of
from ..analysis.rules import checklist
from ..config import registry
from ..config.bench import plain_role
from ..config.errors import InputError
from ..config.files import Document
from ..config.job import Job
from ..config.uncertainties import Uncertainty
from ..devices.bench import Bench
from .sweep import Sweep


def prepare(bench: Bench, jobs: Sequence[Job]) -> Sweep[Any]:
    """The sweep for a job, or for the jobs of meters in series. Unusable input is refused here, before any I/O."""
    kind: type[Sweep[Any]] = registry.load(registry.procedure(jobs[0].procedure).plan)
    completed = []
    for job in jobs:
        supplied = kind.supplied(bench, job)
        try:
            completed.append(job.completed(supplied))
        except InputError as error:
            raise InputError(f"{error}\n(the job as completed by {bench.file.document.name})") from None
        list(checklist(completed[-1], analysis_of(job).checks(completed[-1])))
        _require_no_better_than_the_bench(job, supplied)
    sweep = kind(bench, completed)
    bench.require_interlocks_armed()
    return sweep


def _require_no_better_than_the_bench(job: Job, supplied: Mapping[str, Any]) -> None:
    """A job may state a larger uncertainty than the bench's own certificates do, but not a smaller one."""
    for table, keys in supplied.items():
        for key, benchs in keys.items():
            own = job.source.get(table, {}).get(key)
            if isinstance(own, Mapping) and isinstance(benchs, Mapping) and {"U", "mpe"} & benchs.keys():
                ours, theirs = (_uncertainty(stated) for stated in (own, benchs))
                if ours.stated.kind == theirs.stated.kind and exceeds(theirs.standard(1), ours.standard(1)):
                    raise job.error(
                        f"{table}.{key}", f"is {ours}, but the bench's is {theirs}; remove it, to use the bench's"
                    )


def _uncertainty(stated: Mapping[str, Any]) -> Uncertainty:
    without_value = {key: value for key, value in stated.items() if key != "value"}
    return Document(without_value, "the bench's [standard]").validate(Uncertainty)


def as_run(sweep: Sweep[Any], job: Job) -> Job:
    """A job with the connected instruments, their corrections, today's date and the warm-up that will be given."""
    tables = sweep.bench.file.document.data
    corrections = {}
    for gauge in sweep.recorded:
        stated, names = tables[gauge.name].get("correction", {}), sweep.meter_columns(job)
        if plain_role(gauge.name) != "meter" or gauge.name == job.meter.role:
            by_channel = {"value": stated} if "add" in stated else stated
            corrections |= {
                names.get(gauge.columns[key], gauge.columns[key]): curve for key, curve in by_channel.items()
            }
    listed = [_equipment(sweep.bench, name) for name in sweep.used if plain_role(name) != "meter"]
    equipment = [*tables.get("equipment", ()), *filter(None, listed), *job.source.get("equipment", ())]
    found = {
        "equipment": equipment,
        "scan": {"warm_up": f"{sweep.warm_up:g} s"},
        "record": {"date": datetime.date.today()} | ({"simulated": True} if sweep.bench.simulated else {}),
    }
    return job.completed({"corrections": corrections}).amended(found)


def _equipment(bench: Bench, name: str) -> dict[str, Any] | None:
    """An instrument as a certificate lists it, unless it has neither an uncertainty nor a certificate."""
    role, identity = bench.file.roles[name], bench.identities.get(name)
    stated = getattr(role, "uncertainty", None)
    if not (stated or role.certificate):
        return None
    entry = {
        "name": role.name or name,
        "model": role.model or (identity and identity.model),
        "serial": identity and identity.serial,
        "accuracy": "; ".join(map(str, stated.values())) if isinstance(stated, dict) else stated and str(stated),
        "certificate": bench.file.document.data[name].get("certificate"),
    }
    return {key: value for key, value in entry.items() if value}
