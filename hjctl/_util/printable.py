"""Users' text, made safe to show."""

import re

# Controls, line separators, the marks that reorder a line, and what is no character.
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """With whatever could steer a terminal, newlines too, written as an escape such as \\x1b."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)
