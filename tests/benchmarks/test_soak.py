import json
import subprocess
import sys
from pathlib import Path

SOAK = Path(__file__).resolve().parents[2] / "benchmarks" / "soak.py"


def test_a_short_soak_loses_no_reading():
    done = subprocess.run(
        [sys.executable, SOAK, "--kills", "6", "--each", "3", "--longest", "1.5"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    figures = json.loads(done.stdout)
    assert figures["kills"] == 6 and figures["campaigns"] >= 2
    assert figures["readings"] >= figures["reported"] > 20
