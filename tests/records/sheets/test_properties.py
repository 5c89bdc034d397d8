import random
import re
from contextlib import suppress

from flowrig.config.errors import InputError
from flowrig.records.sheets import read_readings
from support.sheets import CLEAN, assert_reads_as, saved

NAMES = {"standard": ["standard", "标准流量", "Reference"], "meter": ["METER", "被校流量计示值", "被检流量计"]}
UNITS = [" (m3/h)", "（m³/h）", " [M3/H]", "/(m³·h⁻¹)", " / m³/h"]


def test_any_mix_of_habits_gives_the_clean_table(tmp_path):
    rng = random.Random(198)
    for _ in range(150):
        repeats = range(rng.randint(2, 5))
        points = {
            point: [[str(round(rng.uniform(1, 5000), rng.choice([1, 2]))) for _ in NAMES] for _ in repeats]
            for point in range(1, rng.randint(2, 5))
        }
        headings = [rng.choice(names) + rng.choice(UNITS) for names in NAMES.values()]
        if rng.random() < 0.5:
            rows = [["校准点", *("" if n else heading for heading in headings for n in repeats)]]
            rows += [["", *(str(n + 1) for _ in headings for n in repeats)]]
            rows += [[str(point), *(pair[i] for i in (0, 1) for pair in pairs)] for point, pairs in points.items()]
        else:
            once = rng.random() < 0.5
            rows = [["Point", *headings]]
            rows += [["" if once and n else str(point), *points[point][n]] for point in points for n in repeats]
        rows = [["原始记录"], []] * rng.randint(0, 1) + rows + [[], ["核验员："]] * rng.randint(0, 1)
        separator = rng.choice(",;\t")
        text = rng.choice(["\n", "\r\n"]).join(separator.join(row) for row in rows)
        text = text.replace(".", ",") if separator != "," and rng.random() < 0.5 else text
        clean = [CLEAN.split("\n")[0], *(f"{point},{','.join(pair)}" for point in points for pair in points[point])]
        assert_reads_as(saved(tmp_path, text, rng.choice(["utf-8", "utf-16", "gb18030"])), "\n".join(clean))


def test_damage_gives_a_message_or_loses_no_row(tmp_path):
    rng, read = random.Random(6), 0
    for _ in range(600):
        lines = CLEAN.splitlines()
        for _ in range(rng.randint(1, 3)):
            row = rng.randrange(len(lines))
            at = rng.randrange(len(lines[row]))
            piece = rng.choice([*",;.-'(/ 1e%注\t", ""])
            lines[row] = lines[row][:at] + piece + lines[row][at + rng.randint(0, 2) :]
        with suppress(InputError):
            readings = read_readings(saved(tmp_path, "\n".join(lines)))
            assert [int(re.findall(r"row (\d+)$", row.place)[0]) for row in readings] == [2, 3, 4, 5, 6, 7], lines
            read += 1
    assert read > 30
