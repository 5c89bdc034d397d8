"""The wheel holds every source and data file and nothing else, and its demo works away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ("analysis", "config", "devices", "plans", "records", "reports", "service", "sim")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("wheel") / "flow-rig"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info", "flowrig-demo")
    )
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    with zipfile.ZipFile(next((source / "dist").glob("*.whl"))) as archive:
        yield archive


def test_the_wheel_holds_every_source_and_data_file_and_nothing_else(wheel):
    files = [
        path
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    ]
    expected = {f"flowrig/{path.relative_to(ROOT).as_posix()}" for path in files}
    expected |= {"flowrig/__init__.py", "flowrig/__main__.py", "flowrig/py.typed"}
    assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_the_demo_runs_from_the_wheel(wheel, tmp_path):
    wheel.extractall(tmp_path / "site")
    there = {
        "cwd": tmp_path,
        "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        "capture_output": True,
        "text": True,
    }
    assert (
        str(tmp_path)
        in subprocess.run([sys.executable, "-c", "import flowrig; print(flowrig.__file__)"], **there).stdout
    )
    done = subprocess.run([sys.executable, "-m", "flowrig", "demo", "--json"], **there)
    assert done.returncode == 0, done.stderr
    assert len(json.loads(done.stdout)["points"]) == 228
    assert "On a real bench these 684 readings take 1 h" in done.stderr
    assert len(list((tmp_path / "flowrig-demo").glob("SIM-*.pdf"))) == 2
