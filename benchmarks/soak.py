"""Kill the controller at random moments, resume, and check that the night came out right.

    python benchmarks/soak.py [--kills 100] [--seed 1]

The emulators run in their own process, faster than real time. The controller is flowrig's own runner, with one more
subscriber that reports each reading as taken. The exit status is 1 if anything below does not hold.
"""

import argparse
import json
import math
import random
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import Any

import tomli_w

from flowrig.config.campaign import load_campaign
from flowrig.config.documents import CLOSES, READINGS, STEP
from flowrig.config.files import read_toml
from flowrig.config.job import Job, merged
from flowrig.records.calibration import Calibration
from flowrig.records.journal import journal_paths
from flowrig.records.store import Store
from flowrig.records.verifying import verify
from flowrig.service.examples import EXAMPLES
from flowrig.sim.clock import VirtualClock
from flowrig.sim.rig import Rig

SPEED = 200
_BRIEF = {"scan": {"warm_up": "20 s"}}
_RECTANGLE = {"shape": "rectangle", "width": "0.9 m", "height": "0.6 m", "upstream": "14 m", "downstream": "8 m"}
# Each campaign is the example jobs of one sweep, with what is changed in them. Only rectangles need no operator.
CAMPAIGNS: dict[str, list[tuple[str, dict[str, Any]]]] = {
    "spindle": [("spindle", _BRIEF), ("spindle-in-series", _BRIEF)],
    "velocity-meter": [("velocity-meter", _BRIEF)],
    "insertion-angles": [("insertion-angles", {"scan": {"warm_up": "20 s", "points": ["15 m/s"]}})],
    "flow-hood": [("flow-hood", {})],
    "velocity-area": [("velocity-area", {"scan": {"warm_up": "20 s", "points": ["40000 m3/h"]}})],
    "probe-3d": [("probe-3d", _BRIEF)],
    "insertion-field": [("insertion-field", _BRIEF | {"section": _RECTANGLE, "traverse": {"method": "log-linear"}})],
    "insertion-flow": [("insertion-flow", _BRIEF)],
}
# No honest point of a few thousand lies this many U95 from the truth.
FAR = 3.0


def control(folder: Path) -> None:
    """Start or resume the campaign in `folder`, printing a line for each reading once it is stored."""
    from flowrig.service.agenda import Agenda, unfinished
    from flowrig.service.runner import Runner
    from flowrig.service.signals import interruptible

    def report(name: str, doc: Mapping[str, Any]) -> None:
        if name == "event" and STEP in doc["data"]:
            print("taken", doc["uid"], flush=True)

    with Store(folder / "store", create=True) as store:
        runner, new = Runner(store, [report]), not store.entries("campaign")
        fresh = Agenda.of(load_campaign([folder / "campaign.toml"]), str(folder / "bench.toml"), 0)
        print("ready", flush=True)
        with interruptible(runner.interrupt):
            outcomes = [
                outcome
                for agenda in ([fresh] if new else unfinished(store)[0])
                for outcome in runner.run(agenda, new=new)
            ]
    sys.exit("\n".join(str(outcome) for outcome in outcomes if outcome.error) or 0)


def write_campaign(folder: Path, name: str) -> list[Path]:
    paths = []
    for example, changes in CAMPAIGNS[name]:
        tables = read_toml(EXAMPLES / "jobs" / f"{example}.toml").data
        paths.append(folder / f"{example}.toml")
        replaced = {key: value for key, value in changes.items() if key in ("section", "traverse")}
        paths[-1].write_text(tomli_w.dumps(merged(tables, changes) | replaced), encoding="utf-8")
    (folder / "campaign.toml").write_text(tomli_w.dumps({"jobs": [[path.name for path in paths]]}), encoding="utf-8")
    return paths


