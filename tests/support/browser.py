"""Headless Chromium, driven through its DevTools protocol."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager, suppress

import psutil
import pytest
from websockets.sync.client import connect

from support.service import direct, until

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync "
    "--disable-component-update --disable-crash-reporter --no-proxy-server --remote-debugging-port=0"
)


class Tab:
    """`events` are all that the browser has reported."""

    def __init__(self, socket):
        self._socket, self._calls, self.events = socket, 0, []
        for domain in ("Network", "Log", "Runtime"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        self._calls += 1
        self._socket.send(json.dumps({"id": self._calls, "method": method, "params": params}))
        while (message := json.loads(self._socket.recv(60))).get("id") != self._calls:
            self.events.append(message)
        return message.get("result", {})

    def value(self, expression):
        return self.call("Runtime.evaluate", expression=expression, returnByValue=True).get("result", {}).get("value")

    def resize(self, width, height):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)

    def showing(self, words):
        """The page's text, once it has these words."""
        return until(lambda: words in (text := self.value("document.body.innerText") or "") and text, within=60)

    def reported(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]


@contextmanager
def chromium(profile):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH, so the page is not tested")
    flags = [*_FLAGS.split(), f"--user-data-dir={profile}", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    process = psutil.Popen([program, *flags, "about:blank"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        announced = profile / "DevToolsActivePort"
        port = until(lambda: announced.exists() and announced.read_text(encoding="utf-8").split())[0]

        def tabs():
            with direct.open(f"http://127.0.0.1:{port}/json/list") as response:
                return [target for target in json.load(response) if target["type"] == "page"]

        with connect(until(tabs)[0]["webSocketDebuggerUrl"], proxy=None, max_size=None) as socket:
            yield Tab(socket)
    finally:
        for member in (*process.children(recursive=True), process):
            with suppress(psutil.Error):
                member.kill()
        process.wait()
