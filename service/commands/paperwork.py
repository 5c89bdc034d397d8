"""Certificates, revisions, a meter's history, and the proof that nothing has changed."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ...config.errors import InputError
from .common import AsJson, LabFile, Lang, Language, Out, Revision, RunName, StoreName, print_json, say, show_table

app = typer.Typer()
_MOST_CHANGES_SHOWN = 40


@app.command()
def report(
    run: RunName,
    store: StoreName,
    out: Out,
    lang: Lang = Language.zh,
    lab: LabFile = None,
    revision: Revision = None,
    as_json: AsJson = False,
) -> None:
    """Issue a run's certificate, record and plots."""
    from ..issuing import issue, lab_of
    from ..stores import open_store

    with open_store(store) as opened:
        calibration = opened.calibration(run, revision)
        issued = issue(opened, calibration, lab_of(opened, lab), lang.value, out)
    files = list(map(str, issued.files))
    if as_json:
        print_json(
            {
                "uid": calibration.uid,
                "revision": calibration.revision,
                "number": issued.number,
                "files": files,
                "lacks": issued.lacks,
            }
        )
        return
    say(f"Certificate {issued.number}" + (", as it was issued before" if issued.again else ""))
    say("\n".join(files))
    if issued.lacks:
        say("\n  ".join(["It is marked as a draft.", *issued.lacks]))
        say("A lab file (--lab) gives the lab's items, and `flowrig revise` adds the job's.")


@app.command()
def revise(
    run: RunName,
    store: StoreName,
    reason: Annotated[str, typer.Option(help="Why; the certificate prints it.")],
    job: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The corrected job, or only its corrected keys.")
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="N[:WHY]", help="A reading, by its number in the record.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Re-analyse a run with a corrected input, as a numbered revision."""
    from ...config.job_files import read_job
    from ...records import revising
    from ..results import stored_results
    from ..stores import local_store

    excluded = dict(_exclusion(order, reason) for order in exclude or ())
    with local_store(store) as opened:
        made = revising.revise(opened, run, reason, job and read_job(job, stored_results(opened)), excluded)
    if as_json:
        print_json(made)
        return
    say(f"Revision {made['revision']} of run {made['uid'][:8]}: {reason}")
    for item in made["excluded"]:
        say(f"Reading {item['reading']} no longer counts: {item['reason']}")
    changes = [*made["job"], *made["result"]]
    show_table(
        ("what", "was", "now"),
        ((item["key"], _brief(item["was"]), _brief(item["now"])) for item in changes[:_MOST_CHANGES_SHOWN]),
    )
    if len(changes) > _MOST_CHANGES_SHOWN:
        say(f"... and {len(changes) - _MOST_CHANGES_SHOWN} more values")


def _exclusion(order: str, usual_reason: str) -> tuple[int, str]:
    number, _, why = order.replace("：", ":", 1).partition(":")
    if not number.strip().isdecimal():
        raise InputError(f'--exclude {order}: write a reading\'s number, such as 17 or "17:the door was opened"')
    return int(number), why.strip() or usual_reason


def _brief(value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, float):
        return f"{value:.6g}"
    return (value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))[:60]


@app.command()
def history(
    serial: Annotated[str, typer.Argument(help="The meter's serial number.")], store: StoreName, as_json: AsJson = False
) -> None:
    """Show a meter's drift across its calibrations, and when it is next due."""
    from ..history import history as history_of
    from ..stores import open_store

    with open_store(store) as opened:
        found = history_of(opened, serial)
    if as_json:
        print_json(found)
        return
    show_table(
        ("date", "run", "procedure", "verdict", "largest change since the one before"),
        (
            (
                line["date"] + "*" * line["date_is_of_import"],
                line["uid"][:8],
                line["procedure"] + " (simulated)" * line["simulated"],
                line["verdict"],
                _drift(line["drift"]),
            )
            for line in found["calibrations"]
        ),
    )
    if any(line["date_is_of_import"] for line in found["calibrations"]):
        say("* the day of import, because the job gives no record.date")
    say(
        f"Next due: {found['due']}{' (overdue)' * found['overdue']}"
        if found["due"]
        else "It has no valid verification, and is due now."
    )


def _drift(change: dict[str, Any] | None) -> str | None:
    if change is None:
        return None
    size = f"{change['change_pct']:+.3g} %" if "change_pct" in change else f"{change['change_m3_h']:+.3g} m3/h"
    where = "".join(f", {name} {change[name]}" for name in ("point", "position") if name in change)
    against = "" if change["En"] is None else f", En {change['En']:.2f}"
    return f"{change['of']} {change['was']:.6g} to {change['now']:.6g} ({size}{against}{where})"


@app.command()
def verify(store: StoreName, as_json: AsJson = False) -> None:
    """Check that nothing stored has changed, and that issued results still reproduce."""
    from ...records import verifying
    from ..stores import local_store

    with local_store(store) as opened:
        problems = verifying.verify(opened)
        counts = {"runs": len(opened.starts()), "issued": len(opened.entries("issued"))}
    if as_json:
        print_json({"intact": not problems, **counts, "problems": [problem._asdict() for problem in problems]})
    elif problems:
        for uid, message in problems:
            say(f"run {uid}: {message}" if uid else message)
    else:
        say(f"Intact: {counts['runs']} runs, {counts['issued']} issued certificates.")
    raise typer.Exit(bool(problems))
