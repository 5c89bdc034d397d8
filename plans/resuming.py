"""What must not have changed for an interrupted calibration to be carried on."""

from typing import Any

from ..config.documents import plain
from ..config.errors import RunError
from .record import Earlier
from .sweep import Sweep

# How an instrument is reached, and how patient the loop is, do not bear on a reading.
_MAY_CHANGE = {
    "address", "timeout", "retries", "retry_wait", "baud", "bits", "handshake", "visa_library", "framing", "unit_id",
    "terminator", "name", "patience", "tolerance", "stability", "window", "attended", "zero_limit", "home",
}  # fmt: skip


def require_same_bench(sweep: Sweep[Any], past: Earlier) -> None:
    """The segments of one calibration must come from the same instruments, described in the same way."""
    bench, refusal = sweep.bench, f"run {past.uid[:8]} cannot be resumed"
    now, before = plain(bench.file.recorded), past.start["bench"]
    for name in ("standard", "facility", "equipment", *(name for name in past.start["instruments"] if name not in now)):
        if now.get(name) != before.get(name):
            raise RunError(f"{refusal}: [{name}] has changed in the bench file since it began")
    for name in sweep.used:
        was, identity = past.start["instruments"].get(name), bench.identities.get(name)
        if was and identity and (was["model"], was["serial"]) != (identity.model, identity.serial):
            found = f"{identity.model} {identity.serial}"
            raise RunError(f"{refusal}: {name} was {was['model']} {was['serial']}, and is now {found}")
        table, as_begun = now.get(name, {}), before.get(name, {})
        binding = (table.keys() | as_begun.keys()) - _MAY_CHANGE
        if changed := sorted(key for key in binding if table.get(key) != as_begun.get(key)):
            raise RunError(f"{refusal}: {name}.{changed[0]} has changed in the bench file since it began")
