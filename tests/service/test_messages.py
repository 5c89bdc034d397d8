"""Messages, to servers on loopback."""

import email
import email.policy
import json
import socket
import socketserver
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler

import pytest
import tomli_w

from flowrig.config.campaign import Campaign
from flowrig.config.notify import Notify
from flowrig.devices.clock import RealClock
from flowrig.records.store import Store
from flowrig.service.agenda import Agenda
from flowrig.service.messages import Messenger
from flowrig.service.runner import Runner
from flowrig.sim.rig import Rig
from support.live import short_job


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


class Mailbox(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                content = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.received.append(email.message_from_bytes(content, policy=email.policy.default))
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


@contextmanager
def serving(handler):
    with socketserver.TCPServer(("127.0.0.1", 0), handler) as server:
        server.received = []
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server.server_address[1], server.received
        server.shutdown()


def campaign_with(tmp_path, notify, **tables):
    job = short_job(scan={"points": ["5000 m3/h"]})
    with Rig([job], RealClock(1000)) as rig, Store(tmp_path / "store", create=True) as store:
        bench = rig.bench_tables() | {"clock_speed": 1000, "notify": notify, **tables}
        bench["source"]["patience"] = "600 min"
        (tmp_path / "bench.toml").write_text(tomli_w.dumps(bench), encoding="utf-8")
        return Runner(store).run(Agenda.of(Campaign(((job,),)), str(tmp_path / "bench.toml"), 0), new=True)


def test_the_end_of_a_campaign_is_posted_and_the_webhook_stays_out_of_the_store(tmp_path):
    with serving(Webhook) as (port, received):
        campaign_with(tmp_path, {"webhook": f"http://127.0.0.1:{port}/hook?key=secret"})
    assert [message["event"] for message in received] == ["ended"]
    assert "B-200" in received[0]["text"] and "complete" in received[0]["text"]
    assert not any(b"secret" in path.read_bytes() for path in (tmp_path / "store").rglob("*.jsonl"))


def test_a_wait_for_the_operator_and_a_failure_are_posted(tmp_path):
    with serving(Webhook) as (port, received):
        campaign_with(tmp_path, {"webhook": f"http://127.0.0.1:{port}/"}, meter={"driver": "typed", "unit": "m3/h"})
    assert sorted(message["event"] for message in received) == ["ended", "failed", "waiting"]


def test_a_message_that_cannot_be_sent_does_not_touch_the_run(tmp_path, caplog):
    with socket.socket() as nobody:
        nobody.bind(("127.0.0.1", 0))
        (outcome,) = campaign_with(tmp_path, {"webhook": f"http://127.0.0.1:{nobody.getsockname()[1]}/"})
    assert outcome.error is None and "could not be sent" in caplog.text


@pytest.mark.parametrize("form", ["wecom", "dingtalk"])
def test_group_robots_get_their_own_form(form):
    with serving(Webhook) as (port, received):
        with closing(Messenger(Notify(webhook=f"http://127.0.0.1:{port}/", format=form), "风洞")) as messenger:
            messenger.send("failed", "差压计无应答")
        assert received[0]["msgtype"] == "text" and received[0]["text"]["content"].endswith("\n差压计无应答")


def test_mail_keeps_a_bench_name_from_becoming_a_header():
    with serving(Mailbox) as (port, received):
        mail = {
            "host": "127.0.0.1",
            "port": port,
            "security": "none",
            "sender": "a@example.org",
            "to": ["b@example.org"],
        }
        with closing(Messenger(Notify(email=mail), "风洞\nBcc: c@example.org")) as messenger:
            messenger.send("ended", "完成")
        (message,) = received
    assert message["Bcc"] is None and "风洞 Bcc" in message["Subject"] and message.get_content().strip() == "完成"