@contextmanager
def emulators(folder: Path, jobs: list[Path], seed: int) -> Iterator[None]:
    command = ["emulate", *jobs, "--out", folder / "bench.toml", "--speed", SPEED, "--seed", seed]
    with subprocess.Popen(
        [sys.executable, "-m", "flowrig", *map(str, command)], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            if not any(line.startswith("Ready") for line in process.stdout or ()):
                raise RuntimeError("the emulators did not start")
            yield
        finally:
            process.terminate()


def one_life(folder: Path, dice: random.Random | None, longest: float) -> tuple[list[str], str | None]:
    """Run the controller until it ends or, with `dice`, is killed. Returns what it reported, and how it died."""
    command = [sys.executable, __file__, "--control", str(folder)]
    killed: list[str] = []
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        assert process.stdout is not None and process.stderr is not None
        process.stdout.readline()
        how = dice.choice(["SIGKILL"] * 4 + ["SIGTERM", "SIGINT"] * (sys.platform != "win32")) if dice else ""

        def kill() -> None:
            if process.poll() is None:
                killed.append(how)
                process.kill() if how == "SIGKILL" else process.send_signal(getattr(signal, how))

        timer = threading.Timer(dice.uniform(0, longest) if dice else 1e4, kill)
        timer.start()
        taken = [line.split()[1] for line in process.stdout if line.startswith("taken") and line.endswith("\n")]
        timer.cancel()
        if process.wait() and not killed:
            raise RuntimeError(f"the controller failed by itself: {process.stderr.read()}")
    return taken, killed[0] if killed and process.returncode else None


def tear_last_line(store: Path, dice: random.Random) -> None:
    """What a power cut leaves of a line that was being written."""
    for path in journal_paths(store)[-1:]:
        if last := path.read_bytes().splitlines()[-1:]:
            with path.open("ab") as file:
                file.write(last[0][: dice.randrange(1, max(len(last[0]) - 1, 2))])


def faults_of(run: Calibration, job: Job, rig: Rig, tally: Counter[str]) -> Iterator[str]:
    if run.status != "complete":
        yield f"it is {run.status}"
    events = [event["data"] for segment in run.segments for stream, event in segment.events if stream == READINGS]
    closings = Counter(data[STEP] for data in events if data[CLOSES])
    if twice := [step for step, times in closings.items() if times > 1]:
        yield f"measured twice: {twice}"
    if len(closings) < run.start["steps"]:
        yield f"only {len(closings)} of {run.start['steps']} points were measured"
    result = run.result
    tally.update(readings=len(events), not_counted=len(events) - len(run.readings.counted()))
    for point in [result.summary] if result.summary.budget else result.points:
        assert point.budget is not None
        error = point[point.budget.of] - rig.truth(job, point)
        miss = (
            abs(100 * error / point[point.budget.of] if point.budget.scale == "relative" else error) / point.budget.U95
        )
        tally.update(points=1, within_U95=miss <= 1)
        if not math.isfinite(miss) or miss > FAR:
            yield f"{point!r} lies {miss:.1f} U95 from the truth"


def one_campaign(
    folder: Path, name: str, kills: int, dice: random.Random, tally: Counter[str], longest: float
) -> list[str]:
    """Run it to its end through up to so many kills, and return what is wrong with it."""
    paths, seed, reported = write_campaign(folder, name), dice.randrange(10**6), []
    with emulators(folder, paths, seed):
        while True:
            taken, death = one_life(folder, dice if kills else None, longest)
            reported += taken
            if death is None:
                break
            kills -= 1
            tally.update(kills=1, **{death: 1})
            if death == "SIGKILL" and dice.random() < 0.3:
                tear_last_line(folder / "store", dice)
                tally.update(torn_lines=1)
    (jobs,) = load_campaign([folder / "campaign.toml"]).sweeps
    rig = Rig(jobs, VirtualClock(), seed)
    with Store(folder / "store") as store:
        runs = [store.calibration(run["uid"]) for run in store.runs()]
        wrong = [message for _, message in verify(store)]
    if len(runs) != len(jobs):
        return [f"{len(runs)} calibrations for {len(jobs)} meters"]
    stored = Counter(event["uid"] for run in runs for segment in run.segments for _, event in segment.events)
    wrong += [f"reading {uid} was reported, and is stored {stored[uid]} times" for uid in reported if stored[uid] != 1]
    tally.update(campaigns=1, reported=len(reported))
    return wrong + [fault for run, job in zip(runs, jobs, strict=True) for fault in faults_of(run, job, rig, tally)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--each", type=int, default=10, help="the most kills in one campaign")
    parser.add_argument("--longest", type=float, default=3.0, help="the most seconds that a controller lives")
    parser.add_argument("--control", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.control:
        control(options.control)
    dice, tally, wrong, began = random.Random(options.seed), Counter[str](), [], time.monotonic()
    for name in cycle(CAMPAIGNS):
        if tally["kills"] >= options.kills:
            break
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            kills = min(options.each, options.kills - tally["kills"])
            wrong += [
                f"{name}: {fault}" for fault in one_campaign(Path(folder), name, kills, dice, tally, options.longest)
            ]
        print(f"{name}: {tally['kills']} kills so far, {len(wrong)} faults", file=sys.stderr, flush=True)
    print(json.dumps({**tally, "faults": wrong, "seconds": round(time.monotonic() - began)}, indent=1))
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
