"""A stored run as the two files from which `reduce` gives the same result."""

from pathlib import Path

import tomli_w

from ..config.errors import InputError
from .calibration import Calibration
from .files import unwritable
from .sheets import write_readings


def export(calibration: Calibration, out: Path) -> list[Path]:
    """Write `job.toml` and `readings.csv`. Files of those names that hold anything else are never replaced."""
    marks = {"simulated": calibration.simulated, "unfinished": not calibration.finished}
    job = calibration.job.amended({"record": {mark: True for mark, applies in marks.items() if applies}})
    heading = f"# Run {calibration.uid}, revision {calibration.revision}, {calibration.status}\n"
    paths = [out / "job.toml", out / "readings.csv"]
    try:
        ours = paths[0].is_file() and paths[0].read_bytes().startswith(b"# Run ")
        if not ours and (taken := [path for path in paths if path.exists()]):
            raise InputError(f"{taken[0]}: is there already, and is not from an export; choose another folder")
        out.mkdir(parents=True, exist_ok=True)
        paths[0].write_text(heading + tomli_w.dumps(job.source), encoding="utf-8")
        write_readings(calibration.readings, paths[1])
    except OSError as error:
        raise unwritable(error.filename or out, error) from None
    return paths
