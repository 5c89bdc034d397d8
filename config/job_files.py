"""Reading a job file, with the earlier results that it names."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .errors import InputError
from .files import Document, decode, read_bytes, read_toml
from .job import Job, NamedResult, parse_job, parse_live_job


def read_job(path: Path, stored: Callable[[str], dict[str, Any]] | None = None) -> Document:
    """A job file's tables, with each `result = "..."` replaced by the values that it names.

    That is a JSON file, by its path from the job's folder, or else a run whose result `stored` gives.
    """
    document = read_toml(path)

    def find(name: str) -> dict[str, Any]:
        if name.lower().endswith(".json"):
            return _read_result(path.parent / name)
        if stored is None:
            raise InputError(f"'{name}' is not a .json file; to name a stored run, give --store")
        return stored(name)

    def resolve(table: dict[str, Any], keys: tuple[str, ...]) -> None:
        for key, value in table.items():
            if isinstance(value, dict):
                resolve(value, (*keys, key))
            elif key == "result" and isinstance(value, str):
                try:
                    table[key] = _essentials(find(value))
                except InputError as error:
                    raise document.error((*keys, key), str(error)) from None

    resolve(document.data, ())
    return document


def load_job(path: str | Path, stored: Callable[[str], dict[str, Any]] | None = None) -> Job:
    """The validated job in a file."""
    return parse_job(read_job(Path(path), stored))


def load_live_job(path: str | Path, stored: Callable[[str], dict[str, Any]] | None) -> Job:
    """The job in a file, whose [standard] may still lack what a bench will supply."""
    return parse_live_job(read_job(Path(path), stored))


def _read_result(path: Path) -> dict[str, Any]:
    try:
        result = json.loads(decode(read_bytes(path, 50_000_000), str(path)))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: is not JSON: {error}") from None
    if isinstance(result, list) and len(result) == 1:
        result = result[0]
    if not isinstance(result, dict):
        raise InputError(f"{path}: must hold one result, as `flowrig reduce --json` prints it")
    return result


def _essentials(result: dict[str, Any]) -> dict[str, Any]:
    """A result without its budgets, findings and empty values, which leaves what a TOML file can hold."""
    if any(finding.get("code") == "unfinished" for finding in result.get("findings", ())):
        raise InputError("that calibration is unfinished")

    def trimmed(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: trimmed(item) for key, item in value.items() if item is not None and key != "budget"}
        return [trimmed(item) for item in value] if isinstance(value, list) else value

    return trimmed({key: result.get(key) for key in NamedResult.model_fields})
