"""Talking to the shared Tiled server, with short waits and plain errors.

The server holds two containers. `runs` is the catalog of Bluesky runs. `journals` has a table of each journal's lines.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from ...config.errors import InputError, RunError
from ...config.server import Server
from ..chain import StoreError

if TYPE_CHECKING:
    from tiled.client.context import Context

RUNS, JOURNALS = "runs", "journals"

CONNECT_TIMEOUT, REPLY_TIMEOUT = 3.0, 20.0


class ServerError(RunError):
    """The server is away, or cannot do its work."""


class Summary(BaseModel):
    """What the server says of a journal, once it holds the first `size` bytes and the runs in them."""

    size: int
    digest: str
    listing: dict[str, Any]
    began: float
    ledger: dict[str, list[dict[str, Any]]]

    def metadata(self) -> dict[str, str]:
        """As one text, because PostgreSQL would reorder the keys and rewrite the numbers."""
        return {"summary": json.dumps(self.model_dump())}

    @classmethod
    def of(cls, metadata: Mapping[str, Any]) -> "Summary | None":
        return cls.model_validate(json.loads(metadata["summary"])) if "summary" in metadata else None


def connect(server: Server) -> "Context":
    """Try the address and the key first, which takes a moment, whereas importing Tiled takes seconds."""
    import httpx2

    key, api = server.key(), f"{server.address}/api/v1/"
    timeout = httpx2.Timeout(REPLY_TIMEOUT, connect=CONNECT_TIMEOUT)
    with _plain_errors(server):
        headers = {"Authorization": f"Apikey {key}"}
        reply = httpx2.get(f"{api}metadata/", headers=headers, timeout=CONNECT_TIMEOUT * 2, trust_env=False)
        if reply.status_code in (401, 403) or reply.is_server_error:
            reply.raise_for_status()
    if not (reply.is_success and "json" in reply.headers.get("content-type", "") and b'"attributes"' in reply.content):
        raise InputError(f"{server.address}: is not the address of a Tiled server (HTTP {reply.status_code})")

    from tiled.client import Context

    with promptly(server):
        return Context(api, api_key=key, timeout=timeout, trust_env=False, show_progress=False)


@contextmanager
def promptly(server: Server) -> Iterator[None]:
    """Make each request once. Tiled would go on trying for 45 s, and has no setting for one connection."""
    from tiled.client import utils

    attempts, utils.TILED_RETRY_ATTEMPTS = utils.TILED_RETRY_ATTEMPTS, 1
    try:
        with _plain_errors(server):
            yield
    finally:
        utils.TILED_RETRY_ATTEMPTS = attempts


@contextmanager
def _plain_errors(server: Server) -> Iterator[None]:
    import httpx2

    try:
        yield
    except httpx2.HTTPStatusError as error:
        status = error.response.status_code
        if status in (401, 403):
            raise InputError(f"{server.address}: refuses the key in {server.key_env}") from None
        raise ServerError(f"{server.address}: the server answered with HTTP {status}; see its log") from None
    except httpx2.InvalidURL as error:
        raise InputError(f"{server.address}: is not a usable address: {error}") from None
    except httpx2.HTTPError as error:
        raise ServerError(f"{server.address}: the server does not answer ({str(error) or 'timed out'})") from None


def lines_in(table: Any) -> list[bytes]:
    """A journal's lines in order, up to the first that is missing. A line that arrived twice counts once."""
    frame = table.read()
    rows = set(zip(frame["number"].tolist(), frame["line"].tolist(), strict=True))
    by_number = dict(rows)
    if len(by_number) != len(rows):
        raise StoreError("the server's journal is not as its bench published it: it has two versions of a line")
    lines = []
    while len(lines) in by_number:
        lines.append(by_number[len(lines)].encode())
    return lines
