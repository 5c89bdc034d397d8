"""The service on `sim`: its clients, its sockets, and its page in a browser."""

import json
import os
import shutil
import socket
import subprocess
import sysconfig
from urllib.parse import urlsplit

import psutil
import pytest
import redis

from flowrig.config.errors import InputError, RunError
from flowrig.service.serving import valkey
from flowrig.service.serving.folder import ServiceFolder
from support.browser import chromium
from support.live import flowrig
from support.service import Service, job_file, until

MARKUP = '<img src=x onerror="document.title=1">表'


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service("sim", tmp_path_factory.mktemp("sim") / "store", "--lang", "en") as started:
        started.await_queue()
        yield started
        started.stop()


def qserver(service, *arguments):
    """The queue server's own client, set up as the manual says."""
    control = json.loads((service.store / "service" / "control.json").read_text(encoding="utf-8"))
    settings = {"QSERVER_ZMQ_CONTROL_ADDRESS": control["address"], "QSERVER_ZMQ_PUBLIC_KEY": control["key"]}
    program = shutil.which("qserver", path=sysconfig.get_path("scripts"))
    done = subprocess.run([program, *arguments], env=os.environ | settings, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_stock_client_queues_a_job_by_its_path(service, tmp_path):
    for path in tmp_path / "absent.toml", job_file(tmp_path, "stock"):
        qserver(service, "queue", "add", "plan", json.dumps({"name": "calibrate", "args": [str(path)]}))
    runs = service.certified("stock")["runs"]
    assert runs[0]["certificates"][0]["lang"] == "en"
    assert "absent.toml: cannot be read" in runs[1]["reason"]


def test_meters_in_series_each_get_a_certificate(service, tmp_path):
    first, second = job_file(tmp_path, "calibrate"), job_file(tmp_path, "RE", meter={"role": "meter_2"})
    campaign = tmp_path / "campaign.toml"
    campaign.write_text(f'jobs = [["{first.name}", "{second.name}"]]', encoding="utf-8")
    assert [job["serial"] for job in service.queue("add", campaign, "--json")] == ["calibrate, RE"]
    assert service.certified("calibrate")
    assert service.certified("RE")


def test_all_listens_on_loopback_and_the_queue_is_kept_behind_a_password(service):
    sockets = [link for process in service.family() for link in process.net_connections("tcp")]
    listening = [link.laddr for link in sockets if link.status == psutil.CONN_LISTEN]
    assert len(listening) >= 3
    assert {address.ip for address in listening} == {"127.0.0.1"}
    folder = ServiceFolder(service.store)
    address = urlsplit(f"//{folder.launch.read().redis}")
    with redis.Redis("127.0.0.1", address.port, protocol=2) as stranger, pytest.raises(redis.AuthenticationError):
        stranger.ping()
    assert not any(address.password in " ".join(process.cmdline()) for process in service.family())
    assert address.password not in folder.log.read_text(encoding="utf-8")
    if os.name == "posix":
        assert folder.path.stat().st_mode & 0o077 == 0


def test_a_second_service_is_refused_on_the_same_store_or_port(service, tmp_path):
    def refusal(store, port):
        return flowrig("serve", "--bench", "sim", "--store", store, "--port", port, status=1).stderr

    port = urlsplit(service.url).port
    assert "another `flowrig serve` is running" in refusal(service.store, 0)
    assert f"cannot listen on port {port}" in refusal(tmp_path / "other", port)
    with service.client() as queue:
        assert queue.standing().reason is None


def test_orders_that_have_no_object_are_refused(service, tmp_path):
    assert "no service is running" in flowrig("queue", "list", "--store", tmp_path, status=1).stderr
    service.when(lambda status: status["state"] == "idle")
    with service.client() as queue:
        with pytest.raises(InputError, match="no job 'abc'"):
            queue.remove("abc")
        with pytest.raises(RunError, match="no job is on the bench"):
            queue.abort()
        with pytest.raises(RunError, match="nothing is being asked"):
            queue.answer("1")


def test_the_page_in_a_browser(service, tmp_path):
    campaign = tmp_path / "campaign.toml"
    campaign.write_text(f'start = "2099-01-02 03:04"\njobs = ["{job_file(tmp_path, "later").name}"]', encoding="utf-8")
    with chromium(tmp_path / "profile") as tab:
        tab.resize(360, 740)
        tab.call("Page.navigate", url=f"{service.url}/?lang=en")
        tab.showing("No job is waiting.")
        service.add(job_file(tmp_path, MARKUP))
        service.add(campaign)
        uid = service.certified(MARKUP)["runs"][0]["uid"]
        tab.showing(f"Certificate SIM-{uid[:8]}")
        text = tab.showing("Scheduled")
        assert all(words in text for words in (MARKUP, "not before 2099-01-02 03:04", "3 of 3 steps", "Simulated"))
        assert tab.value("document.images.length") == 0
        assert tab.value("document.querySelectorAll('svg circle').length") == 3
        assert tab.value("document.documentElement.scrollWidth <= document.documentElement.clientWidth")

        tab.value("document.getElementById('language').click()")
        assert "校准系数曲线" in tab.showing("已结束的测量")
        with service.client() as queue:
            queue.abort()
        tab.showing("空闲")

        addresses = [sent["request"]["url"] for sent in tab.reported("Network.requestWillBeSent")]
        assert f"{service.url}/api/status" in addresses
        assert all(address.startswith((f"{service.url}/", "data:")) for address in addresses)
        assert tab.reported("Log.entryAdded") + tab.reported("Runtime.exceptionThrown") == []


def test_the_labs_own_server_is_used_and_left_running_and_leftovers_are_ended(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f":secret@127.0.0.1:{probe.getsockname()[1]}"
    server = valkey.start(address, tmp_path / "valkey")
    try:
        with pytest.raises(RunError, match=r"127\.0\.0\.1 cannot be used"):
            valkey.reachable(address.replace("secret", "wrong"))
        with Service("sim", tmp_path / "store", FLOWRIG_REDIS=f"redis://{address}") as service:
            worker = service.worker()
            keeper, before = worker.parent(), service.family()
            # Frozen, neither can clear up after the other.
            for process in psutil.Process(service.process.pid), keeper:
                process.suspend()
            keeper.kill()
            service.kill()
            until(lambda: worker not in service.family())
            assert service.family()
            service.start()
            service.await_queue()
            assert not set(before) & set(service.family())
            service.stop()
        with redis.Redis.from_url(f"redis://{address}", protocol=2) as kept:
            assert kept.keys("flowrig_*")
    finally:
        server.kill()
        server.wait()
