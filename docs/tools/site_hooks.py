"""Hooks for MkDocs: the README as the home page, the examples, and mathematics as MathML."""

import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[2]

_SCRIPTS = [
    (r"(?<![a-z]{3})_(pq|int|[^\W_])(?![a-z])", "sub"),
    (r"_\{([^{}]*)\}", "sub"),
    (r"\^\{([^{}]*)\}", "sup"),
    (r"\^([^\W_](?:<sub>\w</sub>)?)", "sup"),
]


def on_files(files: Any, config: Any) -> Any:
    """Add what lies outside docs/."""
    readme = (ROOT / "README.md").read_text().replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    for path in (ROOT / "examples").glob("*.*"):
        files.append(File.generated(config, f"examples/{path.name}", abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Typeset the displayed formulas here, so that the site needs no script from elsewhere."""

    def typeset(match: re.Match[str]) -> str:
        formula = convert(match[1], display="block")
        return f'<div style="overflow: auto hidden; padding: 0.3em 0">{formula}</div>'

    markdown = re.sub(r"^\$\$\n(.*?)\n\$\$$", typeset, markdown, flags=re.DOTALL | re.MULTILINE)
    return markdown.replace("../examples/", "examples/")


def on_page_content(html: str, **_: Any) -> str:
    """Raise and lower what the running text writes with ^ and _, as in N_f or e^{μ/T}."""
    pieces = re.split(r"(<code.*?</code>|<math.*?</math>|<[^>]*>)", html, flags=re.DOTALL)
    for place in range(0, len(pieces), 2):
        for pattern, tag in _SCRIPTS * 2:  # twice, for nested braces
            pieces[place] = re.sub(pattern, rf"<{tag}>\1</{tag}>", pieces[place])
    return "".join(pieces)
