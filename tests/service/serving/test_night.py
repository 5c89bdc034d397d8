"""The service on a bench file, whose emulators show what becomes of the rig."""

import json
import sys
import threading
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import psutil
import pytest

from flowrig.config.bench import parse_bench
from flowrig.config.errors import RunError
from flowrig.config.files import Document
from flowrig.plans import calibrate
from flowrig.records.store import Store
from flowrig.records.verifying import verify
from flowrig.service.agenda import unfinished
from flowrig.service.serving.questions import Questions
from flowrig.service.session import Session
from support.live import bench_for, flowrig, is_safe, short_job
from support.service import Service, direct, emulated_bench, job_file, until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these need POSIX signals")


@contextmanager
def webhook():
    messages = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", messages
        finally:
            server.shutdown()


def statuses(service):
    return [(run["serial"], run["status"]) for run in Store(service.store).runs()]


def calibration_of(service, serial):
    store = Store(service.store)
    (uid,) = [run["uid"] for run in store.runs() if run["serial"] == serial]
    return store.calibration(uid)


def counted(calibration):
    return Counter(row.cells["point"] for row in calibration.readings.counted())


def test_three_jobs_of_which_one_fails_outlast_two_restarts(tmp_path):
    with (
        webhook() as (address, messages),
        emulated_bench(tmp_path, notify={"webhook": address}) as (bench, rig),
        Service(bench, tmp_path / "store", no_proxy="127.0.0.1") as service,
    ):
        rig.emulators["meter_2"].inject("error", None, 0)
        jobs = (
            job_file(tmp_path, "A", 1),
            job_file(tmp_path, "B", meter={"role": "meter_2"}),
            job_file(tmp_path, "C", 1),
        )
        assert [job["serial"] for job in service.queue("add", *jobs, "--json")] == ["A", "B", "C"]
        for job in jobs:
            job.unlink()

        service.measuring("A", readings=3)
        assert not is_safe(rig)
        service.kill()
        until(lambda: not service.family())
        assert is_safe(rig)
        assert statuses(service) == [("A", "interrupted")]

        service.start()
        service.measuring("C", readings=3)
        service.stop()
        assert is_safe(rig)
        assert statuses(service)[-1] == ("C", "interrupted")

        service.start()
        service.certified("C")
        runs = service.when(lambda status: status["state"] == "idle")["runs"]
        assert [(run["serial"], run["status"]) for run in runs] == [
            ("C", "complete"),
            ("B", "failed"),
            ("A", "complete"),
        ]
        assert "meter_2" in runs[1]["reason"]
        for run in runs[0], runs[2]:
            calibration = calibration_of(service, run["serial"])
            assert len(calibration.segments) == 2
            assert counted(calibration) == {1: 3, 2: 3, 3: 3}
            with direct.open(service.url + run["certificates"][0]["files"][0]["url"]) as response:
                assert response.read().startswith(b"%PDF")
        service.stop()

    store = Store(service.store)
    assert len(store.entries("issued")) == 2
    assert verify(store) == []
    (failure,) = [message["text"] for message in messages if message["event"] == "failed"]
    assert "of B" in failure
    assert messages[-1]["event"] == "ended"
    assert "of C" in messages[-1]["text"]


@pytest.fixture(scope="module")
def shared_bench(tmp_path_factory):
    """One service for the tests below, each of which leaves it idle. Its `meter_2` is read by eye."""
    folder, typed = tmp_path_factory.mktemp("bench"), {"driver": "typed", "unit": "m3/h", "prompt": "Read the dial"}
    with (
        emulated_bench(folder, meter_2=typed) as (bench, rig),
        Service(bench, folder / "store") as service,
    ):
        service.await_queue()
        yield service, rig, bench
        service.stop()


def test_the_service_is_the_one_writer_and_the_one_controller(shared_bench, tmp_path):
    service, _, bench = shared_bench
    job = job_file(tmp_path, "intruder")
    assert "in use" in flowrig("run", job, "--bench", "sim", "--store", service.store, status=1).stderr
    refusal = flowrig("serve", "--bench", bench, "--store", tmp_path / "other", "--port", 0, status=1).stderr
    assert "the bench is in use" in refusal


def test_a_job_beyond_the_bench_is_refused_with_those_beside_it(shared_bench, tmp_path):
    service, *_ = shared_bench
    large = job_file(tmp_path, "large", meter={"min": "9000 m3/h", "max": "90000 m3/h"})
    assert "the job needs that at" in service.queue("add", job_file(tmp_path, "fits"), large, status=2).stderr
    with service.client() as queue:
        assert queue.items() == ({}, [])


