"""Telling the rows of readings from titles, repeated headings, means and signatures."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from .grid import VERBATIM, Cell, Line
from .header import Header
from .headings import parse_heading, repeat_alone
from .numbers import is_number
from .words import COUNTER, is_dash, is_extreme, is_mean, is_remark, key


def reading_lines(header: Header) -> list[Line]:
    """The lines below the headings that are meant as readings, whether or not they are sound."""
    _require_only_titles_above(header)
    lines = list(_without_furniture(header))
    end = _footer(header, lines)
    for line in lines[:end]:
        _require_sound(header, line)
    return lines[:end]


def _require_only_titles_above(header: Header) -> None:
    """Numbers above the headings must be particulars: each has its caption beside it or over it."""
    above = [Line([], ""), *(line for line in header.grid.lines[: header.start] if line.written)]
    for previous, line in pairwise(above):
        numbers = [cell for cell in line.written if is_number(cell)]
        captioned = len(previous.written) >= len(numbers) and not any(map(is_number, previous.written))
        captions = [parse_heading(cell.text) for cell in previous.written]
        if len(numbers) > max(1, len(line.written) / 2) and (not captioned or any(c.is_label for c in captions)):
            where = header.grid.lines[header.start].place
            raise header.grid.error(numbers[0], f"holds a number above the headings in {where}; keep one table a sheet")


def _without_furniture(header: Header) -> Iterator[Line]:
    """Without empty rows, repeated titles and headings, means and remarks, each of which leaves a gap."""
    printed_again = {_wording(line) for line in header.grid.lines[: header.end] if line.written}
    first_words = {wording[0] for wording in printed_again}
    gap = summing_up = False
    for line in header.grid.lines[header.end :]:
        written = line.written
        if all(is_dash(cell.text) for cell in written):
            gap = gap or not any(cell.copied for cell in line.cells)
            continue
        summing_up = any(
            is_mean(cell.text) or (summing_up and is_extreme(cell.text)) for cell in _captions(header, line)
        )
        repeated = key(written[0].text) in first_words and _wording(line) in printed_again
        if summing_up or _is_remark(header, line) or (repeated and not _is_labelled(header, line)):
            gap = gap or header.stub is None
        else:
            yield replace(line, after_gap=gap)
            gap = False


def _wording(line: Line) -> tuple[str, ...]:
    return tuple(key(cell.text) for cell in line.written)


def _is_labelled(header: Header, line: Line) -> bool:
    return any(item.is_label and is_number(cell) for item, cell in zip(header.headings, line.cells, strict=True))


def _captions(header: Header, line: Line) -> list[Cell]:
    """The text in the columns that say what a row is."""
    return [
        cell
        for index, (heading, cell) in enumerate(zip(header.headings, line.cells, strict=True))
        if (heading.is_label or heading.name in (COUNTER, "set_point") or index == header.stub)
        and cell.written
        and not is_number(cell)
        and not cell.text.startswith(VERBATIM)
    ]


def _values(header: Header, line: Line) -> list[Cell]:
    return [cell for item, cell in zip(header.headings, line.cells, strict=True) if item.is_measured or item.repeat]


def _is_remark(header: Header, line: Line) -> bool:
    first, values = line.written[0], _values(header, line)
    if is_number(first) or all(map(is_number, values)):
        return False
    if not any(map(is_number, line.written)):
        return is_remark(first.text) or first.text.startswith("# ")
    return is_remark(first.text) and first in _captions(header, line) and not any(map(str.isdigit, first.text))


def _footer(header: Header, lines: list[Line]) -> int:
    """Where the closing text starts. A row that looks like a reading with no numbers is no part of it."""
    end = len(lines)
    while end and not any(map(is_number, lines[end - 1].written)):
        end -= 1
    for index, line in enumerate(lines[end:], end):
        first = line.written[0]
        column = line.cells.index(first)
        if column == header.stub and parse_heading(first.text).is_measured:
            continue
        if first.text[0].isdigit() and not line.after_gap:
            continue
        numbered = any(is_number(other.cells[column]) for other in lines[:end]) and first not in _values(header, line)
        if line.after_gap or (numbered and not repeat_alone(first.text)) or ":" in key(first.text):
            return index
    return len(lines)


def _require_sound(header: Header, line: Line) -> None:
    grid = header.grid
    if line.hidden:
        raise grid.error(line.written[0], "is in a hidden row; show the row if it counts, and delete it if not")
    if not any(map(is_number, line.written)) and sum(bool(parse_heading(c.text).name) for c in line.written) > 1:
        raise grid.error(line.written[0], "starts headings that differ from those above; keep one table a sheet")
    if line.fields is not None:
        _require_whole(header, line, line.fields)


def _require_whole(header: Header, line: Line, fields: int) -> None:
    """In a text file, a cell too few or too many moves those after it under the wrong headings."""
    grid, values = header.grid, _values(header, line)
    heading_fields = max(item.fields or 0 for item in grid.lines[header.start : header.end])
    if fields <= values[-1].column and any(cell.written for cell in values):
        problem = "is missing, as its row is too short; give each column a cell, even an empty one"
        raise grid.error(line.cells[fields], problem, header.headings[fields].text)
    last = heading_fields - 1
    shifted = header.headings[last].name in (None, "rejected") and is_number(line.cells[last])
    if fields > heading_fields and (shifted or any(cell.written for cell in line.cells[heading_fields:])):
        problem = "lies beyond the last heading; add a heading, or look for a decimal comma that split a number"
        raise grid.error(line.cells[heading_fields], problem)
