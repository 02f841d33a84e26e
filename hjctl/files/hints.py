"""What to write in the place of text that is not TOML."""

import re
from collections import deque
from itertools import accumulate

MAX_MATRIX = 20_000  # characters that are read as one
MAX_SPELLING = 2000  # characters that are worth showing
_MATRICES = ("A", "B", "C", "D", "E", "gain", "vertices", "process_noise")  # elsewhere, a column is a vector
_NUMBER = re.compile(r"([-+]?)(?:(inf)|(?=\.?\d)0*(\d*)(\.\d*)?(e[-+]?\d+)?)", re.I | re.A)
_SLIPS = {
    r"[“”‘’]": "use straight quotes",
    r"[−–\xa0]": "retype the dashes and spaces, which are typographic ones",
    r"=\s*-?\d+,\d": "write decimals with a point, and lists in [brackets]",
    r"(?<![\w.])\.\d|\d\.(?![\d\w])": "write a digit on each side of the point, as in 0.5 or 1.0",
    r"=\s*(True|False|Inf)\b": "write true, false and inf in lower case",
    r"=\s*[A-Za-z_]\w*\s*$": "put text in double quotes",
    r"=[^\"'#]*(\w\(|[\d)]\s*[*/^]|\bpi\b)": "write the numbers out, since TOML has no arithmetic or functions",
    r"\[[^\]]*;": "give each row its own brackets, and put commas between the numbers, as in [[1, 2], [3, 4]]",
    r"\d\s+-?\d": "put commas between the numbers",
}


def _number(word: str) -> str | None:
    if not (parts := _NUMBER.fullmatch(word)):
        return None
    sign, infinite, whole, fraction, exponent = parts.groups("")
    return sign + (infinite.lower() or (whole or "0") + (".0" if fraction == "." else fraction) + exponent)


def matrix_hint(key: str, typed: str) -> str | None:
    """How to write a matrix that was typed as for MATLAB, or as NumPy prints it; None unless its meaning is plain."""
    text = re.sub(r"\.\.\.[ \t]*\n", " ", re.sub(r"[#%].*", "", typed[:MAX_MATRIX])).replace("−", "-").strip("; \t\n")
    transposed, text = text.endswith("'"), text.removesuffix("'")
    if nested := re.fullmatch(r"\[\s*\[(.*)\][\s,]*\]", text, re.S):
        lines = re.split(r"\][\s,;]*\[", nested[1])
    else:
        lines = re.split(r";|\n", re.sub(r",\s*\n", ", ", text.removeprefix("[").removesuffix("]")))
    if any(re.search(r"\d,\d", line) and re.search(r"[\d.]\s+[-+.\d]", line) for line in lines):
        return None  # the commas may be decimal marks
    rows = [[_number(word) for word in re.findall(r"[^\s,]+", line)] for line in lines if line.strip()]
    if not rows or any(None in row for row in rows) or len(typed) > MAX_MATRIX:
        return None
    if len({len(row) for row in rows}) > 1:
        return "give each row its own brackets and as many numbers as the others, with commas between them"
    rows = [list(column) for column in zip(*rows, strict=True)] if transposed else rows
    flat = not nested and (len(rows) == 1 or (len(rows[0]) == 1 and key not in _MATRICES))
    spelling = str([word for row in rows for word in row] if flat else rows).replace("'", "")
    return f"write {key} = {spelling}" if len(spelling) <= MAX_SPELLING else None


def _matrix_at(text: str, offset: int) -> str | None:
    """The hint for the bracketed value in which this offset lies, or which it follows at once."""
    first = max(offset - MAX_MATRIX, 0)
    for start in deque(re.compile(r"\b(\w+)[ \t]*=[ \t]*(?=\[)").finditer(text, first, offset + 1), maxlen=1):
        rest = re.sub(r"[#%].*", lambda comment: " " * len(comment[0]), text[start.end() : start.end() + MAX_MATRIX])
        depths = accumulate((letter == "[") - (letter == "]") for letter in rest)
        length = next((k + 1 for k, depth in enumerate(depths) if depth == 0), 0)
        after = re.match(r"('?;?)[ \t]*(?:[,}\n]|$)", rest[length:])  # anything else makes it an expression
        if length and after and offset <= start.end() + length:
            return matrix_hint(start[1], rest[:length] + after[1])
    return None


def syntax_hint(text: str, message: str) -> str:
    """The end of a message about this error of tomllib's."""
    place, lines = re.search(r"line (\d+), column (\d+)", message), text.split("\n")
    if place is None:
        line, fix = text.rstrip("\n").rpartition("\n")[2], None
    else:
        above = int(place[1]) - 1
        line, fix = lines[above], _matrix_at(text, sum(map(len, lines[:above])) + above + int(place[2]) - 1)
    fix = fix or next((hint for pattern, hint in _SLIPS.items() if re.search(pattern, line[:2000])), None)
    return f", in {line.strip()[:50]!r}" + (f"; {fix}" if fix else "")
