"""Writes reference.md from the docstrings of the public names: python docs/reference.py"""

import ast
import inspect
import re
import textwrap
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

from pydantic import BaseModel

import crackfront as cf

PAGE = Path(__file__).with_suffix(".md")
HEAD = """# API reference

`python docs/reference.py` makes this page from the docstrings. [Python](python.md) shows how the
names work together, and [the glossary](glossary.md) explains the words. The classes of a case take
their keys by name."""
CHAPTERS = {
    "cases": "Cases, loads and laws",
    "kinds": "Geometries",
    "analysis growth assessment": "Solving",
    "results errors": "Results and errors",
    "sweeps": "Sweeps",
    "weights": "Weight functions",
    "pictures export": "Pictures and files",
}


def page():
    found = defaultdict(list)
    for name in cf.__all__:
        found[getattr(cf, name).__module__.split(".")[1]].append(name)
    parts = [HEAD]
    for packages, title in CHAPTERS.items():
        names = [name for package in packages.split() for name in found.pop(package)]
        parts += [f"## {title}", *(part for name in sorted(names) for part in _entry(name))]
    assert not found, found
    return "\n\n".join(parts) + "\n"


def _entry(name):
    own = getattr(cf, name)
    fields = _fields(own) if inspect.isclass(own) else {}
    yield f"### {name}"
    if fields or inspect.isfunction(own) or name == "Study":
        yield f"`{name}({', '.join(fields)})`" if fields else f"`{_call(name, own)}`"
    yield from _paragraphs(own.__doc__)
    rows = [(key.partition("=")[0], text) for key, text in fields.items() if text]
    if rows := [*rows, *_members(own)]:
        lines = (f"| `{key}` | {' '.join(text.split())} |" for key, text in rows)
        yield "\n".join(["| Name | Meaning |", "|---|---|", *lines])


def _paragraphs(docstring):
    """A sketch is kept as it is drawn."""
    for part in inspect.cleandoc(docstring).split("\n\n"):
        yield f"```text\n{part}\n```" if re.search(r"\S {3}|--|\|", part) else part


def _call(name, function):
    signature = inspect.signature(function)
    public = (p for key, p in signature.parameters.items() if key[0] != "_" and key != "self")
    bare = [each.replace(annotation=each.empty) for each in public]
    return f"{name}{signature.replace(parameters=bare, return_annotation=signature.empty)}"


def _fields(cls):
    """Each with the docstring under it. A case's keys have their defaults too."""
    found = {}
    for base in reversed(
        [each for each in cls.__mro__ if each.__module__.startswith("crackfront")]
    ):
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(base))).body
        for node, after in pairwise([*definition.body, None]):
            if isinstance(node, ast.AnnAssign) and "ClassVar" not in ast.unparse(node.annotation):
                default = node.value and issubclass(cls, BaseModel) and ast.unparse(node.value)
                text = after.value.value if isinstance(after, ast.Expr) else ""
                found[node.target.id] = f"{node.target.id}{f'={default}' * bool(default)}", text
    return dict(row for key, row in found.items() if key[0] != "_")


def _members(cls):
    """A function has none, and those of a case's classes are internal."""
    is_shown = inspect.isclass(cls) and not issubclass(cls, BaseModel)
    for key, member in vars(cls).items() if is_shown else ():
        if key[0] != "_" and (isinstance(member, property) or inspect.isfunction(member)):
            yield _call(key, member) if callable(member) else key, member.__doc__ or ""


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
