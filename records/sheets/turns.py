"""The flow hood's record form, in which the standard and the meter take turns by row."""

from collections.abc import Sequence
from dataclasses import replace

from .grid import Cell, Line
from .header import Header
from .headings import Heading, parse_heading


def side_by_side(header: Header, stub: int, lines: Sequence[Line]) -> tuple[Header, list[Line]]:
    """The same table with each point's rows joined into one, as in the other wide forms."""
    turns = _turns(header, stub, lines)
    captions = {name: line.cells[stub] for turn in turns[:1] for name, line in turn.items()}
    columns = [(index, item) for index, item in enumerate(header.headings) if index != stub]
    shared = [(index, item) for index, item in columns if item.name and not item.repeat]
    own = [(index, item, name) for name in captions for index, item in columns if (index, item) not in shared]

    def joined(turn: dict[str, Line]) -> Line:
        first, *others = turn.values()
        _require_alike(header, stub, turn, captions)
        cells = [_agreed(header, [line.cells[index] for line in turn.values()]) for index, _ in shared]
        cells += [turn[name].cells[index] for index, _, name in own]
        place = f"{first.place} to {others[-1].place}" if others else first.place
        return Line(cells, place, after_gap=first.after_gap)

    headings = [item for _, item in shared] + [_under(item, captions[name]) for _, item, name in own]
    cells = [header.cells[index] for index, _ in shared]
    cells += [captions[name] if item.repeat else header.cells[index] for index, item, name in own]
    return replace(header, headings=headings, cells=cells, stub=None), [joined(turn) for turn in turns]


def _turns(header: Header, stub: int, lines: Sequence[Line]) -> list[dict[str, Line]]:
    turns: list[dict[str, Line]] = []
    for line in lines:
        heading = parse_heading(line.cells[stub].text)
        if heading.name is None or heading.problem or not heading.is_measured:
            problem = heading.problem or "must say what its row holds, such as 'standard' (标准器) or 'meter' (风量罩)"
            raise header.grid.error(line.cells[stub], problem)
        if not turns or heading.name in turns[-1]:
            turns.append({})
        turns[-1][heading.name] = line
    return turns


def _require_alike(header: Header, stub: int, turn: dict[str, Line], captions: dict[str, Cell]) -> None:
    """Every point has the rows of the first, in the same units."""
    if turn.keys() != captions.keys():
        wanted = ", ".join(f"'{cell.text}'" for cell in captions.values())
        raise header.grid.error(next(iter(turn.values())).cells[stub], f"starts a point whose rows are not {wanted}")
    for name, line in turn.items():
        if parse_heading(line.cells[stub].text).symbol not in (None, parse_heading(captions[name].text).symbol):
            raise header.grid.error(line.cells[stub], f"is not in the unit of {captions[name].address}")


def _agreed(header: Header, cells: list[Cell]) -> Cell:
    first, *others = [cell for cell in cells if cell.value is not None] or cells[:1]
    for other in others:
        if other.text != first.text:
            raise header.grid.error(other, f"differs from {first.address}, though their rows belong together")
    return first


def _under(column: Heading, caption: Cell) -> Heading:
    if not column.repeat:
        return replace(column, text=column.text and f"{caption.text} {column.text}")
    heading = parse_heading(caption.text)
    return replace(heading, repeat=column.repeat, symbol=heading.symbol or column.symbol)
