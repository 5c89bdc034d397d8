"""Reading TOML files as people save them, and reporting what is wrong with the file, line and key."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from .errors import InputError
from .fields import UnknownKeyError

_Model = TypeVar("_Model", bound=BaseModel)
_MAX_BYTES = 4_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = _MAX_BYTES) -> bytes:
    """The content of a user's file, refused if it is larger than `limit`."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(content) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit / 1e6:g} MB for such a file")
    return content


def decode(content: bytes, name: str) -> str:
    """Text in the encoding that its byte-order mark names, else in UTF-8, else in GBK, as Chinese Windows saves it."""
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content:
        encodings = ["utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "gb18030"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise InputError(f"{name}: is not text in UTF-8, UTF-16 or GBK; save it again as UTF-8")


@dataclass(frozen=True)
class Document:
    """The tables of a TOML file, with its name and text for messages."""

    data: dict[str, Any]
    name: str
    text: str = ""

    def error(self, keys: tuple[str | int, ...], problem: str) -> InputError:
        """An error that points to the key at `keys`."""
        return InputError(self._describe(keys, problem))

    def validate(
        self, model: type[_Model], data: Mapping[str, Any] | None = None, under: tuple[str, ...] = ()
    ) -> _Model:
        """The whole document, or the `data` that stands `under` some keys of it, as a `model`."""
        try:
            return model.model_validate(self.data if data is None else data)
        except ValidationError as error:
            lines = dict.fromkeys(self._describe(*_explain(detail, under)) for detail in error.errors()[:10])
            raise InputError("\n".join(lines)) from None

    def _describe(self, keys: tuple[str | int, ...], problem: str) -> str:
        line = self._line([key for key in keys if isinstance(key, str)])
        place = self.name if line is None else f"{self.name}, line {line}"
        path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
        return f"{place}: {path}: {problem}" if path else f"{place}: {problem}"

    def _line(self, keys: list[str]) -> int | None:
        """The line that gives the longest leading part of `keys`."""
        best, best_length, table = None, 0, []
        for number, line in enumerate(self.text.splitlines(), 1):
            if header := re.match(r"\s*\[+\s*([\w.\-]+)\s*\]", line):
                here = table = header[1].split(".")
            elif key := re.match(r"\s*([\w.\-]+)\s*=", line):
                here = [*table, *key[1].split(".")]
            else:
                continue
            if len(here) > best_length and keys[: len(here)] == here:
                best, best_length = number, len(here)
        return best


def _explain(detail: ErrorDetails, under: tuple[str, ...]) -> tuple[tuple[str | int, ...], str]:
    keys = (*under, *(key for key in detail["loc"] if isinstance(key, int) or "[" not in key))
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKeyError):
        return (*keys, cause.key), str(cause)
    if cause is not None:
        return keys, str(cause)
    if detail["type"] == "missing":
        return keys, "this key is needed and is missing"
    if detail["type"] in ("model_type", "dict_type"):
        return keys, "must be a table of keys, written as [name] or as { key = value }"
    return keys, f"{detail['msg'].replace('Input should', 'must', 1)}, not {detail['input']!r:.60}"


def read_toml(path: Path) -> Document:
    """A TOML file, in any encoding and with any line ends that Notepad gives it."""
    text = decode(read_bytes(path), str(path)).replace("\r\n", "\n").replace("\r", "\n")
    try:
        return Document(tomllib.loads(text), str(path), text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}{_toml_hint(text, str(error))}") from None
    except RecursionError:
        raise InputError(f"{path}: its brackets are nested too deeply") from None


def _toml_hint(text: str, message: str) -> str:
    at = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(at[1]) - 1] if at else ""
    if re.search("[“”‘’＝，［］｛｝\u3000\u00a0]", line):
        return "; that line has full-width or curly punctuation, so type it again in half-width (英文) mode"
    if "\\" in line:
        return "; put a Windows path in single quotes, or use / in it"
    if re.search(r"=\s*[-+\d.]+\s*[^\d\s,.\]}#]", line):
        return '; put a number and its unit in quotes, such as "1200 m3/h"'
    return ""
