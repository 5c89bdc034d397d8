"""The examples that `flowrig init` copies."""

import pytest

from flowrig.analysis.reduction import analysis_of, reduce
from flowrig.config.bench import load_bench
from flowrig.config.campaign import load_campaign
from flowrig.config.errors import InputError
from flowrig.plans.preparation import prepare
from flowrig.service.examples import EXAMPLES, copy_examples
from flowrig.service.session import Session, emulated

PAIRS = [
    ("jobs/insertion-angles", "wind-tunnel"),
    ("jobs/probe-3d", "wind-tunnel"),
    ("campaign", "air-rig"),
    ("jobs/flow-hood", "hood-rig"),
    ("jobs/velocity-meter", "liquid-rig"),
    ("jobs/velocity-meter", "master-meter-rig"),
    ("jobs/velocity-meter-gas", "gas-rig"),
    ("jobs/velocity-area", "duct"),
    ("jobs/insertion-field", "stack"),
]


def filled_in(bench, folder):
    """The example with an address in each gap, and the [scanner] that it offers. Nothing here connects to it."""
    text = (EXAMPLES / "benches" / f"{bench}.toml").read_text(encoding="utf-8")
    before, offered, after = text.partition("# [scanner]")
    if offered:
        scanner, _, rest = after.partition("\n\n")
        text = before + "[scanner]" + scanner.replace("\n# ", "\n") + "\n\n" + rest
    for port in range(1, text.count('"FILL IN"') + 1):
        text = text.replace('"FILL IN"', f'"TCPIP::127.0.0.1::{port}::SOCKET"', 1)
    (folder / "bench.toml").write_text(text, encoding="utf-8")
    return load_bench(folder / "bench.toml")


def with_a_probe(job):
    sweep = load_campaign([EXAMPLES / "jobs" / "probe-3d.toml"]).sweeps[0][0]
    sweep = sweep.amended({"standard": {"method": "direct", "uncertainty": {"U": "0.5 %", "k": 2}}})
    points = [dict(point) for point in reduce(sweep, analysis_of(sweep).nominal(sweep)).points]
    return job.amended({"probe": {"result": {"procedure": "probe-3d", "points": points}}})


@pytest.mark.parametrize(("jobs", "bench"), PAIRS)
def test_an_example_bench_needs_only_its_addresses_to_run_its_jobs_by_the_rules(jobs, bench, tmp_path):
    with Session(filled_in(bench, tmp_path)) as session:
        for sweep in load_campaign([EXAMPLES / f"{jobs}.toml"]).sweeps:
            for job in prepare(session, [with_a_probe(job) if bench == "stack" else job for job in sweep]).jobs:
                expected = reduce(job, analysis_of(job).nominal(job))
                broken = [finding.message for finding in expected.findings if finding.concerns == "test"]
                assert not broken


def test_every_example_is_covered_and_suits_an_emulated_bench():
    assert {bench for _, bench in PAIRS} == {path.stem for path in (EXAMPLES / "benches").iterdir()}
    for (jobs,) in (load_campaign([path]).sweeps for path in (EXAMPLES / "jobs").iterdir()):
        with emulated(jobs) as session:
            assert prepare(session, jobs).steps


def test_an_address_that_was_not_filled_in_is_named():
    with pytest.raises(InputError, match=r"wind-tunnel\.toml, line \d+: dp\.address: 'FILL IN' is not a VISA address"):
        Session(load_bench(EXAMPLES / "benches" / "wind-tunnel.toml"))


def test_init_leaves_an_edited_file_alone(tmp_path):
    made, _ = copy_examples(tmp_path)
    (tmp_path / "lab.toml").write_text("mine", encoding="utf-8")
    assert copy_examples(tmp_path) == ([], made)
    assert (tmp_path / "lab.toml").read_text(encoding="utf-8") == "mine"
