"""All that the commands print goes through here, whatever the text and the encoding."""

import sys
from typing import TextIO

from .._util.printable import printable

_SPELLINGS = {
    **dict(zip("−–—·×‘’“”µμ", "---*x''\"\"uu", strict=True)),
    **{"²": "^2", "³": "^3", "°": "deg", "±": "+-", "≤": "<=", "≥": ">=", "…": "...", "Ω": "Ohm"},
    **{"α": "alpha", "β": "beta", "θ": "theta", "φ": "phi", "ψ": "psi", "ω": "omega"},
}


def shown(text: str, stream: TextIO | None = None) -> str:
    """One line, as the stream or else standard output can show it."""
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    lacking = {ord(letter): word for letter, word in _SPELLINGS.items() if not letter.encode(encoding, "ignore")}
    return printable(text.translate(lacking)).encode(encoding, "backslashreplace").decode(encoding)


def say(line: str) -> None:
    print(shown(line))


def report(text: object) -> None:
    for line in str(text).split("\n"):
        say(line)


def complain(message: object, program: str = "hjctl") -> None:
    """One line on standard error."""
    line = str(message).strip().expandtabs().replace("\n", " ")
    print(shown(f"{program}: {line}", sys.stderr), file=sys.stderr)


def write_utf8(text: str) -> None:
    """For a format that must be UTF-8. A screen gets what it can show."""
    if sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):
        report(text.removesuffix("\n"))
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())
