from importlib import import_module
from pathlib import Path

import pytest

from flowrig.analysis import reference
from flowrig.analysis.inputs import stated_relative
from support.live import bench_for


@pytest.fixture
def coverage(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[2] / "benchmarks")
    return import_module("coverage_study")


def named(coverage, name):
    return next(scenario for scenario in coverage.SCENARIOS if scenario.name.startswith(name))


def test_u95_holds_the_truth_where_k_2_does_not(coverage):
    tally = coverage.study(named(coverage, "spindle, scatter"), range(250))
    assert tally.U_pct < 90
    assert 93 <= tally.U95_pct <= 98


def test_a_missing_term_is_found_out(coverage, monkeypatch):
    monkeypatch.setattr(reference, "stated_relative", lambda name, label, *_: stated_relative(name, label, None))
    assert coverage.study(named(coverage, "insertion-flow, direct"), range(60)).U95_pct < 85


def test_every_job_runs_and_lands_near_its_truth(coverage):
    tally = sum((coverage.study(scenario, range(2)) for scenario in coverage.SCENARIOS), coverage.Tally())
    assert tally.U95_pct > 85


@pytest.mark.parametrize("name", ["flow-hood, orifice", "velocity-meter, type A, weighing"])
def test_the_short_cut_gives_what_the_wire_and_the_run_engine_give(coverage, name):
    job = named(coverage, name).job(5)
    *_, direct = coverage.calibrate(job, coverage.bench_file(job), 5)
    with bench_for(job, seed=5) as bench:
        wired = bench.run(job)
    for ours, theirs in zip(direct.points, wired.points, strict=True):
        ours_given, theirs_given = (
            {term.input.name: term.input.u for term in point.budget.terms if term.input.name != "meter"}
            for point in (ours, theirs)
        )
        assert ours_given == pytest.approx(theirs_given, rel=0.05)
        assert ours.budget.value == pytest.approx(theirs.budget.value, rel=1e-3, abs=5e-3)


def test_the_script_fails_outside_its_limits(coverage, capsys):
    """Three results can only give 0, 33, 67 or 100 %."""
    assert coverage.main(["spindle, direct", "--count", "1"]) == 1
    assert "outside 93 to 98 %" in capsys.readouterr().err
