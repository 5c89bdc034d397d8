"""CSV and TSV files as a grid."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ...config.errors import InputError
from ...config.files import decode
from .grid import MAX_COLUMNS, Grid, Line, cells_of, require_size
from .header import HEADER_WITHIN, find_header

_SEPARATORS = ",;\t，；|"


def text_grid(content: bytes, name: str) -> Grid:
    """The file, split at whichever separator reveals the most headings."""
    text = decode(content, name).replace("\r\r\n", "\r\n")
    used = [separator for separator in _SEPARATORS if separator in text] or [","]
    best = max(used, key=lambda separator: _headings_found(text, separator, name)) if len(used) > 1 else used[0]
    return _grid(list(_records(text, best, name)), name, best)


def _headings_found(text: str, separator: str, name: str) -> int:
    records: list[list[str]] = []
    with suppress(InputError):
        for record in islice(_records(text, separator, name), HEADER_WITHIN):
            records.append(record)
    header = find_header(_grid(records, name, separator))
    return header.score if header else 0


def _records(text: str, separator: str, name: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
    row = width = 0
    try:
        for row, record in enumerate(reader, 1):
            if not any(islice(record, MAX_COLUMNS, None)):
                del record[MAX_COLUMNS:]
            width = max(width, len(record))
            require_size(name, row, max(width, 1))
            yield record
    except csv.Error as error:
        raise InputError(f"{name}, row {row + 1}: cannot be split into cells ({error}); check its quotes") from None


def _grid(records: list[list[str]], name: str, separator: str) -> Grid:
    rows = enumerate(zip(cells_of(name, records), records, strict=True), 1)
    return Grid(name, [Line(cells, f"row {row}", len(record)) for row, (cells, record) in rows], separator)
