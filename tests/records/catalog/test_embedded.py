import math
import shutil
import threading
from contextlib import suppress

import bluesky.plans as bp
import numpy as np
import psutil
import pytest
from bluesky import RunEngine
from databroker import Broker
from ophyd import Signal
from tiled.queries import Key

from flowrig.records.catalog import runs
from flowrig.records.chain import ChainWriter, read_chain
from flowrig.records.journal import journal_paths
from flowrig.records.store import Store
from support.cases import readings_of
from support.runs import Scan, column, import_case, wait_for


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "风洞 store", create=True) as store:
        yield store


@pytest.fixture
def write(store):
    with store.writing(follow=False) as journal:
        yield journal


def test_a_calibration_reads_as_databroker_users_expect(store, write):
    first = import_case(write, meter={"serial": "A-1"})
    last = import_case(write, meter={"serial": "B-2"})
    recorded = readings_of("insertion-flow-appendix-g")
    name = list(recorded.units)[-1]
    values = [row.cells[name] for row in recorded]

    catalog = store.catalog
    assert catalog[-1].start["uid"] == last
    assert catalog[-1].primary.read()[name].values.tolist() == values
    assert list(catalog.search(Key("serial") == "A-1")) == [first]
    assert [doc["data"][name] for kind, doc in catalog[first].documents() if kind == "event"] == values
    assert Broker(catalog)[first].table()[name].tolist() == values
    assert store.catalog[-1].primary.read()[name].values.tolist() == values
    assert type(store.catalog[-1]).__name__ == "BlueskyRunV3"
    assert (store.root / "catalog").is_dir()


def test_stock_plans(store, write):
    engine = RunEngine(context_managers=[])
    engine.subscribe(write)
    motor, ports = Signal(name="motor", value=0), Signal(name="ports", value=np.arange(32.0))
    (scan,) = engine(bp.list_scan([ports], motor, [0, 1, 2.5]))
    (count,) = engine(bp.count([motor], 2))
    catalog = store.catalog
    assert column(catalog, scan, "motor") == [0, 1, 2.5]
    assert column(catalog, scan, "ports") == [list(range(32))] * 3
    assert Broker(catalog)[count].table()["motor"].tolist() == [2.5, 2.5]


def test_values_and_names_that_tiled_dislikes(store, write):
    scan = Scan(write, **{"a.b": {"c/d": 1, "c_d": 2}, "huge": 2**60})
    scan.add(gap=math.nan, text="a\0", 压差=1.5, time=3, k=1, K=2, on=True, few=[1, 2])
    scan.add(gap=0.1, text=None, 压差=2.5, time=4, k=3, K=4, on=False, few=[0.5])
    uid = scan.stop()
    run = store.catalog[uid]
    data = run.primary.read()
    np.testing.assert_array_equal(data["gap"], [math.nan, 0.1])
    np.testing.assert_array_equal(np.stack(data["few"].values), [[1, 2], [0.5, math.nan]])
    assert {name: data[name].values.tolist() for name in ("text", "column_3", "time_", "k", "K_", "on")} == {
        "text": ["a\ufffd", ""],
        "column_3": [1.5, 2.5],
        "time_": [3, 4],
        "k": [1, 3],
        "K_": [2, 4],
        "on": [True, False],
    }
    assert run.primary.metadata["data_keys"]["column_3"]["heading"] == "压差"
    assert run.start["a_b"] == {"c_d_": 1, "c_d": 2}


def test_a_run_is_read_as_it_grows_by_stores_that_take_turns_and_leave_nothing_open(store, write):
    threads = set(threading.enumerate())
    scan = Scan(write)
    assert list(store.catalog[-1]) == []
    scan.count([1, 2])
    assert column(store.catalog, scan.uid) == [1, 2]
    with Store(store.root) as other:
        scan.count([3]).add("log", text="paused")
        assert column(other.catalog, scan.uid) == [1, 2, 3]
        scan.count([3.5])
        assert column(store.catalog, scan.uid) == [1, 2, 3, 3.5]
        assert Broker(other.catalog)[scan.uid].table()["x"].tolist() == [1, 2, 3, 3.5]
        assert "stop" not in other.catalog[-1].metadata
    scan.count([5]).add("log", text="resumed").stop()
    catalog = store.catalog
    assert column(catalog, scan.uid) == [1, 2, 3, 3.5, 5]
    assert column(catalog, scan.uid, "text", "log") == ["paused", "resumed"]
    assert catalog[-1].stop["exit_status"] == "success"
    store.close()
    wait_for(lambda: set(threading.enumerate()) <= threads, 10)
    assert not [file for file in psutil.Process().open_files() if str(store.root / "catalog") in file.path]


