"""Where a store keeps the papers that it has issued."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

RESULT_FILE = "result.json"


def issued_folder(root: Path, issued: Mapping[str, Any]) -> Path:
    return root / "issued" / issued["uid"] / str(issued["index"])
