"""The page's server, and what it reads from a store."""

import http.client
import json
import os
from contextlib import closing, contextmanager

import pytest

from flowrig.config.errors import InputError
from flowrig.config.lab import Lab
from flowrig.plans import calibrate
from flowrig.service.issuing import issue
from flowrig.service.serving.client import Standing
from flowrig.service.serving.status import Status
from flowrig.service.serving.supervisor import listening
from flowrig.service.serving.web import application, require_key, serving
from support.browser import chromium
from support.live import bench_for, flowrig, short_job, stored

KEY = "sixteen letters!"


def status_of(store):
    return Status(store.root, "sim", lambda: Standing("idle"), {})


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    """A store with one certified run, what the page was told after each event of it, and the certificate."""
    job, told = short_job(), []
    with bench_for(job) as session, stored(session, tmp_path_factory.mktemp("store")) as store:
        status = status_of(store)
        session.RE(calibrate(session, job), {"event": [lambda name, doc: told.append((doc["data"], status.now()))]})
    return store, told, issue(store, store.calibration(), Lab(), "zh", None).files[0]


@contextmanager
def page(status, key=None):
    with listening("127.0.0.1", 0) as listener, serving(application(status, key), listener):
        port = listener.getsockname()[1]

        def fetch(path, method="GET", **headers):
            with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as link:
                link.request(method, path, headers=headers)
                response = link.getresponse()
                response.body = response.read()
                return response

        fetch.url = f"http://127.0.0.1:{port}"
        yield fetch


def certificate_url(store):
    return status_of(store).now()["runs"][0]["certificates"][0]["files"][0]["url"]


def test_the_status_follows_a_run_reading_by_reading(measured):
    _, told, _ = measured
    readings = [(data, status["current"][0]) for data, status in told if "meter" in data]
    assert [run["readings"] for _, run in readings] == list(range(1, 10))
    assert [run["point"] for _, run in readings] == [1, 1, 2, 2, 2, 3, 3, 3, 3]
    for data, run in readings:
        (meter,) = [cell for cell in run["live"] if cell["name"] == "meter"]
        assert (meter["value"], meter["unit"]) == (data["meter"], "m³/h")
    remaining = [run["remaining_s"] for _, run in readings]
    assert remaining[0] > remaining[3] > remaining[6] > remaining[8] == 0
    assert readings[0][1]["curve"] is None


def test_the_curve_is_the_results(measured):
    store, *_ = measured
    factors = [point["K"] for point in store.calibration().result.points]
    assert sorted(status_of(store).now()["last"]["curve"]["series"][0]["y"]) == sorted(factors)


def test_only_issued_files_are_served_and_nothing_can_be_sent(measured):
    store, _, pdf = measured
    url, original = certificate_url(store), pdf.read_bytes()
    with page(status_of(store)) as fetch:
        assert fetch(url).body == original
        pdf.with_name("stray.pdf").write_bytes(original)
        for name in "stray.pdf", "../../../ledger.jsonl", "..%2F..%2F..%2Fledger.jsonl", "..%5C..%5C..%5Cledger.jsonl":
            assert fetch(f"{url.rpartition('/')[0]}/{name}").status == 404
        pdf.write_bytes(original + b" ")
        altered = fetch(url).status
        pdf.write_bytes(original)
        assert altered == 404
        assert {fetch("/api/status", method).status for method in ("POST", "PUT", "DELETE")} == {405}
        assert "default-src 'none'" in fetch("/").getheader("Content-Security-Policy")


def test_without_a_key_only_loopback_names_are_answered(measured):
    with page(status_of(measured[0])) as fetch:
        for host in "localhost:8080", "127.0.0.1", "[::1]:8080":
            assert fetch("/api/status", Host=host).status == 200
        for host in "bench.example", "127.0.0.1.example", "localhost.example:8080", "[":
            assert fetch("/api/status", Host=host).status in (400, 403)


def test_a_key_guards_the_page_the_status_and_the_files(measured):
    store, *_ = measured
    with page(status_of(store), KEY) as fetch:
        assert fetch("/?key=wrong").status == 401
        cookie = fetch("/?key=sixteen+letters!").getheader("Set-Cookie").partition(";")[0]
        for path in "/", "/page.js", "/api/status", certificate_url(store):
            for headers in {}, {"Authorization": "Bearer é"}, {"Cookie": cookie[:-1]}:
                assert fetch(path, **headers).status == 401
            for headers in {"Authorization": f"Bearer {KEY}"}, {"Cookie": cookie}:
                assert fetch(path, **headers).status == 200
        assert json.loads(fetch("/api/status", Cookie=cookie).body)["runs"][0]["serial"] == "B-200"


def test_a_browser_asks_for_the_key_shows_a_live_run_and_notices_a_lost_service(measured, tmp_path):
    _, told, _ = measured

    class Midway:
        def now(self):
            return next(status for _, status in told if status["current"][0]["readings"] == 4)

    with chromium(tmp_path) as tab:
        with page(Midway(), KEY) as fetch:
            tab.call("Emulation.setUserAgentOverride", userAgent="", acceptLanguage="zh-CN")
            tab.call("Page.navigate", url=fetch.url)
            tab.showing("密钥")
            tab.value(f"document.forms[0].key.value = {json.dumps(KEY)}; document.forms[0].submit()")
            text = tab.showing("第 2 步，共 3 步")
            assert all(words in text for words in ("约剩", "最新读数", "被校示值", "m³/h"))
        tab.showing("连接中断")


def test_listening_beyond_loopback_needs_a_key(tmp_path):
    require_key("localhost", None)
    with pytest.raises(InputError, match="FLOWRIG_PAGE_KEY"):
        require_key("0.0.0.0", None)
    short = os.environ | {"FLOWRIG_PAGE_KEY": "short"}
    refusal = flowrig("serve", "--bench", "sim", "--store", tmp_path / "store", "--port", 0, status=2, env=short)
    assert "at least 16" in refusal.stderr
    assert not (tmp_path / "store").exists()
