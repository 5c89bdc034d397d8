"""Whole files: writing them durably, their hash, and what to say when a user's file cannot be written."""

import hashlib
import os
from pathlib import Path

from ..config.errors import InputError


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that a crash leaves it either whole or as it was."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    with partial.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Make a new file's name survive a power cut. Windows has no such call, and its file system does it unasked."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def sha256_of(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def unwritable(path: str | Path, error: OSError, advice: str = "") -> InputError:
    """For a place that the user chose. A failure of the store itself is a `chain.write_error`."""
    return InputError(f"{path}: cannot be written: {error.strerror}" + (f"; {advice}" if advice else ""))
