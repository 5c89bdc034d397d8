"""Against a real Tiled server on PostgreSQL."""

import json
import math
import random
import shutil
import struct
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pyarrow
import pytest
from databroker import Broker
from tiled.queries import Key

from flowrig.config.documents import LOG, READINGS, STEP
from flowrig.config.errors import InputError, RunError
from flowrig.config.server import Server
from flowrig.records.catalog import following
from flowrig.records.catalog.connection import JOURNALS
from flowrig.records.catalog.database import client_of
from flowrig.records.catalog.publishing import publish
from flowrig.records.catalog.remote import RemoteStore
from flowrig.records.chain import StoreError
from flowrig.records.journal import journal_paths
from flowrig.records.store import Store
from support.live import bench_for, short_job
from support.postgres import free_port, tiled_server
from support.runs import Scan, column, import_case, wait_for


@pytest.fixture(scope="module")
def tiled(tmp_path_factory):
    with tiled_server(tmp_path_factory.mktemp("tiled")) as tiled:
        yield tiled


@pytest.fixture
def server(tiled, monkeypatch):
    monkeypatch.setenv("FLOWRIG_SERVER_KEY", tiled.key)
    return Server(address=tiled.address)


@pytest.fixture
def remote(server):
    with RemoteStore(server.address) as remote:
        yield remote


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "store", create=True) as store:
        yield store


def calibrate(store, server, serial, subscriber):
    """Run a job on an emulated bench whose bench file names the server."""
    job = short_job(meter={"serial": serial})
    with bench_for(job, seed=int(serial[-1]), server={"address": server.address}) as session:
        session.attach(store)
        session.RE.subscribe(session.journal)
        session.RE.subscribe(subscriber)
        session.run(job)


class Gates:
    """Holds a bench up after its third and its sixth reading, until the test lets it go on."""

    def __init__(self):
        self.readings, self.reached, self.opened = 0, {3: Event(), 6: Event()}, {3: Event(), 6: Event()}

    def __call__(self, name, doc):
        if name == "event" and STEP in doc["data"]:
            self.readings += 1
            if self.readings in self.reached:
                self.reached[self.readings].set()
                self.opened[self.readings].wait()


def arrow(frame):
    return pyarrow.Table.from_pandas(frame, preserve_index=False)


def assert_same(there, here):
    assert (there.digest, there.status, there.revision, there.log) == (
        here.digest,
        here.status,
        here.revision,
        here.log,
    )
    assert there.readings == here.readings
    assert list(there.readings.units) == list(here.readings.units)
    assert there.result == here.result


def test_two_benches_publish_every_reading_once_although_the_server_is_away(
    tiled, server, remote, tmp_path, monkeypatch
):
    monkeypatch.setattr(following, "START_AFTER", 0)
    monkeypatch.setattr(following, "TIME_TO_PUBLISH", 200)
    stores = {serial: Store(tmp_path / serial, create=True) for serial in ("bench-1", "bench-2")}
    gates = {serial: Gates() for serial in stores}

    def published():
        return {run["serial"]: (run["status"], run["readings"]) for run in remote.runs() if run["serial"] in stores}

    def stored():
        return {run["serial"]: (run["status"], run["readings"]) for store in stores.values() for run in store.runs()}

    def have_reached(reading):
        assert not [bench.result() for bench in benches if bench.done()]
        return all(gate.reached[reading].is_set() for gate in gates.values())

    with ThreadPoolExecutor() as pool:
        benches = [pool.submit(calibrate, stores[serial], server, serial, gates[serial]) for serial in stores]
        try:
            wait_for(lambda: have_reached(3))
            before = stored()
            wait_for(lambda: published() == before)
            tiled.kill()
            for gate in gates.values():
                gate.opened[3].set()
            wait_for(lambda: have_reached(6))
            with pytest.raises(RunError, match="does not answer"):
                remote.runs()
            assert stored() != before
            tiled.start()
            tiled.wait()
            wait_for(lambda: published() == stored())
        finally:
            for gate in gates.values():
                gate.opened[3].set()
                gate.opened[6].set()
        for bench in benches:
            bench.result()

    for serial, store in stores.items():
        here = store.calibration()
        assert here.status == "complete"
        assert here.listing() in remote.runs()
        assert_same(remote.calibration(here.uid[:8]), here)
        (run,) = remote.catalog.search(Key("serial") == serial).values()
        taken = [event for stream, event in here.segments[0].events if stream == READINGS]
        table = run.primary.base["internal"].read()
        assert table["seq_num"].tolist() == [event["seq_num"] for event in taken]
        for name in taken[0]["data"]:
            values = [math.nan if event["data"][name] is None else event["data"][name] for event in taken]
            np.testing.assert_array_equal(table[name].tolist(), values)
        assert publish(store, server) == 0
        assert not [file for file in store.root.rglob("*.*") if tiled.key.encode() in file.read_bytes()]


