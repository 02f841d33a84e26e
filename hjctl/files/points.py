"""Tables of points, x1 ... xn and t, read from CSV or .npy in pieces of bounded size."""

import csv
import io
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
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
    names, n = [_normal(cell) for cell in header], sum(column != "t" for column in columns)
    for stray in ("x0", f"x{n + 1}"):
        if stray in names:
            raise FileError(f"{place}: there is a column {stray}, but the problem's states are x1 to x{n}")
    if "t" in names and "t" not in columns:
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


def _find_header(name: str, lines: Iterator[str], columns: list[str]) -> tuple[int, str, list[str]]:
    """The first line that names every column, or else the one that names most: its number, delimiter and cells."""
    best, most = (0, ",", [""]), 0
    for number, line in zip(range(1, MAX_TITLE + 2), lines, strict=False):
        for delimiter in _DELIMITERS:
            try:
                cells = next(csv.reader([line.strip("\n ").lstrip("#% ")], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                continue
            names = set(map(_normal, cells))
            found = len(names.intersection(columns))
            if delimiter == " " and not all(re.fullmatch(r"x\d+|t", name) for name in names):
                continue  # a title's words are no columns
            if found > most:
                best, most = (number, delimiter, cells), found
        if most == len(columns):
            break
    if not most:
        raise FileError(f"{name}: no header found; the table needs a line such as {','.join(columns):.60}")
    return best


def _csv_pieces(name: str, text: io.TextIOWrapper, columns: list[str], mark: str | None) -> Iterator[Piece]:
    lines = _lines(name, text)
    top, delimiter, header = _find_header(name, lines, columns)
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
            if not "".join(row).strip() or (row[0].startswith("#") and (len(row) != width or 0 in positions)):
                continue
            if len(row) < named or "".join(row[width:]).strip():
                fix = "; decimal commas need quotes, or semicolons between the fields" * (
                    delimiter == "," and len(row) > width
                )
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
