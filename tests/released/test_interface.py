"""Each name of a release is still there, and takes the same arguments in the same places."""

import json
import pkgutil
from itertools import takewhile
from pathlib import Path

import pytest
from interface import c_interface, entry

HERE = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in HERE.glob("*/python.json"))


def positional(parameters):
    return [name.rstrip("=") for name in takewhile(lambda name: name != "*" and name[:2] != "**", parameters)]


def serves(now, released):
    """Whether each call that fitted the released parameters means the same to those of now."""
    required = {name for name in now if name[0] != "*" and name[-1] != "="}
    return (
        positional(now)[: len(positional(released))] == positional(released)
        and {name.rstrip("=") for name in released} - {"*"} <= {name.rstrip("=") for name in now}
        and required <= set(released)
    )


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ("a b= * c=", True),
        ("a= b= d= c=", True),
        ("a d= b= * c=", False),
        ("a * b= c=", False),
        ("a b * c=", False),
        ("a b= * c= d", False),
        ("a b=", False),
    ],
)
def test_which_changes_break_a_call(now, expected):
    assert serves(now.split(), ["a", "b=", "*", "c="]) == expected


@pytest.mark.parametrize("release", RELEASES)
def test_python_names_import_and_take_the_same_arguments(release):
    broken = {}
    for name, released in json.loads((HERE / release / "python.json").read_text()).items():
        try:
            now = entry(pkgutil.resolve_name(name))
        except (ImportError, AttributeError):
            broken[name] = "is gone"
            continue
        if not (serves(now or [], released) if isinstance(released, list) else released in (None, now)):
            broken[name] = f"was {released}, and is {now}"
    assert broken == {}


@pytest.mark.parametrize("release", RELEASES)
def test_c_statuses_fields_and_functions_are_as_released(release):
    now, released = c_interface(), json.loads((HERE / release / "c.json").read_text())
    for name, was in released.items():
        grows = isinstance(was, list) and not name.endswith("()")  # a structure may gain fields at its end
        assert (now[name][: len(was)] if grows else now[name]) == was, name
