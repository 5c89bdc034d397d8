import logging
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from flowrig.config.server import Server
from flowrig.records.catalog import following, runs
from flowrig.records.store import Store
from support.runs import Scan, column, wait_for


def followers(root, parent=None):
    def follows(process):
        try:
            return str(root) in process.cmdline()
        except psutil.Error:
            return False

    return [process for process in psutil.Process(parent).children() if follows(process)]


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "store", create=True) as store:
        yield store


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(following, "START_AFTER", 0)


def test_a_short_run_starts_no_follower(store, monkeypatch):
    monkeypatch.setattr(following, "START_AFTER", 600)
    with store.writing() as write:
        Scan(write).count([1]).stop()
        assert not followers(store.root)
    assert not (store.root / "catalog").exists()


def test_the_follower_fills_the_catalog_while_others_read_it(store, at_once, monkeypatch, capfd):
    monkeypatch.setattr(following, "TIME_TO_FINISH", 120)
    index = store.root / "catalog" / "index.json"
    with store.writing() as write:
        scan = Scan(write).count([0])
        (follower,) = wait_for(lambda: followers(store.root))
        wait_for(lambda: index.exists() and scan.uid in index.read_text(encoding="utf-8"))
        if sys.platform != "win32":
            assert follower.nice() > psutil.Process().nice()
        for number in range(1, 8):
            scan.count([number])
            assert column(store.catalog, scan.uid) == list(range(number + 1))
        scan.count([8]).stop()
    assert not followers(store.root)
    monkeypatch.setattr(runs, "read_chain", None)  # Nothing may be left for the reader to copy.
    assert column(store.catalog, scan.uid) == list(range(9))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("dies", [False, True])
def test_a_follower_that_is_not_up_or_has_died_is_harmless(store, at_once, dies):
    with store.writing() as write:
        scan = Scan(write).count([1])
        (follower,) = wait_for(lambda: followers(store.root))
        follower.kill() if dies else follower.suspend()
        scan.count([2]).stop()
    assert not follower.is_running()
    with store.writing(follow=False):
        assert [seal["uid"] for seal in store.ledger.entries("sealed")] == [scan.uid]


def test_the_follower_ends_when_its_controller_is_killed(store):
    script = """
import sys, time
from flowrig.records.catalog import following
from flowrig.records.store import Store
following.START_AFTER = 0
with Store(sys.argv[1]).writing():
    time.sleep(300)
"""
    with subprocess.Popen([sys.executable, "-c", script, store.root], cwd=Path(store.root)) as controller:
        try:
            (follower,) = wait_for(lambda: [p for p in followers(store.root, controller.pid) if "-m" in p.cmdline()])
        finally:
            controller.kill()

    def has_ended():
        try:
            return follower.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert wait_for(has_ended, 60)


def test_a_server_that_is_away_costs_a_warning(store, monkeypatch, caplog):
    monkeypatch.setenv("FLOWRIG_SERVER_KEY", "verysecret1")
    with socket.socket() as deaf, caplog.at_level(logging.WARNING):
        deaf.bind(("127.0.0.1", 0))
        server = Server(address=f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with store.writing(publish_to=server) as write:
            Scan(write).count([1]).stop()
    assert f"{server.address}: the server does not answer" in caplog.text
    assert "verysecret1" not in caplog.text
    assert not followers(store.root)
