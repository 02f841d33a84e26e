"""The names of signals, in pictures and in the headers of tables."""

import re


def split_unit(label: str) -> tuple[str, str]:
    """A label such as "speed (m/s)" as "speed" and "(m/s)". With no unit, the second is empty."""
    found = re.fullmatch(r"(.*?)\s*(\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\])", label, re.S)
    return (found[1], found[2]) if found and found[1] and not found[2][1:-1].isdigit() else (label, "")
