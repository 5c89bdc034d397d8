"""How often U95, and U with k = 2, hold the emulated rigs' hidden truth. It exits 1 if a U95 is outside 93 to 98 %."""

import argparse
import os
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

from coverage_bench import bench_file, calibrate
from coverage_jobs import SCENARIOS, Scenario

from flowrig.analysis.result import Point, Result
from flowrig.config.job import Job, NamedResult

LEAST, MOST = 93.0, 98.0
# Instruments of the same name in the tunnel and at the stack must not share their errors.
_TUNNEL_SEEDS = 10**9
_CHUNK = 50


@dataclass(frozen=True)
class Tally:
    """Of so many `results`, how many have the truth within U95 and within U."""

    results: int = 0
    within_U95: int = 0
    within_U: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.results + other.results, self.within_U95 + other.within_U95, self.within_U + other.within_U)

    @property
    def U95_pct(self) -> float:
        return 100 * self.within_U95 / self.results

    @property
    def U_pct(self) -> float:
        return 100 * self.within_U / self.results


def stated_points(result: Result) -> Sequence[Point]:
    """What a certificate states: the overall result where there is one, and else every point."""
    return [result.summary] if result.summary.budget else result.points


def _judged(point: Point, truth: float) -> Tally:
    budget = point.budget
    assert budget is not None
    miss = abs(point[budget.of] - truth) * (100 / abs(point[budget.of]) if budget.scale == "relative" else 1)
    return Tally(1, miss <= budget.U95, miss <= budget.U)


def _jobs(scenario: Scenario, seeds: range) -> list[Job]:
    """A job that needs a probe names that probe's own calibration."""
    if scenario.probe is None:
        return [scenario.job(seed) for seed in seeds]
    in_tunnel, jobs = _jobs(scenario.probe, seeds), []
    file = bench_file(in_tunnel[0])
    for seed, job in zip(seeds, in_tunnel, strict=True):
        result = calibrate(job, file, _TUNNEL_SEEDS + seed)[-1].to_dict()
        jobs.append(scenario.job(seed, probe={"result": {key: result[key] for key in NamedResult.model_fields}}))
    return jobs


def study(scenario: Scenario, seeds: range) -> Tally:
    """One calibration for each seed."""
    jobs = _jobs(scenario, seeds)
    tally, file = Tally(), bench_file(jobs[0])
    for seed, written in zip(seeds, jobs, strict=True):
        rig, job, result = calibrate(written, file, seed, scenario.every)
        tally = sum((_judged(point, rig.truth(job, point)) for point in stated_points(result)), tally)
    return tally


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="run the jobs whose names hold one of these words")
    parser.add_argument("--count", type=int, default=1000, help="calibrations of each job")
    parser.add_argument("--seed", type=int, default=0, help="the first calibration's")
    options = parser.parse_args(arguments)
    chosen = [each for each in SCENARIOS if any(word in each.name for word in options.only or [""])]
    if not chosen or options.count < 1:
        parser.error("that leaves nothing to run")
    seeds = range(options.seed, options.seed + options.count)
    chunks = [seeds[start : start + _CHUNK] for start in range(0, len(seeds), _CHUNK)]
    print("| Procedure and job | Calibrations | Results | Within U95, % | Within U (k = 2), % |\n|---|---|---|---|---|")
    outside = []
    with ProcessPoolExecutor(min(os.cpu_count() or 1, len(chunks))) as pool:
        for scenario in chosen:
            tally = sum(pool.map(partial(study, scenario), chunks), Tally())
            cells = (scenario.name, len(seeds), tally.results, f"{tally.U95_pct:.1f}", f"{tally.U_pct:.1f}")
            print("|", " | ".join(map(str, cells)), "|", flush=True)
            if not LEAST <= tally.U95_pct <= MOST:
                outside.append(scenario.name)
    if outside:
        print(f"U95 is outside {LEAST:g} to {MOST:g} % for: {'; '.join(outside)}", file=sys.stderr)
    return 1 if outside else 0


if __name__ == "__main__":
    sys.exit(main())
