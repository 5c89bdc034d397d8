"""The manual's examples, run as they are written."""

import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import tomli_w

from flowrig.config.files import Document
from flowrig.config.job import parse_job
from flowrig.service.examples import copy_examples
from flowrig.sim.clock import VirtualClock
from flowrig.sim.emulators.scpi import ScpiChannelEmulator
from flowrig.sim.parts import World
from support.live import flowrig

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.S | re.M)


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("flowrig ")]


def test_the_tutorial(tmp_path):
    for command in commands("docs/tutorial.zh.md"):
        flowrig(*command, cwd=tmp_path, env=os.environ | {"PYTHONUTF8": "1"})
    assert len(list((tmp_path / "certificates").glob("*.pdf"))) == 2


def test_both_tutorials_give_the_same_commands():
    def without_words(page):
        return [re.sub(r" --(lang|reason) [^-]+", " ", " ".join(command)).split() for command in commands(page)]

    assert without_words("docs/tutorial.md") == without_words("docs/tutorial.zh.md")


def test_the_python_page(tmp_path):
    copy_examples(tmp_path / "lab")
    checks = "assert (len(frame), len(night), len(table), len(readings['meter'])) == (3, 1, 9, 9)"
    (tmp_path / "page.py").write_text("\n".join([*blocks("docs/python.md", "python"), checks]), encoding="utf-8")
    done = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_package_adds_a_driver_and_a_procedure_through_entry_points(tmp_path):
    groups = tomllib.loads(blocks("docs/architecture.md", "toml")[0])["project"]["entry-points"]
    (tmp_path / "my_lab.py").write_text(blocks("docs/architecture.md", "python")[0], encoding="utf-8")
    (installed := tmp_path / "my_lab-1.dist-info").mkdir()
    (installed / "METADATA").write_text("Name: my-lab\nVersion: 1\n", encoding="utf-8")
    entries = [f"[{group}]\n{name} = {target}\n" for group, named in groups.items() for name, target in named.items()]
    (installed / "entry_points.txt").write_text("".join(entries), encoding="utf-8")
    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}

    job = tomllib.loads(blocks("docs/procedures/spindle.md", "toml")[0]) | {"procedure": "spindle-downwards"}
    (tmp_path / "job.toml").write_text(tomli_w.dumps(job), encoding="utf-8")
    (result,) = flowrig("run", "job.toml", "--bench", "sim", "--store", "runs", "--out", "papers", "--json", **there)
    assert [point["point"] for point in result["points"]] == [3, 2, 1]
    assert list((tmp_path / "papers").glob("*.pdf"))

    with ScpiChannelEmulator(World(VirtualClock()), lambda: 0.42, "%RH") as emulator:
        bench = {"humidity": {"driver": "my-hygrometer", "address": emulator.bench_table()["address"]}}
        (tmp_path / "bench.toml").write_text(tomli_w.dumps(bench), encoding="utf-8")
        code = "import flowrig; print(flowrig.open_bench('bench.toml').humidity.get())"
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **there)
    assert done.stdout.strip() == "{'humidity': 42.0}", done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_has_valid_examples_and_links(page):
    for block in blocks(page, "toml"):
        if "procedure" in (tables := tomllib.loads(block)) and "result = " not in block:
            assert parse_job(Document(tables, page.name)).procedure == tables["procedure"]
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8"))
    ):
        headings = re.findall(r"^#+ (.*)", (page.parent / target if target else page).read_text(encoding="utf-8"), re.M)
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
        ]
