"""The manual shows what the program does today."""

import re
import shutil

import page_examples
import pytest


@pytest.mark.slow
@pytest.mark.parametrize("page", page_examples.PAGES, ids=lambda page: page.stem)
def test_every_example_runs_and_prints_what_is_shown(page, tmp_path):
    if ".pdf\n" in page.read_text() and not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed (Debian: texlive-latex-base)")
    renewed = page_examples.renewed(page, tmp_path)
    assert page_examples.comparable(renewed) == page_examples.comparable(page.read_text())


def test_stale_output_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```console\n$ echo 1\n2\n```\n\n```python\nprint(3)\n```\n\n```text\n4\n```\n")
    renewed = page_examples.renewed(page, tmp_path)
    assert renewed == page.read_text().replace("2", "1").replace("4", "3")
    assert page_examples.comparable(renewed) != page_examples.comparable(page.read_text())


@pytest.mark.parametrize("page", page_examples.PAGES, ids=lambda page: page.stem)
def test_mathematics_in_the_text_is_written_as_mathematics(page):
    prose = re.sub(
        r"```.*?```|\$\$.*?\$\$|`.*?`|\$.*?\$|\]\(.*?\)", "", page.read_text(), flags=re.S
    )
    assert not re.findall(r"\w+_[\w{]+|\S*\^\S+", prose)
