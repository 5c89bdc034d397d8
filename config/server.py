"""The Tiled server to which several benches publish."""

import os
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import Field, field_validator

from .errors import InputError
from .fields import Table


def server_address(text: str) -> str:
    """The address without a final slash. A message never repeats it, since a bad one may hold a key."""
    try:
        parts = urlsplit(text)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        parts, usable = None, False
    if parts is None or not usable or not text.isprintable() or " " in text:
        raise InputError('write the server\'s address like "https://tiled.example.org:8000"')
    if "@" in parts.netloc or parts.query or parts.fragment:
        raise InputError("the server's address must hold no key, password or query; the key goes in the environment")
    return text.rstrip("/?#")


class Server(Table):
    """`key_env` names the environment variable that holds the API key, so that no file holds the key."""

    address: str
    key_env: Annotated[str, Field(pattern=r"^[A-Z_][A-Z0-9_]*$")] = "FLOWRIG_SERVER_KEY"

    _is_an_address = field_validator("address")(server_address)

    def key(self) -> str:
        key = os.environ.get(self.key_env, "").strip()
        if not key:
            raise InputError(f"{self.address}: set the environment variable {self.key_env} to the server's API key")
        if not (key.isascii() and key.isalnum()):
            raise InputError(f"{self.address}: {self.key_env} must hold the API key alone, which is letters and digits")
        return key
