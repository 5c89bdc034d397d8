"""Measure each speed target, side by side with its yardstick, in one run.

    python benchmarks/speed.py --suncal PYTHON [NAME ...]

Use an idle machine. The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import psutil
import tomli_w

from flowrig.analysis.insertion_angles import TABLE_4
from flowrig.config.files import read_toml
from flowrig.config.job import merged
from flowrig.config.job_files import load_job
from flowrig.records.importing import import_readings
from flowrig.records.sheets import read_readings
from flowrig.records.store import Store
from flowrig.service.examples import DEMO_JOB, EXAMPLES

HERE = Path(__file__).resolve().parent
FLOWRIG = [sys.executable, "-m", "flowrig"]
CASE = HERE.parent / "tests" / "cases" / "insertion-angles-76x3"


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    unit: str
    target: float
    at_most: bool
    detail: str = ""

    @property
    def holds(self) -> bool:
        return self.value <= self.target if self.at_most else self.value >= self.target

    def __str__(self) -> str:
        target = f"{'<=' if self.at_most else '>='} {self.target:g}"
        mark = "ok    " if self.holds else "MISSED"
        return f"{mark} {self.what}: {self.value:.4g} {self.unit} ({target}). {self.detail}"


def seconds(*command: object) -> float:
    began = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, stdin=subprocess.DEVNULL, capture_output=True)
    return time.perf_counter() - began


def median_seconds(*command: object) -> float:
    return statistics.median(seconds(*command) for _ in range(5))


def bench_time(folder: Path, suncal: str) -> Iterator[Figure]:
    """The virtual clock's time plus all the real time that the run took, against what the procedure requires."""
    from flowrig import open_bench, plans

    with open_bench("sim", folder / "store") as bench:
        began = time.perf_counter()
        bench.RE(plans.calibrate(bench, DEMO_JOB))
        real, virtual = time.perf_counter() - began, bench.clock.now()
    path = [(0, 0), *list(TABLE_4.values()) * 3, (0, 0)]
    required = {
        "warm-up": 300,
        "settling at positions": 228 * 20,
        "sampling": 228 * 2 * 2 + 2 * 10,  # two intervals a position, and the zero before and after
        "travel": sum(max(abs(a[0] - b[0]), abs(a[1] - b[1])) for a, b in pairwise(path)) / 5,
        # The fan's 3 s time constant takes 16 s to come within 0.5 %, and that must be seen to hold for 10 s.
        "settling of the fan": 3 * 26,
    }
    detail = (
        f"{virtual:.0f} s of waiting + {real:.1f} s of computing, against {sum(required.values()):.0f} s: {required}"
    )
    yield Figure(
        "Bench time of the 76 x 3 campaign", (virtual + real) / sum(required.values()), "x", 1.02, True, detail
    )


def durable_readings(folder: Path, suncal: str) -> Iterator[Figure]:
    done = subprocess.run([sys.executable, HERE / "writing.py", folder], check=True, capture_output=True, text=True)
    rates = json.loads(done.stdout)
    detail = ", ".join(f"{name} {rate:.0f}/s" for name, rate in rates.items())
    yield Figure("Durable readings against TiledWriter", rates["flowrig"] / rates["TiledWriter"], "x", 8, False, detail)
    yield Figure("Durable readings against no store", rates["flowrig"] / rates["no store"], "x", 0.75, False)


def budgets(folder: Path, suncal: str) -> Iterator[Figure]:
    ours = median_seconds(*FLOWRIG, "reduce", CASE / "job.toml", CASE / "readings.csv", "--json")
    theirs = median_seconds(suncal, HERE / "suncal_budgets.py", CASE / "readings.csv")
    yield Figure(
        "228 budgets against suncal", theirs / ours, "x", 5, False, f"flowrig {ours:.2f} s, suncal {theirs:.2f} s"
    )


def commands(folder: Path, suncal: str) -> Iterator[Figure]:
    yield Figure("flowrig --help", median_seconds(*FLOWRIG, "--help"), "s", 0.4, True)
    job, readings = (
        load_job(EXAMPLES / "jobs" / "insertion-flow.toml"),
        read_readings(EXAMPLES / "readings" / "insertion-flow.csv"),
    )
    with Store(folder / "store", create=True) as store, store.writing(follow=False) as journal:
        for _ in range(1000):
            import_readings(job, readings, {}, journal)
    yield Figure(
        "flowrig runs on 1,000 calibrations", median_seconds(*FLOWRIG, "runs", "--store", store.root), "s", 2, True
    )
    yield Figure("flowrig demo", seconds(*FLOWRIG, "demo", "--out", folder / "demo"), "s", 30, True)


def _campaign(folder: Path, speeds: int) -> tuple[float, float]:
    """The seconds and the peak megabytes of `flowrig run`, up to and including its printed result."""
    scan = {"points": [f"{3.15 + 25 * index / (speeds - 1):.2f} m/s" for index in range(speeds)]}
    job = folder / f"{speeds}.toml"
    job.write_text(tomli_w.dumps(merged(read_toml(DEMO_JOB).data, {"scan": scan})), encoding="utf-8")
    command = [*FLOWRIG, "run", job, "--bench", "sim", "--store", folder / str(speeds), "--json"]
    began, peak = time.perf_counter(), 0
    with psutil.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
    if process.returncode:
        raise RuntimeError(f"the campaign at {speeds} speeds failed")
    return time.perf_counter() - began, peak / 1e6


def scaling(folder: Path, suncal: str) -> Iterator[Figure]:
    small, large = _campaign(folder, 3), _campaign(folder, 30)
    yield Figure(
        "Time of ten times the campaign", large[0] / small[0], "x", 12, True, f"{small[0]:.1f} s and {large[0]:.1f} s"
    )
    yield Figure(
        "Growth of the controller's memory",
        large[1] - small[1],
        "MB",
        100,
        True,
        f"{small[1]:.0f} and {large[1]:.0f} MB",
    )


BENCHMARKS: dict[str, Callable[[Path, str], Iterator[Figure]]] = {
    function.__name__: function for function in (bench_time, durable_readings, budgets, commands, scaling)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(BENCHMARKS)}; by default all")
    parser.add_argument("--suncal", required=True, metavar="PYTHON", help="an interpreter that has suncal")
    options = parser.parse_args()
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    missed = False
    for name in options.names or BENCHMARKS:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            for figure in BENCHMARKS[name](Path(folder), options.suncal):
                print(figure, flush=True)
                missed |= not figure.holds
    sys.exit(missed)


if __name__ == "__main__":
    main()
