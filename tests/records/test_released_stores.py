"""Stores that released versions wrote. They are never regenerated: every later version must open them whole."""

import json
import shutil
from pathlib import Path

import pytest

from flowrig.config.lab import Lab
from flowrig.records.store import FORMAT, Store
from flowrig.records.verifying import verify
from flowrig.service.agenda import unfinished
from flowrig.service.issuing import issue
from flowrig.service.runner import Runner
from support.cases import assert_holds, expected_of

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"


@pytest.fixture(params=range(1, FORMAT + 1))
def released(request, tmp_path):
    """A copy of the store, and what its own version made of it: `runs` and each one's result."""
    folder = FIXTURES / f"store-format-{request.param}"
    with Store(shutil.copytree(folder / "store", tmp_path / "store")) as store:
        yield store, json.loads((folder / "as-released.json").read_text(encoding="utf-8"))


def test_it_lists_reduces_and_verifies_as_it_did(released):
    store, then = released
    assert_holds(then["runs"], store.runs())
    assert {run["procedure"] for run in store.runs()} >= {"insertion-flow", "velocity-meter", "velocity-area"}
    for uid, result in then["results"].items():
        assert_holds(result, store.calibration(uid).result.to_dict())
    assert verify(store) == []


def test_its_worked_example_its_revision_and_its_certificate_are_whole(released, tmp_path):
    store, then = released
    original, revised = (store.calibration(then["revised"], revision) for revision in (0, 1))
    assert_holds(expected_of("insertion-flow-appendix-g")["result"], original.result.to_dict())
    assert revised.readings[0].rejected == "门被打开"
    again = issue(store, original, Lab(), "zh", tmp_path / "out")
    assert again.again and again.files[0].read_bytes().startswith(b"%PDF")


def test_its_interrupted_run_can_be_resumed_and_all_of_it_read_through_the_catalog(released):
    store, then = released
    (agenda,), _ = unfinished(store)
    (outcome,) = Runner(store).run(agenda, new=False)
    assert outcome.error is None and store.calibration(outcome.uid).status == "complete"
    assert len(store.catalog) == then["bluesky_runs"] + 1
    assert store.catalog[then["revised"]].primary.read()["meter"].values.tolist() == [1207.6, 1200.5, 1215.7]
