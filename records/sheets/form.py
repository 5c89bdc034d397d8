"""What a job's blank record form holds: its columns, and the rows with all that is known beforehand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from ...analysis.readings import Cell, Row
from ...analysis.reduction import analysis_of
from ...config.columns import LABELS
from ...config.job import Job
from ...config.units import Unit, unit
from .words import COUNTER

_MOST_ABREAST = 3
_MOST_REPEATS = 10
# JJG 835, clause 13, verifies a facility on site without one.
_MAY_HAVE_NO_STANDARD = {"velocity-area"}

# The keys of a procedure's points that tell the operator what to set, with their columns and units.
_SETTINGS = {
    "flow_m3_h": ("set_point", "m3/h"),
    "speed_m_s": ("set_point", "m/s"),
    "depth_m": ("depth", "m"),
    "offset_m": ("offset", "m"),
    "pitch_deg": ("pitch", "deg"),
    "yaw_deg": ("yaw", "deg"),
}


@dataclass(frozen=True)
class Form:
    """`rows` fill the `given` columns. Each `measured` one is left empty, `repeats` times side by side."""

    given: Mapping[str, Unit | None]
    measured: Mapping[str, Unit | None]
    repeats: int
    rows: Sequence[Mapping[str, Cell]]


def with_a_standard(job: Job) -> Job:
    """A job that leaves its [standard] to a bench gets the form for one that is read directly."""
    if "standard" in job.source or job.procedure in _MAY_HAVE_NO_STANDARD:
        return job
    # The uncertainty appears nowhere on the form.
    return job.completed({"standard": {"method": "direct", "uncertainty": {"U": "0 %", "k": 2}}})


def form_for(job: Job) -> Form:
    """The regulations' wide form where it fits across a page, and otherwise one row a reading."""
    analysis = analysis_of(job)
    nominal, points = analysis.nominal(job), analysis.points(job)
    labels = [name for name in nominal.units if name in LABELS]
    given: dict[str, Unit | None] = dict.fromkeys(labels)
    settings = {key: setting for key, setting in _SETTINGS.items() if any(key in point for point in points)}
    for name, symbol in settings.values():
        like = nominal.units.get(name) or nominal.units.get("meter")
        given[name] = like if like and like.kind == unit(symbol).kind else unit("mm" if symbol == "m" else symbol)
    # Where the points are probe positions, the flows to set are those that the standard would show.
    from_standard = "set_point" not in given and "standard" in nominal.units
    if from_standard:
        given["set_point"] = nominal.units["standard"]
    measured = {name: found for name, found in nominal.units.items() if name not in given}
    shared = [name for name in labels if points and name in points[0]]
    by_labels = {tuple(point.get(name) for name in shared): point for point in points}

    def known(row: Row) -> dict[str, Cell]:
        cells = {name: row.cells[name] for name in given if name in row}
        if from_standard and "standard" in row:
            cells["set_point"] = row.cells["standard"]
        point = by_labels.get(tuple(row.label(name) for name in shared), {}) if shared else {}
        for key, (name, symbol) in settings.items():
            if name not in nominal.units and point.get(key) is not None and (shown := given[name]):
                cells[name] = shown.from_si(unit(symbol).to_si(point[key]))
        return {name: float(f"{cell:.10g}") if isinstance(cell, float) else cell for name, cell in cells.items()}

    runs = [(cells, len(list(rows))) for cells, rows in groupby(nominal, key=known)]
    repeats, *other_counts = {count for _, count in runs}
    if not other_counts and (repeats == 1 or (len(measured) <= _MOST_ABREAST and repeats <= _MOST_REPEATS)):
        return Form(given, measured, repeats, [cells for cells, _ in runs])
    rows = [{**cells, COUNTER: repeat} for cells, count in runs for repeat in range(1, count + 1)]
    return Form({**given, COUNTER: None}, measured, 1, rows)
