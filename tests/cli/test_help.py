import re
import shlex

import pytest
import typer

from qcd1.cli.app import app

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_a_help_page_has_examples_that_parse_and_one_default_an_option(qcd1, name):
    page = qcd1(f"{name} --help").out
    examples = re.findall(rf"^  qcd1 {name}(.*)", page, re.MULTILINE)
    assert examples
    for example in examples:
        COMMANDS[name].make_context(name, shlex.split(example))
    assert not re.search(r"<list|<str|\\\[|\[default", page)
    for entry in re.split(r"\n(?=  -)", page.split("Examples:")[1])[1:]:
        assert entry.startswith("  --mode") or entry.count("default") <= 1, entry


def test_options_are_grouped_and_refused_ones_are_not_listed(qcd1):
    assert all(f"\n{title}:\n" in qcd1("scan -h").out for title in ("Model", "Simulation", "Plot"))
    assert "--mu-over-t" not in qcd1("zeros -h").out
    assert qcd1("zeros --nf 1 --mu-over-t 1").refused("leave out")
    figures = " ".join(qcd1("figures -h").out.split())
    assert "1e5" in figures
    assert "1e6" not in figures
    assert "--algorithm" not in figures


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("value Z --mass 1", "did you mean --am?"),
        ("value Z --mu_over_t 1", "did you mean --mu-over-t"),
        ("value Z --model u1-link --muu 1", "did you mean --mu"),
        ("value Z --muu 1", "did you mean --amu?"),
        ("zeros --mu-over-T 1", "did you mean --muc-over-t?"),
    ],
)
def test_a_mistyped_option_suggests_only_what_is_accepted(qcd1, line, advice):
    assert qcd1(line).refused(advice)
