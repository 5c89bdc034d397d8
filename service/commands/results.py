"""Readings in and out, and their results."""

from pathlib import Path
from typing import Annotated

import typer

from .common import (
    AsJson,
    JobFile,
    Lang,
    Language,
    MaybeStore,
    Out,
    Revision,
    RunName,
    Sheet,
    StoreName,
    print_json,
    say,
    show_result,
    show_table,
)

app = typer.Typer()
JobOrRun = Annotated[
    str, typer.Argument(metavar="JOB|RUN", help="A job file; or a uid, the beginning of one, or 'last'.")
]
MaybeReadings = Annotated[
    Path | None, typer.Argument(metavar="[READINGS]", help="With a job: a CSV file or a workbook.")
]
MonteCarlo = Annotated[bool, typer.Option("--monte-carlo", help="Check the budgets by Monte Carlo (JCGM 101).")]
DrawSeed = Annotated[int, typer.Option(min=0, help="Chooses the draws of --monte-carlo.")]


@app.command()
def runs(store: StoreName, as_json: AsJson = False) -> None:
    """List the calibrations in a store, oldest first."""
    from ..stores import open_store

    with open_store(store) as opened:
        listings = opened.runs()
    if as_json:
        print_json(listings)
        return
    show_table(
        ("uid", "started", "procedure", "serial", "status", "readings", ""),
        (
            (
                run["uid"][:8],
                run["started"][:16].replace("T", " "),
                run["procedure"],
                run["serial"],
                run["status"],
                run["readings"],
                "simulated" * run["simulated"],
            )
            for run in listings
        ),
    )


@app.command()
def reduce(
    job_or_run: JobOrRun,
    readings: MaybeReadings = None,
    store: MaybeStore = None,
    revision: Revision = None,
    sheet: Sheet = None,
    monte_carlo: MonteCarlo = False,
    seed: DrawSeed = 0,
    lang: Lang = Language.en,
    as_json: AsJson = False,
) -> None:
    """Reduce a readings file, which stores nothing, or a stored run."""
    from .. import results

    result = results.reduce(
        job_or_run, readings, store=store, revision=revision, sheet=sheet, monte_carlo=monte_carlo, seed=seed
    )
    show_result(result, as_json, lang.value)


@app.command("import")
def import_(
    job_file: JobFile,
    readings_file: Annotated[Path, typer.Argument(metavar="READINGS", help="A CSV file or a workbook.")],
    store: StoreName,
    sheet: Sheet = None,
    lang: Lang = Language.en,
    as_json: AsJson = False,
) -> None:
    """Store recorded readings as a run."""
    from ...analysis.reduction import reduce as reduce_readings
    from ...config.job_files import load_job
    from ...records.files import sha256_of
    from ...records.importing import import_readings
    from ...records.sheets import read_readings
    from ..results import stored_results
    from ..stores import local_store

    job, readings = load_job(job_file, stored_results(store)), read_readings(readings_file, sheet)
    # Only what gives a result is stored, and here a message can still name the cell.
    reduce_readings(job, readings)
    origin = {"file": readings_file.name, "sha256": sha256_of(readings_file)}
    with local_store(store, create=True) as opened:
        with opened.writing(follow=False) as journal:
            uid = import_readings(job, readings, origin, journal)
        show_result(opened.calibration(uid).result, as_json, lang.value)
    if not as_json:
        say(f"Stored {len(readings)} readings as run {uid}")


@app.command()
def export(run: RunName, store: StoreName, out: Out, revision: Revision = None, as_json: AsJson = False) -> None:
    """Write a run as job.toml and readings.csv."""
    from ...records import exporting
    from ..stores import open_store

    with open_store(store) as opened:
        paths = [str(path) for path in exporting.export(opened.calibration(run, revision), out)]
    if as_json:
        print_json({"files": paths})
    else:
        say("\n".join(paths))


@app.command()
def publish(
    store: StoreName,
    server: Annotated[str, typer.Option(metavar="URL", help="The Tiled server. Its key is in FLOWRIG_SERVER_KEY.")],
    as_json: AsJson = False,
) -> None:
    """Send a Tiled server what it lacks of a store."""
    from ...config.server import Server, server_address
    from ...records.catalog import publishing
    from ..stores import local_store

    with local_store(store) as opened:
        sent = publishing.publish(opened, Server(address=server_address(server)))
    if as_json:
        print_json({"published": sent})
    else:
        say(f"Published {sent} runs; the server is up to date.")
