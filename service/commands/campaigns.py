"""A campaign at the terminal: carrying it out, issuing its certificates, and printing its results."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NoReturn

import typer

from ...analysis.findings import Finding
from ...analysis.result import Point, Result
from ...config.errors import InputError, RunError
from ...records.files import unwritable
from ...records.store import Store
from ..agenda import Agenda
from ..attempts import Outcome
from ..runner import Runner
from ..signals import interruptible
from .common import print_json, show_result, tell
from .watching import ProgressBar

Issuer = Callable[[str], None]


def issuer(store: Store, out: Path | None, lab_file: Path | None, lang: str) -> Issuer | None:
    """What issues a finished run's certificate. A bad lab file or folder is refused now, not in the morning."""
    if out is None:
        return None
    from ..issuing import issue, lab_of

    lab = lab_of(store, lab_file)
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise unwritable(out, error) from None
    return lambda uid: tell(f"Certificate: {issue(store, store.calibration(uid), lab, lang, out).files[0]}")


def carry_out(store: Store, agendas: Sequence[Agenda], *, new: bool, issue: Issuer | None = None) -> list[Outcome]:
    """Run the agendas until Ctrl-C. A job whose certificate could not be made counts as one that went wrong."""
    outcomes: list[Outcome] = []
    unissued: list[Outcome] = []

    def on_outcome(outcome: Outcome) -> None:
        tell(outcome)
        try:
            if issue is not None and outcome.error is None and outcome.uid:
                issue(outcome.uid)
        except (InputError, RunError) as error:
            tell(f"Its certificate could not be made: {error}")
            unissued.append(outcome)

    runner = Runner(store, [ProgressBar()], on_outcome)
    with interruptible(runner.interrupt):
        for agenda in agendas:
            if agenda.start is not None:
                tell(f"The campaign starts at {datetime.fromtimestamp(agenda.start):%Y-%m-%d %H:%M}.")
            outcomes += runner.run(agenda, new=new)
            if any(outcome.ends_campaign for outcome in outcomes):
                tell(f"To carry on: flowrig resume --store {store.root}")
                break
    return [
        replace(outcome, error=RunError("no certificate")) if outcome in unissued else outcome for outcome in outcomes
    ]


def conclude(store: Store, outcomes: Sequence[Outcome], as_json: bool) -> NoReturn:
    """Print each job's result, as far as it got, and exit with 1 if any job did not finish."""
    results, wrong = [], any(outcome.error for outcome in outcomes)
    for outcome in outcomes:
        try:
            if outcome.uid is None:
                raise InputError("the run was not opened")
            results.append(store.calibration(outcome.uid).result)
        except InputError as error:
            wrong = True
            results.append(_without_points(outcome, outcome.error or error))
            if outcome.error is None:
                tell(f"flowrig: {error}")
    if as_json:
        print_json([result.to_dict() for result in results])
    else:
        for result in results:
            if result.points:
                show_result(result, as_json=False)
    raise typer.Exit(wrong)


def _without_points(outcome: Outcome, why: BaseException) -> Result:
    finding = Finding("unfinished", "", f"There is no result: {why}", f"没有结果：{why}")
    return Result(outcome.job.procedure, (), Point({}), (finding,), serial=outcome.job.meter.serial, uid=outcome.uid)
