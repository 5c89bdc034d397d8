"""Before a run: examples, set points, the blank record form and the check."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .common import (
    AsJson,
    BenchName,
    JobFile,
    JobFiles,
    Lang,
    Language,
    MaybeStore,
    Seed,
    duration,
    print_json,
    say,
    show,
    show_table,
)

app = typer.Typer()


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")], as_json: AsJson = False) -> None:
    """Copy commented example benches and jobs to a folder."""
    from ..examples import copy_examples

    made, kept = copy_examples(folder)
    if as_json:
        print_json({"files": list(map(str, made)), "kept": list(map(str, kept))})
        return
    for path in made:
        say(path)
    if kept:
        say(f"{len(kept)} files were there already, and are left as they were.")
    say(f"Try: flowrig check {folder / 'jobs' / 'insertion-flow.toml'} --bench sim")


@app.command()
def points(
    job_file: JobFile,
    drawing: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a traverse: .pdf, .svg or .png.")] = None,
    store: MaybeStore = None,
    lang: Lang = Language.en,
    as_json: AsJson = False,
) -> None:
    """Show a job's set points, or its probe positions."""
    from ...analysis.reduction import analysis_of
    from ...config.job_files import load_live_job
    from ..results import stored_results

    job = load_live_job(job_file, stored_results(store))
    rows = analysis_of(job).points(job)
    if drawing is not None:
        from ...reports.drawing import write_drawing

        write_drawing(job, drawing, lang.value)
    if as_json:
        print_json({"procedure": job.procedure, "points": rows})
        return
    from ...reports.terminal import points_view

    show(points_view(rows, lang.value))
    if drawing is not None:
        say(f"The drawing is {drawing}")
    elif "depth_m" in rows[0]:
        say("Add --drawing traverse.pdf for a drawing to take to the duct.")


@app.command()
def template(
    job_file: JobFile,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The workbook; by default named after the job.")
    ] = None,
    store: MaybeStore = None,
    lang: Lang = Language.zh,
    as_json: AsJson = False,
) -> None:
    """Write a job's blank record form as a workbook."""
    from ...config.errors import InputError
    from ...config.job_files import load_job
    from ...records.sheets import write_template
    from ...records.sheets.form import with_a_standard
    from ..results import stored_results

    job, name = with_a_standard(load_job(job_file, stored_results(store))), f"{job_file.stem}.xlsx"
    path = Path(name) if out is None else out if out.suffix else out / name
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the form is a workbook, so its name must end in .xlsx")
    if path.exists():
        raise InputError(f"{path}: is there already, and may hold readings; choose another name with --out")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot be made: {error.strerror}") from None
    write_template(job, path, lang.value)
    if as_json:
        print_json({"files": [str(path)]})
    else:
        say(f"Wrote {path}. Once it is filled in: flowrig reduce {job_file} {path}")


@app.command()
def check(
    job_files: JobFiles, bench: BenchName, store: MaybeStore = None, seed: Seed = 0, as_json: AsJson = False
) -> None:
    """Check jobs against a bench before the night. Nothing moves."""
    from ...config.bench import load_bench
    from ...config.campaign import load_campaign
    from ..agenda import SIM
    from ..preflight import preflight
    from ..results import stored_results
    from ..session import Session, emulated

    reports = []
    for jobs in load_campaign(job_files, stored_results(store)).sweeps:
        with emulated(jobs, seed) if bench == SIM else Session(load_bench(bench)) as session:
            reports += preflight(session, jobs)
    if as_json:
        print_json(reports[0] if len(reports) == 1 else reports)
    else:
        for report in reports:
            _show_check(report)
    raise typer.Exit(not all(report["ready"] for report in reports))


def _show_check(report: dict[str, Any]) -> None:
    say(f"{report['procedure']} of {report['serial']}" + (" (emulated bench)" if report["simulated"] else ""))
    say(f"{report['steps']} points, {report['readings']} readings, about {duration(report['duration_s'])}\n")
    show_table(
        ("role", "model", "serial", "reads now"),
        (
            (item["role"], item["model"], item["serial"], ", ".join(item["reading"].values()))
            for item in report["instruments"]
        ),
    )
    for key, symbol in (("U_pct", "%"), ("U_m3_h", "m3/h")):
        if expected := [point[key] for point in report["points"] if point.get(key) is not None]:
            low, high = (f"{value:.3g}" for value in (min(expected), max(expected)))
            span = low if low == high else f"{low} to {high}"
            say(f"\nU to expect (k = 2), before the meter's own scatter: {span} {symbol}")
    for finding in report["findings"]:
        say(f"{finding['code']} [{finding['clause']}]: {finding['message']}")
    for problem in report["problems"]:
        say(f"PROBLEM: {problem}")
    say(f"{_readiness(report)}\n")


def _readiness(report: dict[str, Any]) -> str:
    if not report["ready"]:
        return "Not ready."
    if any(finding["concerns"] == "test" for finding in report["findings"]):
        return "It can run, but would break the rules above."
    return "Ready."
