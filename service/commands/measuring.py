"""Running jobs: the demo, campaigns, resuming, and the emulators as their own process."""

import sys
import threading
from pathlib import Path
from typing import Annotated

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
    say,
    show_result,
    tell,
)

app = typer.Typer()
Papers = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Issue each certificate here as its job ends.")
]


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
    from .campaigns import carry_out

    with local_store(out / "store", create=True) as store:
        agenda = Agenda.of(load_campaign([DEMO_JOB]), SIM, seed=0)
        (outcome,) = carry_out(store, [agenda], new=True)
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
    # Only now, so that an unusable job is refused without waiting for the instrument libraries.
    from .campaigns import carry_out, conclude, issuer

    with local_store(store, create=True) as opened:
        outcomes = carry_out(opened, [agenda], new=True, issue=issuer(opened, out, lab, lang.value))
        conclude(opened, outcomes, as_json)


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
    from .campaigns import carry_out, conclude, issuer

    with local_store(store) as opened:
        # A run in progress is not interrupted, and this refuses to go on beside it.
        with opened.writing(follow=False):
            agendas, left = ([just(opened, run, bench)], []) if run else unfinished(opened, bench)
        for line in left or ([] if agendas else ["Nothing was interrupted."]):
            tell(line)
        outcomes = carry_out(opened, agendas, new=False, issue=issuer(opened, out, lab, lang.value))
        conclude(opened, outcomes, as_json)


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
