"""IPython on a bench."""

from collections.abc import Iterator
from typing import Any

from .. import plans
from ..devices.sensor import Gauge, Sensor
from ..devices.source import Source
from ..devices.stage import Stage
from .results import reduce
from .session import Session


class LiveCatalog:
    """The store's databroker catalog, brought up to date whenever it is used. Its first use takes some seconds."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def __getattr__(self, name: str) -> Any:
        # IPython probes for such names when it shows or completes anything.
        if name.startswith(("_ipython", "_repr", "__")):
            raise AttributeError(name)
        return getattr(self._session.catalog, name)

    def __getitem__(self, key: object) -> Any:
        return self._session.catalog[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._session.catalog)

    def __len__(self) -> int:
        return len(self._session.catalog)

    def __contains__(self, uid: object) -> bool:
        return uid in self._session.catalog

    def __dir__(self) -> list[str]:
        return dir(self._session.catalog)

    def __repr__(self) -> str:
        return repr(self._session.catalog)


def namespace(session: Session) -> dict[str, Any]:
    """The names that the shell starts with."""
    from bluesky import plan_stubs
    from bluesky import plans as stock_plans
    from bluesky.callbacks import LiveTable
    from bluesky.callbacks.mpl_plotting import LivePlot

    def reduce_here(job_or_run: str = "last", readings: str | None = None, **options: Any) -> Any:
        """The result of a run in this store, by uid or "last"; or of a job and its readings file."""
        return reduce(job_or_run, readings, store=session.store, **options)

    return {
        **{name: getattr(stock_plans, name) for name in ("count", "scan", "rel_scan", "list_scan", "grid_scan")},
        **{name: getattr(plan_stubs, name) for name in ("mv", "mvr")},
        **{name: getattr(plans, name) for name in plans.__all__},
        **session.devices,
        "bp": stock_plans,
        "bps": plan_stubs,
        "LiveTable": LiveTable,
        "LivePlot": LivePlot,
        "bench": session,
        "RE": session.RE,
        "store": session.store,
        "catalog": LiveCatalog(session),
        "reduce": reduce_here,
    }


def suggestions(session: Session) -> list[tuple[str, str]]:
    """Things to try with the devices that this bench has, each with what it does."""
    devices = session.devices
    sensors = [name for name in ("reference", "meter", "counter", "scanner") if name in devices]
    sensors = sensors or [name for name, device in devices.items() if isinstance(device, Gauge)][:1]
    listed, lines = f"[{', '.join(sensors)}]", []
    source = devices.get("source")
    source = source if isinstance(source, Source) and source.reference is not None else None
    if source is not None:
        middle = f"{sum(source.limits) / 2:.2g}"
        lines.append((f"source.set({float(middle):g}).wait()", f"settle at that many {source.unit.symbol}"))
    if sensors:
        columns = [device.column for name in sensors if isinstance(device := devices[name], Sensor)]
        lines.append((f"RE(count({listed}, 3), LiveTable({columns}))", "three readings, stored"))
    if isinstance(stage := devices.get("stage"), Stage) and "pitch" in stage.axes:
        lines.append((f"RE(scan({listed}, stage.pitch, -10, 10, 5))", "a scan, in degrees"))
    if source is not None:
        lines.append(("source.stop()", ""))
    return [*lines, ("catalog[-1].primary.read()", "the last run")]


def banner(session: Session) -> str:
    lines = [*suggestions(session), ('bench.run("job.toml")', "a calibration, and its result")]
    width = max(len(code) for code, _ in lines)
    return "\n".join(
        [
            f"flowrig: {session.file.general.name}" + (" (simulated)" if session.simulated else ""),
            f"Devices: {', '.join(session.devices)}. Try:",
            *(f"  {code:{width}}  # {what}" if what else f"  {code}" for code, what in lines),
            "Ctrl-C twice pauses a plan and stops what it has set; then RE.resume() or RE.abort(). NAME? gives help.\n",
        ]
    )


def start_shell(session: Session) -> None:
    from IPython import start_ipython
    from traitlets.config import Config

    config = Config()
    config.TerminalInteractiveShell.banner1 = banner(session)
    config.TerminalInteractiveShell.enable_tip = False
    # Jedi looks at attributes by evaluating them, which here would talk to instruments.
    config.IPCompleter.use_jedi = False
    start_ipython(argv=[], user_ns=namespace(session), config=config)
