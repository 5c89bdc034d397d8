"""Jobs as items of the queue server."""

import uuid
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from ...config.campaign import Campaign
from ...config.documents import plain

Item = dict[str, Any]
PLAN = "calibrate"


def items_of(campaign: Campaign) -> list[Item]:
    """One item for each sweep. It holds the jobs themselves, so a later change to their files does not reach it."""
    return [
        {
            "item_type": "plan",
            "name": PLAN,
            "kwargs": {"job": [plain(job.source) for job in jobs], "start": campaign.start, "name": str(uuid.uuid4())},
        }
        for jobs in campaign.sweeps
    ]


def name_of(item: Item) -> str:
    """What an item is called in the queue and in the ledger. Unlike its uid, this outlasts a restart."""
    return item.get("kwargs", {}).get("name") or item["item_uid"]


def once_more(item: Item) -> Item:
    """An item that carries on where this one stopped."""
    kwargs = item.get("kwargs", {}) | {"name": name_of(item)}
    return {"item_type": "plan", "name": PLAN, "args": item.get("args", [])[:1], "kwargs": kwargs}


def start_of(item: Item) -> float | None:
    start = item.get("kwargs", {}).get("start")
    return start if isinstance(start, int | float) else None


def titles(sources: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """The procedure and the serial numbers of a sweep's jobs, which another client may have written wrongly."""
    meters = [meter for source in sources if isinstance(meter := source.get("meter"), Mapping)]
    return {
        "procedure": str(sources[0].get("procedure", "")) if sources else "",
        "serial": ", ".join(str(meter.get("serial", "")) for meter in meters),
    }


def listing(item: Item, status: str) -> dict[str, Any]:
    """The line of `flowrig queue list`. Of a job that is queued by its path, only the file's name is known."""
    job = item.get("kwargs", {}).get("job") or next(iter(item.get("args", [])), item["name"])
    named = titles(job) if isinstance(job, list) else {"procedure": "", "serial": Path(str(job)).name}
    return {"id": name_of(item), **named, "status": status, "start": local_time(start_of(item))}


def local_time(timestamp: float | None) -> str | None:
    try:
        return datetime.fromtimestamp(timestamp).astimezone().isoformat(timespec="seconds") if timestamp else None
    except (OverflowError, ValueError, OSError):
        return None
