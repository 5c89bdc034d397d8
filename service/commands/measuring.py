"""Running jobs: the demo, campaigns, resuming, and the emulators as their own process."""

import sys
import tempfile
import threading
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .common import (
    AsJson,
    BenchName,
    JobFiles,
    LabFile,
    Lang,
    Language,
    MaybeStore,
    Seed,
    StoreName,
    duration,
    print_json,
    say,
    show_result,
    tell,
)

if TYPE_CHECKING:
    from ...records.store import Store
    from ..agenda import Agenda
    from ..runner import Outcome

app = typer.Typer()
Papers = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Issue each certificate here as its job ends.")
]


def _carry_out(
    store: "Store", agendas: "list[Agenda]", *, new: bool, on_complete: Callable[[str], object]
) -> "list[Outcome]":
    from ...config.errors import InputError, RunError
    from ..runner import Runner
    from ..signals import interruptible
    from .watching import ProgressBar

    def on_outcome(outcome: "Outcome") -> None:
        tell(outcome)
        try:
            if outcome.error is None and outcome.uid:
                on_complete(outcome.uid)
        except (InputError, RunError) as error:
            tell(f"Its certificate could not be made: {error}")
            unissued.append(outcome)

    runner, outcomes, unissued = Runner(store, [ProgressBar()], on_outcome), [], []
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


def _issuer(store: "Store", out: Path | None, lab_file: Path | None, lang: str) -> Callable[[str], None]:
    """What issues a finished run's certificate. A bad lab file or folder is refused now, not in the morning."""
    if out is None:
        return lambda uid: None
    from ...records.files import unwritable
    from ..issuing import issue, lab_of

    lab = lab_of(store, lab_file)
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise unwritable(out, error) from None
    return lambda uid: tell(f"Certificate: {issue(store, store.calibration(uid), lab, lang, out).files[0]}")


def _conclude(store: "Store", outcomes: "list[Outcome]", as_json: bool) -> None:
    """Print each job's result, as far as it got, and exit with 1 if any job did not finish."""
    from ...analysis.findings import Finding
    from ...analysis.result import Point, Result
    from ...config.errors import InputError

    results, wrong = [], any(outcome.error for outcome in outcomes)
    for outcome in outcomes:
        try:
            if outcome.uid is None:
                raise InputError("the run was not opened")
            results.append(store.calibration(outcome.uid).result)
        except InputError as error:
            why, wrong = outcome.error or error, True
            finding = Finding("unfinished", "", f"There is no result: {why}", f"没有结果：{why}")
            results.append(
                Result(
                    outcome.job.procedure, (), Point({}), (finding,), serial=outcome.job.meter.serial, uid=outcome.uid
                )
            )
            if outcome.error is None:
                tell(f"flowrig: {error}")
    if as_json:
        print_json([result.to_dict() for result in results])
    else:
        for result in results:
            if result.points:
                show_result(result, as_json=False)
    raise typer.Exit(wrong)


@app.command()
def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path("flowrig-demo"),
    as_json: AsJson = False,
) -> None:
    """Run the wind-tunnel campaign on an emulated bench, from scan to certificate."""
    from ...config.campaign import load_campaign
    from ..agenda import SIM, Agenda
    from ..examples import DEMO_JOB
    from ..issuing import issue, lab_of
    from ..stores import local_store

    with local_store(out / "store", create=True) as store:
        agenda = Agenda.of(load_campaign([DEMO_JOB]), SIM, seed=0)
        (outcome,) = _carry_out(store, [agenda], new=True, on_complete=lambda uid: None)
        if outcome.error is not None or outcome.uid is None:
            raise typer.Exit(1)
        calibration = store.calibration(outcome.uid)
        papers = [issue(store, calibration, lab_of(store, None), lang, out).files for lang in Language]
    show_result(calibration.result, as_json)
    stream = sys.stderr if as_json else sys.stdout
    print(
        f"\nOn a real bench these {len(calibration.readings)} readings take {duration(outcome.bench_time)}.",
        file=stream,
    )
    print(*(f"Certificate: {files[0]}" for files in papers), sep="\n", file=stream)
    print(f"Records and plots are beside them, and the run is in {out / 'store'}.", file=stream)


@app.command()
def run(
    job_files: JobFiles,
    bench: BenchName,
    store: StoreName,
    out: Papers = None,
    lab: LabFile = None,
    lang: Lang = Language.zh,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Run jobs in order, and store every reading."""
    from ...config.campaign import load_campaign
    from ..agenda import Agenda
    from ..results import stored_results
    from ..stores import local_store

    agenda = Agenda.of(load_campaign(job_files, stored_results(store)), bench, seed)
    with local_store(store, create=True) as opened:
        outcomes = _carry_out(opened, [agenda], new=True, on_complete=_issuer(opened, out, lab, lang.value))
        _conclude(opened, outcomes, as_json)


@app.command()
def resume(
    store: StoreName,
    run: Annotated[
        str | None, typer.Argument(metavar="[RUN]", help="Only this calibration, even if it failed.")
    ] = None,
    bench: Annotated[str | None, typer.Option(metavar="FILE", help="The bench file, if it has moved.")] = None,
    out: Papers = None,
    lab: LabFile = None,
    lang: Lang = Language.zh,
    as_json: AsJson = False,
) -> None:
    """Carry on whatever was interrupted."""
    from ..agenda import just, unfinished
    from ..stores import local_store

    with local_store(store) as opened:
        # A run in progress is not interrupted, and this refuses to go on beside it.
        with opened.writing(follow=False):
            agendas, left = ([just(opened, run, bench)], []) if run else unfinished(opened, bench)
        for line in left or ([] if agendas else ["Nothing was interrupted."]):
            tell(line)
        outcomes = _carry_out(opened, agendas, new=False, on_complete=_issuer(opened, out, lab, lang.value))
        _conclude(opened, outcomes, as_json)


@app.command()
def shell(
    bench: BenchName,
    store: StoreName,
    job: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The job that an emulated bench should suit.")
    ] = None,
    seed: Seed = 0,
) -> None:
    """Open IPython with the bench's devices, the plans, a RunEngine and the catalog."""
    from ..session import open_bench
    from ..shell import start_shell

    with open_bench(bench, store, job=job, seed=seed) as session:
        start_shell(session)


@app.command()
def emulate(
    job_files: Annotated[
        list[Path] | None, typer.Argument(metavar="[JOB]...", help="Jobs of meters in series.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The bench file to write.")] = Path("emulated-bench.toml"),
    speed: Annotated[float, typer.Option(min=1, max=10_000, help="How much faster than real time it runs.")] = 1,
    fault: Annotated[
        list[str] | None, typer.Option(metavar="ROLE:FAULT[:AFTER[:TIMES]]", help="Switch on a fault.")
    ] = None,
    store: MaybeStore = None,
    seed: Seed = 0,
) -> None:
    """Serve emulated instruments on loopback until Ctrl-C: the wind tunnel, or whatever suits a job."""
    from ..emulating import serve_emulators
    from ..results import stored_results
    from ..signals import interruptible

    stopped = threading.Event()
    with (
        interruptible(lambda reason: stopped.set()),
        serve_emulators(job_files or [], stored_results(store), out, seed, speed, fault or []) as rig,
    ):
        for role, emulator in rig.emulators.items():
            say(f"{role}: {emulator.driver} on 127.0.0.1:{emulator.port}")
        print(f"Ready. In another terminal, use --bench {out}", flush=True)
        while not stopped.wait(0.2):
            rig.world.catch_up()