def test_a_resumed_calibration_with_later_revisions_reads_the_same(store, server, remote):
    documents = []
    uid = import_case(lambda *document: documents.append(document))
    with store.writing(follow=False) as write:
        for document in documents[:4]:
            write(*document)
    assert publish(store, server) == 1
    assert remote.calibration(uid).status == "interrupted"
    with store.writing(follow=False) as write:
        resumed = Scan(write, resumes=uid).describe(READINGS, documents[1][1]["data_keys"])
        resumed.add(READINGS, **documents[4][1]["data"])
        resumed.add(LOG, kind="void", text="The zero drifted", text_zh="零点漂移", data="")
        for _, event in documents[2:-1]:
            resumed.add(READINGS, **event["data"])
        resumed.stop()
    assert publish(store, server) == 1
    store.ledger.add("revised", {"uid": uid, "number": 1, "reason": "笔误", "changes": {}, "excluded": {1: "gust"}})
    store.ledger.add("issued", {"uid": uid, "number": "2026-0001", "z": 1e22, "a.b": [1.0, 1, None]})
    assert (publish(store, server), publish(store, server)) == (1, 0)

    assert remote.calibration().uid == uid
    assert remote.catalog[-1].start["uid"] == resumed.uid
    assert remote.catalog[uid].stop["exit_status"] == "abort"
    for revision in (None, 0):
        assert_same(remote.calibration(uid, revision), store.calibration(uid, revision))
    for kind in ("revised", "issued"):
        assert json.dumps(remote.entries(kind, uid)) == json.dumps(store.ledger.entries(kind, uid))
    assert remote.entries("issued") == store.ledger.entries("issued")
    with pytest.raises(InputError, match="no revision 2"):
        remote.calibration(uid, 2)


def test_floats_arrive_bit_for_bit_and_in_order(store, server, remote):
    numbers = struct.unpack("200d", random.Random(1).randbytes(1600))
    values = [number for number in numbers if math.isfinite(number)]
    with store.writing(follow=False) as write:
        scan = Scan(write, note="a\0b").add("spectra", y=[1.5, 2.5])
        for first in range(0, len(values), 50):
            scan.count(values[first : first + 50])
            publish(store, server)
        scan.stop()
    publish(store, server)
    assert column(remote.catalog, scan.uid) == values
    assert column(remote.catalog, scan.uid, "y", "spectra") == [[1.5, 2.5]]
    assert Broker(remote.catalog)[scan.uid].table()["x"].tolist() == values
    assert sum(name == "event" for name, _ in remote.catalog[scan.uid].documents()) == len(values) + 1
    assert scan.uid not in [run["uid"] for run in remote.runs()]


def test_what_arrived_twice_is_mended_and_what_was_altered_is_refused(store, server, remote):
    with store.writing(follow=False) as write:
        scan = Scan(write, procedure="insertion-flow", time=1.0).count([1.5, 2.5])
        publish(store, server)
        lines = client_of(remote.catalog.context, JOURNALS, scan.uid)
        for table in (lines, remote.catalog[scan.uid].primary.base["internal"]):
            table.append_partition(0, arrow(table.read()))
        scan.count([3.5]).stop()
    publish(store, server)
    assert column(remote.catalog, scan.uid) == [1.5, 2.5, 3.5]
    assert remote.calibration(scan.uid).digest == store.calibration().digest

    altered = arrow(lines.read().replace({"line": {r'"x":1\.5': '"x":1.7'}}, regex=True))
    lines.append_partition(0, altered)
    with pytest.raises(StoreError, match="two versions of a line"):
        remote.calibration(scan.uid)
    journals, metadata = client_of(lines.context, JOURNALS), dict(client_of(lines.context, JOURNALS, scan.uid).metadata)
    journals.delete_contents(scan.uid, external_only=False)
    journals.create_appendable_table(altered.schema, key=scan.uid, metadata=metadata).append_partition(0, altered)
    with pytest.raises(StoreError, match=f"run {scan.uid} is not as its bench published it"):
        remote.calibration(scan.uid)


def test_an_altered_or_forked_journal_never_replaces_the_published_one(store, server, remote, tmp_path):
    with store.writing(follow=False) as write:
        scan = Scan(write, time=2.0).count([1.25])
        shutil.copytree(store.root, tmp_path / "fork", ignore=shutil.ignore_patterns("*.lock"))
        scan.count([2.5]).stop()
    publish(store, server)
    fork = Store(tmp_path / "fork")
    with pytest.raises(RunError, match="more of it"):
        publish(fork, server)
    with fork.writing(follow=False) as write:
        Scan(write, resumes=scan.uid, time=3.0).count([9.5] * 5).stop()
        other = Scan(write, time=4.0).count([7]).stop()
    with pytest.raises(RunError, match="a different journal"):
        publish(fork, server)
    path = journal_paths(fork.root)[0]
    path.write_bytes(path.read_bytes().replace(b'"x":1.25', b'"x":1.75'))
    with pytest.raises(RunError, match="line 3 is not as it was written"):
        publish(fork, server)
    assert (column(remote.catalog, scan.uid), column(remote.catalog, other)) == ([1.25, 2.5], [7])


def test_a_wrong_key_or_address_is_explained_without_the_key(store, server, tiled, monkeypatch):
    for address, key, error, words in [
        (server.address, "wrongsecret", InputError, "refuses the key in FLOWRIG_SERVER_KEY"),
        (server.address, "wrongsecret\n密", InputError, "letters and digits"),
        (server.address, "", InputError, "set the environment variable FLOWRIG_SERVER_KEY"),
        (f"{server.address}/elsewhere", tiled.key, InputError, "not the address of a Tiled server"),
        (f"{server.address}?api_key=wrongsecret", tiled.key, InputError, "must hold no key"),
        ("http://[", tiled.key, InputError, "write the server's address like"),
        (f"http://127.0.0.1:{free_port()}", tiled.key, RunError, "does not answer"),
    ]:
        monkeypatch.setenv("FLOWRIG_SERVER_KEY", key)
        with pytest.raises(error, match=words) as caught:
            RemoteStore(address)
        assert "wrongsecret" not in str(caught.value)
        assert tiled.key not in str(caught.value)
    assert tiled.key not in tiled.log.read_text(encoding="utf-8")
