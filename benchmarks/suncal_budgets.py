"""The yardstick for `flowrig reduce`: suncal makes the same 228 budgets of K. It runs in an environment of its own."""

import csv
import math
import sys
from collections import defaultdict
from pathlib import Path

import suncal

positions = defaultdict(list)
with Path(sys.argv[1]).open(encoding="utf-8") as file:
    for point, position, *values in list(csv.reader(file))[1:]:
        positions[point, position].append([float(value) for value in values])

# The model is parsed once, which is the quickest way to use suncal.
model = suncal.Model("K = (vs + ds) * cos(p) * cos(y) / vm")
for rows in positions.values():
    pitches, yaws, standards, meters = zip(*rows, strict=True)
    standard, meter = sum(standards) / 3, sum(meters) / 3
    inputs = {
        "vs": (standard, 0.004 * standard),
        "ds": (0.0, (max(standards) - min(standards)) / 1.69 / math.sqrt(3)),
        "vm": (meter, max((max(meters) - min(meters)) / 1.69, 0.005) / math.sqrt(3)),
        "p": (math.radians(pitches[0]), math.radians(0.05)),
        "y": (math.radians(yaws[0]), math.radians(0.05)),
    }
    for name, (value, u) in inputs.items():
        variable = model.var(name).measure(value)
        variable.clear_typeb()
        variable.typeb(dist="normal", std=u or 1e-12)
    result = model.calculate_gum()
    print(200 * result.uncertainty["K"] / result.expected["K"])
