from pathlib import Path

import pytest


@pytest.fixture
def shared():
    """The folder of public data beside the checkout. It may not be copied into the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the public data are not beside this checkout")
    return folder
