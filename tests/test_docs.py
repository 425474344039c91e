"""The manual shows what the program does today."""

import shutil

import api_page
import page_examples
import pytest


@pytest.mark.slow
@pytest.mark.parametrize("page", page_examples.PAGES, ids=lambda page: page.stem)
def test_every_example_runs_and_prints_what_is_shown(page, tmp_path):
    if "\npdflatex" in page.read_text() and not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed (Debian: texlive-latex-base)")
    renewed = page_examples.renewed(page, tmp_path)
    assert page_examples.comparable(renewed) == page_examples.comparable(page.read_text())


def test_stale_output_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```console\n$ echo 1\n2\n```\n\n```python\nprint(3)\n```\n\n```text\n4\n```\n")
    renewed = page_examples.renewed(page, tmp_path)
    assert renewed == page.read_text().replace("2", "1").replace("4", "3")
    assert page_examples.comparable(renewed) != page_examples.comparable(page.read_text())


def test_the_api_reference_is_that_of_the_docstrings():
    assert api_page.PAGE.read_text() == api_page.text(), "run make docs-output"
