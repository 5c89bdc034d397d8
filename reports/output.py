"""Naming and saving the files of a report."""

import re
from pathlib import Path

from ..config.errors import InputError

_LONGEST_STEM = 60


def require_language(lang: str) -> None:
    if lang not in ("zh", "en"):
        raise InputError(f"the language must be zh or en, not '{lang}'")


def file_stem(number: str, lang: str) -> str:
    """Letters, digits, `-` and `_` only. The language at its end keeps it from being a device's name on Windows."""
    safe = re.sub(r"[^\w-]+", "_", number).strip("_-")[-_LONGEST_STEM:]
    return f"{safe or 'certificate'}-{lang}"


def save(path: Path, content: bytes) -> Path:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        advice = "close it if it is open in another program, or choose another folder"
        raise InputError(f"{path}: cannot be written: {error.strerror}; {advice}") from None
    return path
