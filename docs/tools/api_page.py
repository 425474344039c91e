"""Writes docs/api.md from the docstrings: `python docs/tools/api_page.py`."""

import dataclasses
import functools
import importlib
import inspect
import re
import textwrap
from pathlib import Path
from typing import Any

PAGE = Path(__file__).parents[1] / "api.md"
PACKAGES = ("qcd1", "qcd1.model", "qcd1.symbolic", "qcd1.numeric", "qcd1.crosscheck")


def _signature(name: str, function: Any) -> str:
    """Return a call without its annotations, as a block of code."""
    given = inspect.signature(function).parameters.values()
    kept = [own.replace(annotation=own.empty) for own in given if own.name not in ("self", "cls")]
    text = textwrap.fill(f"{name}{inspect.Signature(kept)}", 96, subsequent_indent="    ")
    return f"```python\n{text}\n```"


def _docstring(item: Any) -> str:
    """Return a docstring with its examples in blocks of code."""
    text = inspect.cleandoc(item.__doc__ or "")
    return re.sub(r"^>>> .*?(?=\n\n|\Z)", r"```pycon\n\g<0>\n```", text, flags=re.S | re.M)


def _members(kind: type) -> list[str]:
    parts = []
    if dataclasses.is_dataclass(kind):
        names = [f"`{f.name}`" for f in dataclasses.fields(kind) if not f.name.startswith("_")]
        parts += [textwrap.fill(f"Fields: {', '.join(names)}.", 100)] if names else []
    rows = []
    bases = [base for base in kind.__mro__ if base.__module__.startswith("qcd1")]
    members = {name: inspect.getattr_static(kind, name) for base in bases for name in vars(base)}
    for name, member in members.items():
        if name.startswith("_") and name != "__call__":
            continue
        if isinstance(member, property | functools.cached_property):
            head = name
        elif inspect.isroutine(member):
            member = getattr(kind, name)
            head = " ".join(_signature(name, member).splitlines()[1:-1]).replace("     ", " ")
        else:
            continue
        prose = " ".join(_docstring(member).split("```")[0].split())
        rows.append(f"- `{head}`: {prose}")
    return parts + (["\n".join(rows)] if rows else [])


def text() -> str:
    """Return the page."""
    summary, body, seen = [], [], {}
    for package in map(importlib.import_module, PACKAGES):
        body += [f"## {package.__name__}", _docstring(package)]
        for name in sorted(package.__all__, key=lambda own: (own[0].isupper(), own)):
            item, whole = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.ismodule(item):
                continue
            body.append(f"### {whole}")
            if not callable(item):
                body.append(textwrap.fill(f"`{item!r}`", 100))
            elif seen.setdefault(item, whole) != whole:
                body.append(f"The same as `{seen[item]}`.")
            else:
                is_made = not inspect.isclass(item) or name in ("Model", "Conventions")
                body += [_signature(name, item)] if is_made else []
                body += [_docstring(item), *(_members(item) if inspect.isclass(item) else [])]
            if package.__name__ == "qcd1":
                first = _docstring(item).splitlines()[0]
                summary.append(f"| [`{whole}`](#{whole.replace('.', '').lower()}) | {first} |")
    layers = ", ".join(f"[`{name}`](#{name.replace('.', '')})" for name in PACKAGES[1:])
    head = [
        "<!-- Written by docs/tools/api_page.py from the docstrings. -->\n# API reference",
        "\n".join(["| Call | Does |", "|---|---|", *summary]),
        f"The rest is in the layers {layers}.\n[The library](library.md) shows the calls in use.",
    ]
    return "\n\n".join(head + body) + "\n"


if __name__ == "__main__":
    PAGE.write_text(text())
