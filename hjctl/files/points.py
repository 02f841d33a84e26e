"""Tables of points, x1 ... xn and t, read from CSV or .npy in pieces of bounded size."""

import csv
import io
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Array
from .decimals import Decimals
from .text import FileError, decoded

PIECE_CELLS = 2**15
MAX_LINE = 2**20  # characters
MAX_TITLE = 1000  # lines above the header
_DELIMITERS = (",", ";", "\t", "|", " ")


@dataclass(frozen=True)
class Piece:
    values: Array  # one column for each name that was asked for
    word: str  # what the file's rows are called
    places: Sequence[int]


def _normal(name: str) -> str:
    """The name without its case, quotes, unit or comment sign."""
    name = re.sub(r"\s*[(\[][^\d].*[)\]]$", "", name.strip(" \t\n\xa0\u200b\ufeff\"'#%"))
    return re.sub(r"^x[ _]?(?=\d)", "x", name.lower())


def _positions(place: str, header: Sequence[str], columns: list[str]) -> list[int]:
    names, n = [_normal(cell) for cell in header], sum(column.startswith("x") for column in columns)
    for stray in ("x0", f"x{n + 1}"):
        if stray in names:
            raise FileError(f"{place}: there is a column {stray}, but the problem's states are x1 to x{n}")
    if "t" in names and len(columns) == n:
        raise FileError(f"{place}: there is a column t, and --t is given too; use one of them")
    for column in columns:
        if column not in names:
            fix = "; add it, or pass --t" if column == "t" else ""
            raise FileError(f"{place}: the header has no column {column}{fix}")
        if names.count(column) > 1:
            raise FileError(f"{place}: the header has two columns {column}; remove or rename one")
    return [names.index(column) for column in columns]


def _lines(name: str, text: io.TextIOWrapper) -> Iterator[str]:
    number = 0
    while line := text.readline(MAX_LINE + 1):
        number += 1
        if len(line) > MAX_LINE:
            raise FileError(f"{name}: line {number}: over the limit of {MAX_LINE:,} characters")
        yield line.replace("\x1a", "")  # DOS's end of file


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r" +(?=[(\[])", "", line)  # a unit belongs to the name before it
    try:
        return next(csv.reader([line.strip("\n ").lstrip("#% ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _find_header(name: str, lines: list[str], columns: list[str]) -> tuple[int, str, list[str]]:
    """The first line that names every column, or else the one that names most: its number, delimiter and cells."""
    best, most = (0, ",", [""]), 0
    for number, line in enumerate(lines[: MAX_TITLE + 1], 1):
        for delimiter in _DELIMITERS:
            cells = _cells(line, delimiter)
            found = len(set(map(_normal, cells)).intersection(columns))
            if found > most and delimiter == " ":  # a title's words are no columns
                below = next(filter(str.strip, lines[number:]), line)
                found *= len(_cells(below, " ")) == len(cells)
            if found > most:
                best, most = (number, delimiter, cells), found
        if most == len(columns):
            break
    if not most:
        raise FileError(f"{name}: no header found; the table needs a line such as {','.join(columns):.60}")
    return best


def _opening(lines: Iterator[str]) -> list[str]:
    """Enough lines to hold any title, the header and a row."""
    opening, size = [], 0
    for line in islice(lines, MAX_TITLE + 2):
        opening.append(line)
        if (size := size + len(line)) > 4 * MAX_LINE:
            break
    return opening


def _csv_pieces(name: str, text: io.TextIOWrapper, columns: list[str], mark: str | None) -> Iterator[Piece]:
    lines = _lines(name, text)
    opening = _opening(lines)
    top, delimiter, header = _find_header(name, opening, columns)
    lines = chain(opening[top:], lines)
    positions = _positions(f"{name}: line {top}", header, columns)
    select: Callable[[list[str]], Any] = (
        itemgetter(*positions) if len(positions) > 1 else lambda row: [row[positions[0]]]
    )
    decimals, width = Decimals(name, columns, delimiter, mark), len(header)
    named = max(k for k, cell in enumerate(header) if cell.strip()) + 1
    source = (line.strip(" \n") for line in lines) if delimiter == " " else lines
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
    cells: list[str] = []
    places: list[int] = []
    line = top
    try:
        for row in reader:
            line = top + reader.line_num
            # A spreadsheet's #N/A is no comment.
            comment = row and (
                row[0].startswith("#") if len(row) < named else row[0][:2] in ("#", "# ") and 0 in positions
            )
            if comment or not "".join(row).strip():
                continue
            spilt = delimiter == "," and len(row) > named and row[named].strip().isdigit()
            if len(row) < named or spilt or "".join(row[width:]).strip():
                fix = "; decimal commas need quotes, or semicolons between the fields" * spilt
                raise FileError(
                    f"{name}: line {line}: {len(row)} fields, but the header on line {top} has {named}{fix}"
                )
            cells += select(row)
            places.append(line)
            if len(cells) >= PIECE_CELLS:
                yield Piece(decimals.read(cells, places), "line", places)
                cells, places = [], []
    except csv.Error as error:
        raise FileError(f"{name}: line {line + 1}: {error}; check its quotes") from None
    if cells:
        yield Piece(decimals.read(cells, places), "line", places)
    decimals.finish()


def _npy_pieces(path: Path, columns: list[str]) -> Iterator[Piece]:
    def mapped() -> Any:
        """Mapped anew for each piece, so that the pages already read are let go."""
        try:
            array = np.load(path, mmap_mode="r")
        except (ValueError, EOFError) as error:
            raise FileError(f"{path}: not a whole .npy file of numbers: {error}") from None
        return np.atleast_1d(array) if array.dtype.names else np.atleast_2d(array)

    array, size = mapped(), max(PIECE_CELLS // len(columns), 1)
    fields = array.dtype.names and [array.dtype.names[k] for k in _positions(str(path), array.dtype.names, columns)]
    if array.shape[1:] != (() if fields else (len(columns),)):
        raise FileError(f"{path}: the shape is {array.shape}, but each row must hold {', '.join(columns):.60}")
    if any(kind.kind not in "fiu" for kind in ([array.dtype[field] for field in fields] if fields else [array.dtype])):
        raise FileError(f"{path}: it must hold real numbers, got {array.dtype}")
    for first in range(0, len(array), size):
        rows = mapped()[first : first + size]
        values = np.array(np.column_stack([rows[field] for field in fields]) if fields else rows, float)
        yield Piece(values, "row", range(first, first + len(rows)))


@contextmanager
def read_points(name: str, columns: list[str], mark: str | None = None) -> Iterator[Iterator[Piece]]:
    """The pieces of a file, or of standard input for "-". `mark` is the decimal mark, if it is known."""
    with (
        Path(name).open("rb")
        if name != "-"
        else io.BufferedReader(io.FileIO(sys.stdin.fileno(), closefd=False)) as file
    ):
        start = file.peek(256)[:256]
        if start.startswith(b"\x93NUMPY"):
            if name == "-" or not file.seekable():
                raise FileError(f"{name}: a .npy file must be given by its name, not through a pipe")
            yield _npy_pieces(Path(name), columns)
        elif start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
            raise FileError(f"{name}: this is a workbook or an archive; save the table as CSV or .npy")
        else:
            yield _csv_pieces(name, decoded(file, start), columns, mark)
