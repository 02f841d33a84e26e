"""Text as people save it."""

import codecs
import io
from typing import BinaryIO

from .._util.printable import printable


class FileError(ValueError):
    """A mistake in a file. The message is one line, and begins with the file's name."""

    def __str__(self) -> str:
        return printable(super().__str__())


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Keys and numbers are ASCII in every code page, so a wrong guess spoils only titles and comments."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("hjctl-windows", _as_windows)


def encoding_of(start: bytes) -> str:
    """From the byte-order mark, or from where the zero bytes of UTF-16 lie."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def decoded(stream: BinaryIO, start: bytes) -> io.TextIOWrapper:
    """The stream as text, with any line ending as a newline. `start` is a copy of its first bytes."""
    return io.TextIOWrapper(stream, encoding_of(start), "hjctl-windows")
