"""The manual's examples run, its links lead somewhere, and its references are whole."""

import os
import re
import sys
from pathlib import Path

import matplotlib
import pytest
from toolchain import ROOT, STRICT, long_but, need, run

import hjctl as hj
from hjctl.cli.arguments import parser

matplotlib.use("agg")
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
RELEASED = {f"{path.parent.name}/{path.name}": path for path in sorted(ROOT.glob("tests/released/*/*.md"))}


def text(page):
    return (PAGES | RELEASED)[page].read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(python|c|toml|console)\n(.*?)^```", text(page), re.M | re.S)


def distinct_pages():
    """A released page whose examples are still the manual's runs once. `make long` has those, and the tutorial."""
    first = {}
    for page in PAGES | RELEASED:
        first.setdefault(tuple(blocks(page)), page)
    pages = [page for examples, page in first.items() if examples]
    return long_but(pages, *(page for page in pages if page in PAGES and page != "tutorial.md"))


@pytest.mark.parametrize("page", distinct_pages())
def test_the_examples_run(page, tmp_path, monkeypatch):
    need("gcc", *["arm-none-eabi-gcc", "qemu-system-arm"] * page.endswith("tutorial.md"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    namespace = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, namespace)
        elif language == "console":
            run("sh", "-ec", code.replace("$ ", ""))
        elif language == "toml":
            Path("example.toml").write_text(code, encoding="utf-8")
            assert not hj.load("example.toml").simulate().status.any()
        else:
            Path("main.c").write_text(code, encoding="utf-8")
            run(
                "gcc",
                "-std=c99",
                *STRICT,
                f"-I{hj.get_include()}",
                "-Ifirmware",
                "main.c",
                *Path().glob("firmware/*.c"),
                "-lm",
            )
            run(tmp_path / "a.out")


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', text(page)):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_references_name_the_whole_interface():
    for module in (hj, hj.embed, hj.examples, hj.plants, hj.plot, hj.prox):
        assert [name for name in module.__all__ if not re.search(rf"[`.]{name}\b", text("python.md"))] == []
    functions = re.findall(r"^static inline \w+ (\w+)\(", (ROOT / "include/hjctl.h").read_text(), re.M)
    assert [name for name in functions if f"`{name}`" not in text("c.md")] == []
    for name, command in parser()._subparsers._group_actions[0].choices.items():
        rows = "".join(re.findall(rf"`hjctl {name} .*", text("command-line.md")))
        assert [flag for flag in re.findall(r"--\w+", command.format_usage()) if flag not in rows] == []


def test_the_architecture_names_files_that_exist():
    named = re.findall(r"`(\w[\w/*]*(?:/|\.py|\.pxd|\.pxi|\.h))`", text("architecture.md"))
    folders = [ROOT / name for name in ("hjctl", "tests", "include", "building")]
    found = [name for name in named if any(ROOT.glob(name)) or any(any(folder.rglob(name)) for folder in folders)]
    assert len(named) > 100
    assert found == named
