"""`flowrig serve` as a process of its own, and benches for it to run."""

import json
import os
import re
import subprocess
import sys
import time
import tomllib
import urllib.request
from contextlib import contextmanager, suppress

import psutil
import tomli_w

from flowrig.config.campaign import load_campaign
from flowrig.config.job import merged
from flowrig.records.store import Store
from flowrig.service.emulating import serve_emulators
from flowrig.service.serving.client import Queue
from flowrig.service.serving.items import items_of
from flowrig.service.serving.processes import living
from support.live import flowrig, short_job

SPEED = 1000
direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def until(condition, within=90):
    deadline = time.monotonic() + within
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return found


def job_file(folder, serial, seconds_a_point=0.0, **changes):
    """Three points of three readings. On `emulated_bench`, each point takes at least this much real time."""
    tables = merged({"meter": {"serial": serial}, "scan": {"settle": f"{5 + seconds_a_point * SPEED} s"}}, changes)
    path = folder / f"job-{len(list(folder.glob('job-*')))}.toml"
    path.write_text(tomli_w.dumps(short_job(**tables).source), encoding="utf-8")
    return path


@contextmanager
def emulated_bench(folder, **changes):
    """Emulators that outlast a service, with `meter` and `meter_2`. Gives the bench file and the rig."""
    path, jobs = folder / "bench.toml", [job_file(folder, role, meter={"role": role}) for role in ("meter", "meter_2")]
    with serve_emulators(jobs, None, path, 0, SPEED, []) as rig:
        tables = tomllib.loads(path.read_text(encoding="utf-8"))
        # On a fast clock, a busy computer would look like an instrument that has fallen silent.
        tables["source"]["retry_wait"] = "0.2 s"
        tables["interlocks"]["standard"]["stale"] = "2 h"
        path.write_text(tomli_w.dumps(tables | changes), encoding="utf-8")
        yield path, rig


class Service:
    def __init__(self, bench, store, *options, **environment):
        self.store, self._output = store, store.with_suffix(".out")
        self._arguments = ["serve", "--bench", bench, "--store", store, "--port", 0, *options]
        self._environment = os.environ | environment
        self._family = set()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.family()
        self.process.kill()
        self.process.wait()
        for process in self._family:
            with suppress(psutil.Error):
                process.kill()
        log = self.store / "service" / "queue-server.log"
        print(self.said(), log.read_text(encoding="utf-8") if log.exists() else "")

    def start(self):
        """Returns when the page answers, which is before the queue does."""
        with self._output.open("wb") as output:
            command = [sys.executable, "-m", "flowrig", *map(str, self._arguments)]
            self.process = subprocess.Popen(command, stdout=output, stderr=output, env=self._environment)
        until(lambda: "http://" in self.said() or self.process.poll() is not None)
        self.url = re.search(r"http://\S+(?=/)", self.said())[0]

    def said(self):
        return self._output.read_text(encoding="utf-8")

    def family(self):
        """The processes that this service has ever been seen to have, and that still run."""
        if self.process.poll() is None:
            self._family |= {own := psutil.Process(self.process.pid), *own.children(recursive=True)}
        return [process for process in self._family if process.is_running() and living(process.pid)]

    def worker(self):
        with self.client() as queue:
            return psutil.Process(queue.folder.worker.read().pid)

    def stop(self):
        self.family()
        self.process.terminate()
        assert self.process.wait(120) == 0
        assert not self.family()
        assert "Traceback" not in self.said()

    def kill(self):
        self.family()
        self.process.kill()
        self.process.wait()

    def client(self):
        return Queue.of(self.store, grace=0)

    def await_queue(self):
        with self.client() as queue:
            queue.ask("ping")

    def add(self, *files):
        """Queue jobs without the second or two that the command takes to start."""
        with self.client() as queue:
            queue.add(items_of(load_campaign(files)))

    def queue(self, *arguments, **options):
        return flowrig("queue", *arguments, "--store", self.store, **options)

    def status(self):
        with direct.open(f"{self.url}/api/status", timeout=60) as response:
            return json.load(response)

    def when(self, condition):
        """The first status of which this holds."""
        return until(lambda: condition(status := self.status()) and status)

    def measuring(self, serial, readings=0):
        def is_that(run):
            return (run["serial"], run["status"]) == (serial, "running") and run["readings"] >= readings

        until(lambda: any(map(is_that, Store(self.store).runs())))

    def certified(self, serial):
        return self.when(lambda status: any(run["serial"] == serial and run["certificates"] for run in status["runs"]))
