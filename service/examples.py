"""The example benches and jobs that the package ships."""

import shutil
from pathlib import Path

from ..records.files import unwritable

EXAMPLES = Path(__file__).resolve().parents[1] / "config" / "examples"
DEMO_JOB = EXAMPLES / "jobs" / "insertion-angles.toml"


def copy_examples(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy the examples to a folder. Returns the files made, and those left alone because they were there."""
    made, kept = [], []
    for example in sorted(path for path in EXAMPLES.rglob("*") if path.is_file() and "__pycache__" not in path.parts):
        target = folder / example.relative_to(EXAMPLES)
        if target.exists():
            kept.append(target)
            continue
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(example, target)
        except OSError as error:
            raise unwritable(target, error) from None
        made.append(target)
    return made, kept