def test_a_pause_stops_the_rig_and_the_job_goes_on_afterwards(shared_bench, tmp_path):
    service, rig, _ = shared_bench
    service.add(job_file(tmp_path, "paused", 0.6))
    service.measuring("paused")
    until(lambda: not is_safe(rig))
    with service.client() as queue:
        queue.pause()
    assert is_safe(rig)
    service.when(lambda status: status["state"] == "paused")
    service.queue("resume")
    service.certified("paused")
    calibration = calibration_of(service, "paused")
    assert counted(calibration) == {1: 3, 2: 3, 3: 3}
    assert any("Paused" in text.en for _, text in calibration.log)


def test_neither_an_aborted_job_nor_a_held_queue_starts_after_a_restart(shared_bench, tmp_path):
    service, rig, _ = shared_bench
    service.add(*(job_file(tmp_path, serial, 100) for serial in ("aborted", "aborted in a pause", "removed")))
    service.measuring("aborted")
    service.queue("abort")
    service.measuring("aborted in a pause")
    assert [job["status"] for job in service.queue("pause", "--json")] == ["paused", "held"]
    with service.client() as queue:
        queue.abort()
    assert is_safe(rig)

    service.kill()
    service.start()
    (waiting,) = service.queue("list", "--json")
    assert (waiting["serial"], waiting["status"]) == ("removed", "held")
    assert service.queue("remove", waiting["id"][:8], "--json") == []
    with service.client() as queue:
        queue.resume()
    runs = service.when(lambda status: status["state"] == "idle")["runs"]
    assert [(run["status"], run["reason"]) for run in runs[:2]] == [("interrupted", "aborted by the operator")] * 2
    assert unfinished(Store(service.store))[0] == []


def test_the_operator_answers_through_the_queue(shared_bench, tmp_path):
    service, rig, _ = shared_bench
    service.add(job_file(tmp_path, "by eye", meter={"role": "meter_2"}))
    assert "Read the dial" in service.when(lambda status: status["state"] == "waiting")["question"]["en"]
    service.queue("answer", "1234.5")
    service.measuring("by eye", readings=1)
    service.when(lambda status: status["state"] == "waiting")
    with service.client() as queue:
        queue.abort()
        assert queue.folder.worker.read().question is None
    assert [row.cells["meter"] for row in calibration_of(service, "by eye").readings.rows] == [1234.5]
    assert is_safe(rig)


def test_a_question_that_nobody_answers_fails_its_job():
    job, posted = short_job(), []
    with bench_for(job, meter=None) as bench:
        tables = bench.file.document.data | {"meter": {"driver": "typed", "unit": "m3/h"}}
        with Session(parse_bench(Document(tables, "bench.toml")), bench.clock) as session:
            session.operator.respond = Questions(posted.append, patience=0.1).respond
            with pytest.raises(RunError, match="nobody answered"):
                bench.RE(calibrate(session, job))
        assert is_safe(bench.rig)
    assert [question and question["en"] for question in posted] == ["point 1, repeat 1: meter (m3/h): ", None]


def test_a_worker_that_is_killed_is_replaced_and_its_job_carried_on(shared_bench, tmp_path):
    service, *_ = shared_bench
    service.add(job_file(tmp_path, "orphan", 0.5))
    service.measuring("orphan")
    service.family()
    service.worker().kill()
    service.certified("orphan")
    calibration = calibration_of(service, "orphan")
    assert (len(calibration.segments), counted(calibration)) == (2, {1: 3, 2: 3, 3: 3})


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit another process's files")
def test_a_journal_that_cannot_grow_stops_the_queue_and_loses_no_job(shared_bench, tmp_path):
    service, rig, _ = shared_bench
    service.add(job_file(tmp_path, "cramped", 0.5))
    service.measuring("cramped")
    worker = service.worker()
    limits = worker.rlimit(psutil.RLIMIT_FSIZE)
    worker.rlimit(psutil.RLIMIT_FSIZE, (2000, limits[1]))
    status = service.when(lambda status: status["state"] == "stopped")
    assert "cannot be written" in status["reason"]
    assert [job["serial"] for job in status["queue"]] == ["cramped"]
    assert is_safe(rig)

    worker.rlimit(psutil.RLIMIT_FSIZE, limits)
    with service.client() as queue:
        queue.resume()
    service.certified("cramped")
    assert counted(calibration_of(service, "cramped")) == {1: 3, 2: 3, 3: 3}


def test_a_rig_that_may_not_be_safe_stops_the_queue(shared_bench, tmp_path):
    service, rig, _ = shared_bench
    service.add(job_file(tmp_path, "unsafe", 100), job_file(tmp_path, "next"))
    until(lambda: not is_safe(rig))
    rig.emulators["source"].inject("error", None, 0)
    status = service.when(lambda status: status["state"] == "stopped")
    rig.emulators["source"].faults.clear()
    assert "MAY NOT BE SAFE" in status["reason"]
    assert [(job["serial"], job["status"]) for job in status["queue"]] == [("next", "held")]
    with service.client() as queue:
        queue.resume()
    service.certified("next")
