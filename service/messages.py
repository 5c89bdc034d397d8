"""Word to the people who have gone home, by webhook or e-mail. A message that cannot be sent touches no run."""

import json
import logging
import os
import smtplib
import ssl
import threading
import time
import urllib.request
from collections.abc import Callable
from email.message import EmailMessage
from typing import Literal, Self

from ..config.bench import BenchFile
from ..config.notify import Email, Notify
from .agenda import SIM

Event = Literal["ended", "failed", "waiting"]
_TIMEOUT = 10.0
# A meter that is read by eye asks every few seconds.
_BETWEEN_WAITING_MESSAGES = 300.0
_HEADLINES: dict[Event, str] = {
    "ended": "测量结束 / ended",
    "failed": "测量失败 / failed",
    "waiting": "等待操作员 / waiting",
}


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Only the address that the user configured is ever contacted."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


class Messenger:
    """Sends in the background. `close` waits a short while for what is on its way."""

    def __init__(self, notify: Notify, bench: str) -> None:
        self._notify, self._bench = notify, bench
        self._threads: list[threading.Thread] = []
        self._last_waiting = -_BETWEEN_WAITING_MESSAGES

    @classmethod
    def of(cls, file: BenchFile | None) -> Self:
        """For a bench file's [notify]. An emulated bench, which has no file, tells nobody."""
        return cls(Notify(), SIM) if file is None else cls(file.general.notify, file.general.name)

    def send(self, event: Event, text: str) -> None:
        if event == "waiting":
            if time.monotonic() - self._last_waiting < _BETWEEN_WAITING_MESSAGES:
                return
            self._last_waiting = time.monotonic()
        subject = " ".join(f"flowrig, {self._bench}: {_HEADLINES[event]}".split())
        if webhook := self._notify.webhook:
            self._start("webhook", lambda: self._post(webhook, event, subject, text))
        if email := self._notify.email:
            self._start("e-mail", lambda: _mail(email, subject, text))

    def close(self) -> None:
        deadline = time.monotonic() + _TIMEOUT + 1
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))

    def _start(self, way: str, deliver: Callable[[], None]) -> None:
        def attempt() -> None:
            try:
                deliver()
            except Exception as error:
                logging.getLogger("flowrig").warning("the %s message could not be sent: %s", way, error)

        self._threads = [thread for thread in self._threads if thread.is_alive()]
        self._threads.append(threading.Thread(target=attempt, daemon=True))
        self._threads[-1].start()

    def _post(self, webhook: str, event: Event, subject: str, text: str) -> None:
        if self._notify.format == "json":
            body = {"event": event, "bench": self._bench, "text": f"{subject}\n{text}"}
        else:
            body = {"msgtype": "text", "text": {"content": f"{subject}\n{text}"}}
        request = urllib.request.Request(webhook, json.dumps(body).encode(), {"Content-Type": "application/json"})
        urllib.request.build_opener(_NoRedirects).open(request, timeout=_TIMEOUT).close()


def _mail(email: Email, subject: str, text: str) -> None:
    message = EmailMessage()
    message["Subject"], message["From"], message["To"] = subject, email.sender, ", ".join(email.to)
    message.set_content(text, cte="base64")
    if email.security == "ssl":
        server = smtplib.SMTP_SSL(email.host, email.port, timeout=_TIMEOUT, context=ssl.create_default_context())
    else:
        server = smtplib.SMTP(email.host, email.port, timeout=_TIMEOUT)
    with server:
        if email.security == "starttls":
            server.starttls(context=ssl.create_default_context())
        if email.user is not None:
            server.login(email.user, os.environ.get(email.password_env, ""))
        server.send_message(message)
