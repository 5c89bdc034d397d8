"""The service, and its client."""

import logging
import os
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .common import AsJson, BenchName, JobFiles, LabFile, Lang, Language, Seed, StoreName, print_json, say, show_table

if TYPE_CHECKING:
    from ..serving.client import Queue

app = typer.Typer()
queue_app = typer.Typer(help="Control the queue of a store's service.", no_args_is_help=True, rich_markup_mode=None)
app.add_typer(queue_app, name="queue")

_STATES = {
    "idle": "The bench is free.",
    "scheduled": "The first job waits for its start time.",
    "running": "The queue is running.",
    "waiting": "The job waits for `flowrig queue answer`.",
    "paused": "The job is paused, and the rig stopped. `flowrig queue resume` carries on.",
    "held": "The queue is held. `flowrig queue resume` releases it.",
    "stopped": "The queue has stopped. When the fault is put right, `flowrig queue resume` releases it.",
}


def _port(meaning: str) -> Any:
    return typer.Option(min=0, max=65535, metavar="PORT", help=meaning)


@app.command()
def serve(
    bench: BenchName,
    store: StoreName,
    port: Annotated[int, _port("The status page's port.")] = 8080,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where the page listens. Beyond loopback, set FLOWRIG_PAGE_KEY.")
    ] = "127.0.0.1",
    lab: LabFile = None,
    lang: Lang = Language.zh,
    patience: Annotated[
        float, typer.Option(min=0, max=10_000, metavar="MINUTES", help="How long a job waits for the operator.")
    ] = 30,
    redis: Annotated[
        str | None, typer.Option(metavar="ADDRESS", envvar="FLOWRIG_REDIS", help="Keep the queue in this server.")
    ] = None,
    redis_port: Annotated[int, _port("The port of the service's own Valkey; 0 is any.")] = 0,
    control_port: Annotated[int, _port("The queue server's port; 0 is any.")] = 0,
    seed: Seed = 0,
) -> None:
    """Run the bench as a service, with a queue and a status page, until Ctrl-C."""
    from ...config.bench import load_bench
    from ..agenda import SIM
    from ..serving import valkey, web
    from ..serving.folder import ServiceFolder
    from ..signals import interruptible
    from ..stores import local_store

    key, stop = os.environ.get(web.KEY_VARIABLE) or None, threading.Event()
    web.require_key(host, key)
    title = SIM if bench == SIM else load_bench(bench).general.name
    if redis is None:
        valkey.program()
    else:
        redis = valkey.reachable(redis)
    logging.getLogger("flowrig.service.serving").setLevel(logging.INFO)
    with interruptible(lambda reason: stop.set()), local_store(store, create=True) as opened:
        folder = ServiceFolder(opened.root)
        with folder.claimed():
            from ..issuing import lab_of
            from ..serving import running, supervisor

            lab_of(opened, lab)  # A bad lab file is refused now, not in the morning.
            path = bench if bench == SIM else str(Path(bench).absolute())
            settings = supervisor.Settings(path, seed, 60 * patience, control_port, redis_port, redis)
            running.serve(folder, settings, stop, title=title, host=host, port=port, key=key, lab=lab, lang=lang.value)


def _queue(store: str, grace: float = 1.0) -> "Queue":
    from ..serving.client import Queue

    return Queue.of(store, grace)


def _show_jobs(jobs: list[dict[str, Any]]) -> None:
    columns = ("procedure", "serial", "status", "start")
    if jobs:
        show_table(("id", *columns), [(job["id"][:8], *(job[column] for column in columns)) for job in jobs])


def _show_queue(queue: "Queue", as_json: bool) -> None:
    standing = queue.standing()
    if as_json:
        print_json(standing.jobs)
        return
    _show_jobs(standing.jobs)
    for line in filter(None, (_STATES[standing.state], standing.reason, *(standing.question or {}).values())):
        say(line)


@queue_app.command()
def add(job_files: JobFiles, store: StoreName, as_json: AsJson = False) -> None:
    """Check jobs against the bench, and queue them. If one is unusable, none is queued."""
    from ...config.campaign import load_campaign
    from ...plans.preparation import prepare
    from ..agenda import Agenda
    from ..attempts import bench_for
    from ..results import stored_results
    from ..serving.items import items_of, listing
    from ..session import Session

    campaign = load_campaign(job_files, stored_results(store))
    # A script may give this command straight after the one that starts the service.
    with _queue(store, grace=5) as queue:
        agenda = Agenda.of(campaign, queue.control.bench, seed=0)
        for entry in agenda.entries:
            with Session(agenda.file) if agenda.file else bench_for(entry, None, agenda.seed) as session:
                prepare(session, entry.jobs)
        jobs = [listing(item, "queued") for item in queue.add(items_of(campaign))]
        state = queue.standing().state
    if as_json:
        print_json(jobs)
    else:
        _show_jobs(jobs)
        if state in ("paused", "held", "stopped"):
            say(_STATES[state])


@queue_app.command("list")
def list_jobs(store: StoreName, as_json: AsJson = False) -> None:
    """List the job on the bench, and those that wait."""
    with _queue(store) as queue:
        _show_queue(queue, as_json)


@queue_app.command()
def remove(
    job_id: Annotated[str, typer.Argument(metavar="ID", help="A job's id, or the beginning of it.")],
    store: StoreName,
    as_json: AsJson = False,
) -> None:
    """Take a waiting job out of the queue."""
    with _queue(store) as queue:
        queue.remove(job_id)
        _show_queue(queue, as_json)


@queue_app.command()
def pause(store: StoreName, as_json: AsJson = False) -> None:
    """Stop the rig now, and hold the queue."""
    with _queue(store) as queue:
        queue.pause()
        _show_queue(queue, as_json)


@queue_app.command()
def resume(store: StoreName, as_json: AsJson = False) -> None:
    """Carry on a paused job, and release the queue."""
    with _queue(store) as queue:
        queue.resume()
        _show_queue(queue, as_json)


@queue_app.command()
def abort(store: StoreName, as_json: AsJson = False) -> None:
    """End the job on the bench for good. The next one starts, unless the queue is paused."""
    with _queue(store) as queue:
        queue.abort()
        _show_queue(queue, as_json)


@queue_app.command()
def answer(
    store: StoreName,
    text: Annotated[str, typer.Argument(metavar="[TEXT]", help="What you would type; nothing for Enter.")] = "",
) -> None:
    """Answer the question that the job on the bench is asking."""
    with _queue(store) as queue:
        queue.answer(text)
