"""Tables of points, x1 ... xn and t, read from CSV or .npy in pieces of bounded size."""

import csv
import io
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from .._util.checks import Array
from .binary import ARCHIVE, MAT, NPY, binary_kind
from .columns import Columns
from .decimals import Decimals
from .layout import MAX_TITLE, find_layout
from .text import FileError, decoded

PIECE_CELLS = 2**15
MAX_LINE = 2**20  # characters
_REMEDIES = {
    ARCHIVE: "save the table as CSV or .npy",
    MAT: "save the matrix as text, with writematrix(X, 'points.csv') or save('points.txt', 'X', '-ascii', '-double')",
}


@dataclass(frozen=True)
class Piece:
    values: Array  # one column for each name that was asked for
    word: str  # what the file's rows are called
    places: Sequence[int]


def _lines(name: str, text: io.TextIOWrapper) -> Iterator[str]:
    number = 0
    while line := text.readline(MAX_LINE + 1):
        number += 1
        if len(line) > MAX_LINE:
            raise FileError(f"{name}: line {number}: over the limit of {MAX_LINE:,} characters")
        yield line.replace("\x1a", "")  # DOS's end of file


def _opening(lines: Iterator[str]) -> list[str]:
    """Enough lines to hold any title, the header and a row."""
    opening, size = [], 0
    for line in islice(lines, MAX_TITLE + 2):
        opening.append(line)
        if (size := size + len(line)) > 4 * MAX_LINE:
            break
    return opening


def _csv_pieces(name: str, text: io.TextIOWrapper, columns: Columns, mark: str | None) -> Iterator[Piece]:
    lines = _lines(name, text)
    opening = _opening(lines)
    top, delimiter, positions, least, most, reason = find_layout(name, opening, columns, mark)
    lines = chain(opening[top:], lines)
    select: Callable[[list[str]], Any] = (
        itemgetter(*positions) if len(positions) > 1 else lambda row: [row[positions[0]]]
    )
    decimals = Decimals(name, columns.names, delimiter, mark)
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
                row[0].startswith("#") if len(row) < least else row[0][:2] in ("#", "# ") and 0 in positions
            )
            if comment or not "".join(row).strip():
                continue
            spilt = delimiter == "," and len(row) > least and row[least].strip().isdigit()
            if len(row) < least or spilt or "".join(row[most:]).strip():
                commas = spilt and "." not in "".join(row)
                fix = "; decimal commas need quotes, or semicolons between the fields" * commas
                raise FileError(f"{name}: line {line}: {len(row)} fields, but {reason}{fix}")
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


def _npy_pieces(path: Path, columns: Columns) -> Iterator[Piece]:
    def mapped() -> Any:
        """Mapped anew for each piece, so that the pages already read are let go."""
        try:
            array = np.load(path, mmap_mode="r")
        except (ValueError, EOFError) as error:
            raise FileError(f"{path}: not a whole .npy file of numbers: {error}") from None
        return np.atleast_1d(array) if array.dtype.names else np.atleast_2d(array)

    array, size = mapped(), max(PIECE_CELLS // len(columns), 1)
    fields = array.dtype.names and [array.dtype.names[k] for k in columns.positions(str(path), array.dtype.names)]
    if array.shape[1:] != (() if fields else (len(columns),)):
        raise FileError(f"{path}: the shape is {array.shape}, but each row must hold {', '.join(columns.names):.60}")
    if any(kind.kind not in "fiu" for kind in ([array.dtype[field] for field in fields] if fields else [array.dtype])):
        raise FileError(f"{path}: it must hold real numbers, got {array.dtype}")
    for first in range(0, len(array), size):
        rows = mapped()[first : first + size]
        values = np.array(np.column_stack([rows[field] for field in fields]) if fields else rows, float)
        yield Piece(values, "row", range(first, first + len(rows)))


@contextmanager
def read_points(name: str, columns: Columns, mark: str | None = None) -> Iterator[Iterator[Piece]]:
    """The pieces of a file, or of standard input for "-". `mark` is the decimal mark, if it is known."""
    with (
        Path(name).open("rb")
        if name != "-"
        else io.BufferedReader(io.FileIO(sys.stdin.fileno(), closefd=False)) as file
    ):
        start = file.peek(256)[:256]
        if (kind := binary_kind(start)) == NPY:
            if name == "-" or not file.seekable():
                raise FileError(f"{name}: a .npy file must be given by its name, not through a pipe")
            yield _npy_pieces(Path(name), columns)
        elif kind is not None:
            raise FileError(f"{name}: this is {kind}; {_REMEDIES[kind]}")
        else:
            yield _csv_pieces(name, decoded(file, start), columns, mark)
