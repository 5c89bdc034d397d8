"""Finding a table's headings, which may stand under a title and take several rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from .grid import Cell, Grid, Line
from .headings import Heading, parse_heading, repeat_alone, unit_alone
from .numbers import is_number
from .words import COUNTER, is_condition

HEADER_WITHIN = 100
_MOST_ROWS = 4


@dataclass(frozen=True)
class Header:
    """The lines from `start` up to `end`, with a heading and its cell for each column.

    `stub` is the column that names what each row holds, in a form whose rows take turns as standard and meter.
    """

    grid: Grid
    start: int
    end: int
    headings: Sequence[Heading]
    cells: Sequence[Cell]
    stub: int | None

    @property
    def score(self) -> int:
        return len({(item.name, item.repeat) for item in self.headings if item.name or item.repeat})


def find_header(grid: Grid) -> Header | None:
    """The rows with the most known headings, or failing those the columns, if the readings run across."""
    if header := _best(grid):
        return header
    return _best(grid.transposed()) if len(grid.lines) <= HEADER_WITHIN else None


def _best(grid: Grid) -> Header | None:
    found = (_header_at(grid, start) for start in range(min(len(grid.lines), HEADER_WITHIN)))
    return max(filter(None, found), key=lambda header: header.score, default=None)


def _header_at(grid: Grid, start: int) -> Header | None:
    top = grid.lines[start]
    counts = _counts_repeats(top)
    if (_has_numbers(top) and not counts) or not (counts or _names(top)):
        return None
    block = [top]
    for line in grid.lines[start + 1 : start + _MOST_ROWS]:
        if not _continues(block, line):
            break
        block.append(line)
    end = start + len(block)
    stacks = _stacks(block)
    headings = [_heading(stack) for stack in stacks]
    cells = [stack[0] if stack else cell for stack, cell in zip(stacks, top.cells, strict=True)]
    body = [line for line in grid.lines[end : end + HEADER_WITHIN] if line.written]
    header = Header(grid, start, end, headings, cells, _stub(headings, body))
    measures = any(item.is_measured and not is_condition(item.name or "") for item in headings)
    labelled = any(item.is_label or item.name == COUNTER for item in headings)
    if header.score >= 2 and (measures or header.stub is not None) and (labelled or any(map(_has_numbers, body[:2]))):
        return header
    return None


def _has_numbers(line: Line) -> bool:
    return any(map(is_number, line.written))


def _names(line: Line) -> list[Heading]:
    return [heading for cell in line.written if (heading := parse_heading(cell.text)).name]


def _counts_repeats(line: Line) -> bool:
    """Whether the line counts 1, 2, 3, once or several times, and holds no other number."""
    if any(is_number(cell) and not repeat_alone(cell.text) for cell in line.written):
        return False
    counts = [count for cell in line.written if (count := repeat_alone(cell.text))]
    return 2 in counts and all(this in (1, last + 1) for last, this in pairwise([0, *counts]))


def _continues(block: list[Line], line: Line) -> bool:
    """Whether `line` belongs to the headings above it: it gives their units, their repeats or their parts."""
    above = [_heading(stack) for stack in _stacks(block)]
    if _counts_repeats(line):
        seconds = [index for index, cell in enumerate(line.cells) if repeat_alone(cell.text) == 2]
        labelled = any(item.is_label and is_number(cell) for item, cell in zip(above, line.cells, strict=True))
        spans = all(above[index].text in ("", above[index - 1].text) for index in seconds) or not _has_numbers(line)
        return spans and not labelled and not any(item.repeat for item in above)
    if any(is_number(cell) and cell.text != "1" for cell in line.written):
        return False
    if any(unit_alone(cell.text) not in (None, "1", "-") for cell in line.written):
        return len(_names(line)) < 2
    grouped = any(item.repeat or item.is_label for item in above)
    return grouped and len(_names(line)) >= 2 and not any(item.is_label for item in _names(line))


def _stacks(block: list[Line]) -> list[list[Cell]]:
    """Each column's heading cells from the top down. A text file leaves a merged heading in its first column only."""
    rows = [list(line.cells) for line in block]
    for index, row in enumerate(rows):
        others = rows[:index] + rows[index + 1 :]
        for column in range(1, len(row)):
            later_repeat = any((repeat_alone(other[column].text) or 0) > 1 for other in others)
            under_repeat = repeat_alone(row[column - 1].text) and any(low[column].written for low in rows[index + 1 :])
            if row[column].value is None and row[column - 1].value is not None and (later_repeat or under_repeat):
                row[column] = row[column - 1]._replace(copied=True)
    return [
        list({cell.address: cell for cell in cells if cell.value is not None}.values())
        for cells in zip(*rows, strict=True)
    ]


def _heading(stack: list[Cell]) -> Heading:
    words, symbol, repeat = [], None, None
    for cell in stack:
        if repeat is None and repeat_alone(cell.text):
            repeat = repeat_alone(cell.text)
        elif words and unit_alone(cell.text):
            symbol = unit_alone(cell.text)
        elif not words or parse_heading(cell.text).problem is None or parse_heading(cell.text).name:
            words.append(cell.text)
    heading = parse_heading(" ".join(words))
    if heading.name is None and len(words) > 1:
        first, last = parse_heading(words[0]), parse_heading(words[-1])
        heading = last if first.name is None and last.name else heading
    if symbol and heading.name is None:
        heading = parse_heading(f"{heading.text} ({symbol})")
    elif symbol and heading.symbol and unit_alone(heading.symbol) != symbol:
        heading = replace(heading, problem=f"has a second unit, {symbol}, beneath it; keep one")
    if not heading.is_measured and words and stack[-1].text == "1":  # the unit one, under a label
        repeat = None
    return replace(heading, symbol=heading.symbol or symbol, repeat=repeat or heading.repeat)


def _stub(headings: list[Heading], body: list[Line]) -> int | None:
    bare = [index for index, item in enumerate(headings) if item.repeat and not item.is_measured]
    for index in range(bare[0] if bare and body else 0):
        beside_label = any(item.is_label or item.name == COUNTER for item in headings[:index] + headings[index + 1 :])
        if beside_label and parse_heading(body[0].cells[index].text).is_measured:
            return index
    return None
