"""The emulators in real time, with a bench file that reaches them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomli_w

from ..config.errors import InputError, suggest
from ..config.job_files import load_live_job
from ..devices.clock import RealClock
from ..records.files import unwritable, write_whole
from ..sim.rig import Rig
from .examples import DEMO_JOB

_HEADING = "# Written by `flowrig emulate`. It holds for as long as that command runs.\n"


@contextmanager
def serve_emulators(
    job_files: Sequence[Path],
    stored: Callable[[str], dict[str, Any]] | None,
    out: Path,
    seed: int,
    speed: float,
    faults: Sequence[str],
) -> Iterator[Rig]:
    jobs = [load_live_job(path, stored) for path in job_files or [DEMO_JOB]]
    with Rig(jobs, RealClock(speed), seed) as rig:
        for fault in faults:
            _inject(rig, fault)
        # On a fast clock, a look at the interlocks every bench second would leave time for nothing else.
        tables = rig.bench_tables() | {"clock_speed": speed, "poll": f"{min(max(speed / 50, 1), 60):g} s"}
        if "source" in tables:
            tables["source"]["patience"] = f"{max(600, 30 * speed):g} s"
        try:
            if out.exists() and not out.read_bytes().startswith(_HEADING.encode()):
                raise InputError(f"{out}: is there already, and is not an emulated bench; choose another with --out")
            write_whole(out.absolute(), (_HEADING + tomli_w.dumps(tables)).encode())
        except OSError as error:
            raise unwritable(out, error) from None
        yield rig


def _inject(rig: Rig, order: str) -> None:
    """`dp:late:100:3` lets 100 requests through and then has three replies come late. `always` is a lasting fault."""
    role, _, rest = order.partition(":")
    fault, after, times = [*rest.split(":"), "", ""][:3]
    if role not in rig.emulators:
        raise InputError(f"--fault {order}: there is no role '{role}'; {suggest(role, rig.emulators)}")
    if not ((after or "0").isdecimal() and (times == "always" or (times or "1").isdecimal())):
        raise InputError(f"--fault {order}: AFTER is a number of requests, and TIMES a number or 'always'")
    rig.emulators[role].inject(fault, None if times == "always" else int(times or 1), int(after or 0))
