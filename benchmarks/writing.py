"""Readings a second, with 12 channels: stored by flowrig, stored by TiledWriter one at a time, and not stored."""

import json
import statistics
import sys
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import psutil
from bluesky import RunEngine
from bluesky.plans import count
from bluesky_tiled_plugins import TiledWriter
from ophyd import Signal

from flowrig.records.store import Store

CHANNELS = [Signal(name=f"channel{index}", value=index + 0.5) for index in range(12)]
ROUNDS = 5


def rate(readings: int, subscriber: Callable[..., object] | None = None) -> float:
    engine = RunEngine({}, context_managers=[])
    began = time.perf_counter()
    engine(count(CHANNELS, readings), subscriber)
    return readings / (time.perf_counter() - began)


def await_catalog(store: Store, journal: Callable[..., object]) -> None:
    """Return once the process that feeds the catalog has loaded, so that it is at work during the measurement."""
    rate(10, journal)
    while (
        not (children := psutil.Process().children())
        or children[0].cpu_percent(1.0) > 5
        or not (store.root / "catalog").is_dir()
    ):
        time.sleep(0.2)


def main(folder: Path) -> None:
    rates: dict[str, list[float]] = {"no store": [], "flowrig": [], "TiledWriter": []}
    with Store(folder / "ours", create=True) as store, store.writing() as journal:
        await_catalog(store, journal)
        for _ in range(ROUNDS):
            rates["no store"].append(rate(1500))
            rates["flowrig"].append(rate(1500, journal))
    with closing(Store(folder / "theirs", create=True)) as store:
        catalog = store.catalog
        rates["TiledWriter"] += [rate(100, TiledWriter(catalog, batch_size=1)) for _ in range(ROUNDS)]
    with Store(folder / "ours") as store:
        assert len(store.catalog[-1].primary.read()["channel0"]) == 1500
    print(json.dumps({name: statistics.median(values) for name, values in rates.items()}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
