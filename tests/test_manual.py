"""The manual's examples run, and say what the program says.

A page's blocks run in order, in one folder, which has the examples. A toml or csv block that
starts with "# NAME" is a file. In a console block "$ " starts a command, the lines below it are its
output, and "..." is any lines.
"""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from helpers import EXAMPLES, ROOT

import crackfront as cf

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW = (
    "assessment.md",
    "hot-spots.md",
    "README.md",
    "fatigue.md",
    "fasteners.md",
    "tutorial-part.md",
    "tutorial-life.md",
)
NUMBER = re.compile(r"-?\d[\d,]*\.?\d*")


def blocks(page):
    return re.findall(r"^```(toml|csv|console|python)\n(.*?)^```", text_of(page), re.M | re.S)


def text_of(page):
    return page.read_text(encoding="utf-8")


def agree(shown, printed):
    """The same words, and within 1% in numbers of four or more digits, but for a mesh's size."""
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    shown, printed = (re.sub(r"[\d,]+ unknowns|,", "", line) for line in (shown, printed))
    pairs = zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True)
    return all(
        float(b) == pytest.approx(float(a), rel=0.01)
        for a, b in pairs
        if len(a.replace(".", "").lstrip("-0")) > 3
    )


def run_commands(cli, text):
    for entry in f"\n{text}".split("\n$ ")[1:]:
        line, *shown = entry.splitlines()
        words, _, file = line.partition(" > ")
        done = cli(*shlex.split(words)[1:])
        assert done.status == 0, done.err
        if file:
            Path(file).write_text(done.out)
        printed = iter(done.out.splitlines())
        for wanted in (each for each in shown if each.strip() not in ("", "...")):
            assert any(agree(wanted, each) for each in printed), f"{wanted}\nnot in\n{done.out}"


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name in SLOW))
        for page in filter(blocks, PAGES)
    ],
)
def test_examples(cli, page):
    shutil.copytree(EXAMPLES, "examples", ignore=shutil.ignore_patterns("*.growth"))
    names = {"__name__": __name__}
    for language, text in blocks(page):
        if language in ("toml", "csv"):
            Path(text.split()[1]).write_text(text)
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        else:
            run_commands(cli, text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for link in re.findall(r"\]\(([^)]*)\)", text_of(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_reference_is_that_of_the_docstrings():
    made = runpy.run_path(str(ROOT / "docs/reference.py"))["page"]()
    assert text_of(ROOT / "docs/reference.md") == made, "run python docs/reference.py"


def test_every_public_function_is_in_the_manual():
    functions = [name for name in cf.__all__ if name.islower()]
    assert [name for name in functions if f"`{name}(" not in text_of(ROOT / "docs/python.md")] == []
