"""A private PostgreSQL cluster, and Tiled on it from the shipped configuration. Both listen on loopback only."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

import pytest

from support.runs import wait_for


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _programs():
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed")
    return Path(found).resolve().parent


@contextmanager
def postgres():
    """Gives the address, with a password, of a cluster set up as the manual says."""
    programs, port, password = _programs(), free_port(), secrets.token_hex(8)
    user = "postgres" if os.name == "posix" and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="flowrig-postgres-") as folder:

        def run(program, *arguments):
            subprocess.run(
                [programs / program, *arguments], cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL
            )

        if user:
            shutil.chown(folder, user)
        run("initdb", "-D", "data", "-U", "postgres", "-E", "UTF8", "--locale=C", "--auth=trust", "--no-sync")
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off"
        run("pg_ctl", "-D", "data", "-l", "log", "-o", options, "-w", "start")
        try:
            statements = [
                f"CREATE ROLE flowrig LOGIN PASSWORD '{password}'",
                "CREATE DATABASE flowrig_catalog OWNER flowrig",
                "CREATE DATABASE flowrig_tables OWNER flowrig",
            ]
            run("psql", "-X", "-h", "127.0.0.1", "-p", str(port), "-U", "postgres", *(f"-c{s}" for s in statements))
            yield f"postgresql://flowrig:{password}@127.0.0.1:{port}"
        finally:
            run("pg_ctl", "-D", "data", "-m", "immediate", "-w", "stop")


class TiledServer:
    def __init__(self, databases, folder):
        self.port, self.key = free_port(), secrets.token_hex(16)
        self.address = f"http://127.0.0.1:{self.port}"
        self.log = folder / "tiled.log"
        (folder / "arrays").mkdir()
        self._environment = {
            "TILED_DATABASES": databases,
            "TILED_ARRAYS": str(folder / "arrays"),
            "TILED_SINGLE_USER_API_KEY": self.key,
        }

    def start(self):
        configuration = files("flowrig.config") / "examples/server/tiled.yml"
        command = [sys.executable, "-m", "tiled", "serve", "config", str(configuration), "--api-key="]
        command += ["--port", str(self.port)]
        with self.log.open("ab") as log:
            self._process = subprocess.Popen(command, env=os.environ | self._environment, stdout=log, stderr=log)

    def wait(self):
        def listens():
            assert self._process.poll() is None, self.log.read_text(encoding="utf-8")
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0

        wait_for(listens)

    def kill(self):
        self._process.kill()
        self._process.wait()


@contextmanager
def tiled_server(folder):
    with postgres() as databases:
        server = TiledServer(databases, folder)
        server.start()
        try:
            server.wait()
            yield server
        finally:
            server.kill()
