"""The queue, through the queue server's own protocol."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

from bluesky_queueserver import CommTimeoutError, ZMQCommSendThreads

from ...config.errors import InputError, RunError
from .folder import Control, Hold, ServiceFolder
from .items import Item, listing, name_of, start_of

State = Literal["starting", "idle", "scheduled", "running", "waiting", "paused", "held", "stopped"]
_USER: dict[str, Any] = {"user": "flowrig", "user_group": "primary"}
# In seconds. Leaving a rig safe includes parking its stage, and a start may have to wait for that too.
_TO_ANSWER = 20.0
_TO_COMPLY = 300.0


class Refused(RunError):
    """The queue server did not do what it was asked."""


class Unanswered(RunError):
    """The queue server did not answer."""


@dataclass(frozen=True)
class Standing:
    """`jobs` begin with the one that is on the bench. `reason` says why the service is `stopped`."""

    state: State
    jobs: list[dict[str, Any]] = field(default_factory=list)
    reason: str | None = None
    question: dict[str, str] | None = None


class Queue:
    def __init__(self, folder: ServiceFolder, control: Control) -> None:
        self.folder, self.control = folder, control
        self._link = ZMQCommSendThreads(zmq_server_address=control.address, server_public_key=control.key)
        self._turn = threading.Lock()

    @classmethod
    def of(cls, store: str | Path, grace: float) -> "Queue":
        """The queue of a store's service. It waits for one that is starting, and `grace` seconds for one to start."""
        folder, began = ServiceFolder(store), time.monotonic()
        while True:
            waited = time.monotonic() - began
            if not folder.is_served():
                if waited > grace:
                    raise RunError(f"no service is running on {store}; start one with `flowrig serve`")
            elif control := folder.control.read():
                return cls(folder, control)
            elif waited > _TO_COMPLY:
                raise RunError(f"the service on {store} is not ready; its page says why")
            time.sleep(0.2)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._link.close()

    def ask(self, method: str, within: float = _TO_ANSWER, **params: object) -> dict[str, Any]:
        try:
            with self._turn:
                reply = self._link.send_message(
                    method=method, params=params, timeout=int(within * 1000), raise_exceptions=True
                )
        except CommTimeoutError:
            reply = None
        if not isinstance(reply, dict):
            raise Unanswered(f"the queue server does not answer; see {self.folder.log}")
        if not reply.get("success", True):
            raise Refused(f"the queue server refuses: {reply['msg']}")
        return reply

    def items(self) -> tuple[Item, list[Item]]:
        """The item that is running, or an empty one, and those that wait."""
        reply = self.ask("queue_get")
        return reply["running_item"], reply["items"]

    def standing(self) -> Standing:
        status, (running, waiting) = self.ask("status"), self.items()
        # A job that is to be carried on is back in the queue a moment before it has ended.
        waiting = [item for item in waiting if not running or name_of(item) != name_of(running)]
        worker, hold = self.folder.worker.read(), self.folder.hold.read()
        held = not status["queue_autostart_enabled"]
        reason = hold.reason if held and hold else None
        state: State = "stopped" if reason else "held" if held else "running" if waiting else "idle"
        question = worker.question if running and worker else None
        if status["manager_state"] == "paused":
            state = "paused"
        elif running:
            state = "waiting" if question else "scheduled" if (start_of(running) or 0) > time.time() else "running"
        jobs = [listing(running, state)] if running else []
        return Standing(
            state, jobs + [listing(item, "held" if held else "queued") for item in waiting], reason, question
        )

    def add(self, items: Sequence[Item], place: Literal["front", "back"] = "back") -> list[Item]:
        return self.ask("queue_item_add_batch", items=list(items), pos=place, **_USER)["items"]

    def remove(self, name: str) -> Item:
        """Take out the waiting item whose name begins so."""
        running, waiting = self.items()
        found = [item for item in waiting if name and name_of(item).startswith(name.lower())]
        if len(found) > 1:
            raise InputError(f"'{name}' begins the ids of {len(found)} jobs; give more of it")
        if not found and name and running and name_of(running).startswith(name.lower()):
            raise InputError(f"job {name} is on the bench; `flowrig queue abort` ends it")
        if not found:
            raise InputError(f"no job '{name}' is in the queue; `flowrig queue list` gives the ids")
        return self.ask("queue_item_remove", uid=found[0]["item_uid"])["item"]

    def hold(self, reason: str | None = None) -> None:
        """Let no other job start."""
        # A full disk must not keep the queue from stopping.
        with suppress(RunError):
            if reason or self.folder.hold.read() is None:
                self.folder.hold.write(Hold(reason))
        self.ask("queue_autostart", enable=False)
        with suppress(Refused):
            self.ask("queue_stop")

    def pause(self) -> None:
        """Hold the queue, and return when the rig has stopped."""

        def is_still() -> bool:
            with suppress(Refused):
                self.ask("re_pause", option="immediate")
            return self._manager_state() in ("paused", "idle")

        self.hold()
        _until(is_still, "the job did not pause")

    def resume(self) -> None:
        self.folder.hold.withdraw()
        self.ask("queue_stop_cancel")
        self.ask("queue_autostart", enable=True)
        if self._manager_state() == "paused":
            self.ask("re_resume")

    def abort(self) -> Item:
        """End the job that is on the bench, for good, and return it when the rig is safe."""

        def has_ended() -> bool:
            status = self.ask("status")
            if status["running_item_uid"] == running["item_uid"] and status["manager_state"] == "paused":
                with suppress(Refused):
                    self.ask("re_stop")
            return status["running_item_uid"] != running["item_uid"]

        running, _ = self.items()
        if not running:
            raise RunError("no job is on the bench")
        self._call("abort", name_of(running))
        _until(has_ended, "the job did not end")
        return running

    def answer(self, text: str) -> None:
        if not self._call("answer", text):
            raise RunError("nothing is being asked")

    def _manager_state(self) -> str:
        return self.ask("status")["manager_state"]

    def _call(self, function: str, argument: str) -> object:
        """Have the worker call one of its functions, beside the plan that it runs."""
        item = {"item_type": "function", "name": function, "args": [argument]}
        task = self.ask("function_execute", item=item, run_in_background=True, **_USER)["task_uid"]
        _until(lambda: self.ask("task_result", task_uid=task)["status"] == "completed", "the bench did not answer")
        result = self.ask("task_result", task_uid=task)["result"]
        if not result["success"]:
            raise RunError(result["msg"])
        return result["return_value"]


def _until(done: Callable[[], bool], complaint: str) -> None:
    deadline = time.monotonic() + _TO_COMPLY
    while not done():
        if time.monotonic() > deadline:
            raise RunError(f"{complaint} within {_TO_COMPLY:.0f} s; look at the rig")
        time.sleep(0.1)