def test_segments_and_late_journals_are_in_time_order(store, monkeypatch):
    with store.writing(follow=False) as write:
        interrupted = Scan(write, time=200.0).count([1]).uid
        between = Scan(write, time=300.0).stop()
    assert list(store.catalog) == [interrupted, between]
    with store.writing(follow=False) as write:
        resumed = Scan(write, time=400.0, resumes=interrupted).count([2]).stop()
        early = Scan(write, time=100.0).stop()
    catalog = store.catalog
    assert list(catalog) == [early, interrupted, between, resumed]
    assert (column(catalog, interrupted), column(catalog, resumed)) == ([1], [2])
    assert catalog[interrupted].stop["exit_status"] == "abort"

    read = []
    monkeypatch.setattr(runs, "read_chain", lambda path: read.append(path) or read_chain(path))
    with store.writing(follow=False) as write:
        Scan(write).stop()
    assert len(store.catalog) == 5
    assert read == journal_paths(store.root)[-1:], "only what is new may be read"


def test_a_changed_removed_or_refused_journal_does_not_linger(store, write, caplog):
    edited, rewritten, removed = (Scan(write).count([1.25]).stop() for _ in range(3))
    assert list(store.catalog) == [edited, rewritten, removed]
    paths = journal_paths(store.root)
    paths[0].write_bytes(paths[0].read_bytes().replace(b"1.25", b"1.75"))
    entries = read_chain(paths[1]).entries
    paths[1].unlink()
    forger = ChainWriter(paths[1], read_chain(paths[1]))
    for name, doc, _ in entries:
        forger.append(name, doc | {"data": {"x": 9.5}} if name == "event" else doc)
    forger.close()
    paths[2].unlink()
    refused = Scan(write)
    write("descriptor", {"uid": "d", "run_start": refused.uid, "name": "primary", "data_keys": {"x": {}}})
    refused.stop()
    good = Scan(write).count([7]).stop()

    catalog = store.catalog
    assert list(catalog) == [rewritten, good]
    assert column(catalog, rewritten) == [9.5]
    assert edited in caplog.text
    assert refused.uid in caplog.text


def test_a_damaged_stale_or_copied_catalog_is_rebuilt(store, tmp_path):
    def file(name):
        (found,) = (store.root / "catalog").rglob(name)
        return found

    def scribble(path):
        content = path.read_bytes()
        path.write_bytes(content[:4096] + b"\x55" * (len(content) - 4096))

    with store.writing(follow=False) as write:
        scan = Scan(write).count([1])
        assert column(store.catalog, scan.uid) == [1]
        store.close()
        old = file("tables.db").read_bytes()
        uid = scan.count([2]).stop()
    for damage in (
        lambda: file("tables.db").write_bytes(old),
        lambda: scribble(file("tables.db")),
        lambda: file("catalog.db").write_bytes(b"not a database"),
        lambda: file("index.json").write_bytes(b'{"made_'),
    ):
        assert column(store.catalog, uid) == [1, 2]
        store.close()
        damage()
    assert column(store.catalog, uid) == [1, 2]
    shutil.copytree(store.root, tmp_path / "copy")
    shutil.rmtree(store.root / "catalog", ignore_errors=True)
    with Store(tmp_path / "copy") as copy:
        assert column(copy.catalog, uid) == column(store.catalog, uid) == [1, 2]
    assert file("tables.db").exists()


class Killed(BaseException):
    pass


def test_an_update_cut_short_after_any_write_leaves_no_duplicate(store, write, monkeypatch):
    from tiled.client.transport import Transport

    handle, left = Transport.handle_request, math.inf

    def mortal(transport, request):
        nonlocal left
        response = handle(transport, request)
        left -= request.method != "GET"
        if left == 0:
            left = math.inf
            raise Killed
        return response

    monkeypatch.setattr(Transport, "handle_request", mortal)
    scan = Scan(write).count([1, 2])
    assert column(store.catalog, scan.uid) == [1, 2]
    scan.count([3]).add("log", text="a").stop()
    catalog, attempts = None, 0
    while catalog is None and attempts < 20:
        left, attempts = 1, attempts + 1
        with suppress(Killed):
            catalog = store.catalog
    left = math.inf
    assert 5 < attempts < 20
    assert (column(catalog, scan.uid), column(catalog, scan.uid, "text", "log")) == ([1, 2, 3], ["a"])
    assert catalog[scan.uid].stop["exit_status"] == "success"


@pytest.mark.parametrize("name", ["read-only", "bench #2 100%"])
def test_a_store_that_cannot_hold_a_catalog_gets_a_temporary_one(tmp_path, name):
    threads = set(threading.enumerate())
    with Store(tmp_path / name, create=True) as store:
        with store.writing(follow=False) as write:
            uid = Scan(write).count([1]).stop()
        if name == "read-only":
            (store.root / "catalog.lock").mkdir()  # Permissions alone do not stop root.
        before = sorted(tmp_path.rglob("*"))
        assert column(store.catalog, uid) == [1]
        assert sorted(tmp_path.rglob("*")) == before
    wait_for(lambda: set(threading.enumerate()) <= threads, 10)
