import os
import pty
import shutil
import signal
import subprocess
from unittest.mock import Mock

import pytest
from helpers import INTERRUPTIBLE_PROGRAM, run_python

from qcd1.cli.output import Terminal


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("value Z --nf 1 --nt 3", "even"),
        ("value Z --nf -1", "nf must be"),
        ("value Z --nf 2.5", "whole"),
        ("value Z --nf 1001", "1000"),
        ("value Z", "--nf"),
        ("value Z --nf 1 --digits 10001", "10000"),
        ("value Z --nf 1 --am nan", "finite"),
        ("value Z --nf 1 --am -1", "negative"),
        ("value Z --nf 1 --mu-over-t 1e4", "at most 1000"),
        ("value Z --nf 1 --am 1 --muc-over-t 1", "one of them"),
        ("value Z --nf 1 --amu 1 --mu-over-t 1", "one of them"),
        ("value Z --nf 1 --mu 1", "--mu-over-t"),
        ("value densty --nf 1", "density"),
        ("value polyakov:x --nf 1", "integer"),
        ("value D:0 --nf 1", "qcd1 formula"),
        ("value Z --nf 1 --colour", "--colour"),
        ("formula Z --nf 201", "200"),
        ("formula Z --nf 1 --format troff", "latex"),
        ("formula Z_pq --nf 3", "qcd1 value"),
        ("formula sign_sq --nf 3 --chiral", "qcd1 value"),
        ("appendix --nf 1 --sections index", "traces"),
        ("appendix --nf 60", "--sections"),
        ("appendix --nf 1 --columns 3", "1 or 2"),
        ("appendix --nf 1 -o missing/a.tex", "folder"),
        ("appendix --nf 1 -o .", "plain file"),
        ("simulate --nf 201", "200"),
        ("simulate --nf 1 --mu-over-t 101", "100"),
        ("simulate Z --nf 1", "cannot be simulated"),
        ("simulate --nf 1 --samples 0", "samples"),
        ("simulate --nf 1 --seed -1", "seed"),
        ("simulate --nf 1 --threads 0", "threads"),
        ("simulate --nf 1 --subset shift", "two angles"),
        ("simulate --nf 1 --shift pi/0,1", "angle"),
        ("simulate --nf 1 --subset z3 --grid 4", "--subset grid"),
        ("simulate --nf 1 --algorithm hmc", "dirac"),
        ("simulate --nf 1 --algorithm dirac --nt 100", "64"),
        ("simulate subset_sign --nf 1 --subset none", "sign_sq"),
        ("check --nf 1,300", "200"),
        ("check --false-alarm 2", "rate"),
        ("signs --threshold --nf 6", "only the mass"),
        ("frobnicate", "frobnicate"),
    ],
)
def test_bad_input_exits_2_with_its_cause(qcd1, line, cause):
    done = qcd1(line)
    assert done.refused(cause), done


def test_value_as_json(qcd1):
    found = qcd1("value Z polyakov sign_sq --nf 1 --digits 20 --json").json
    assert found["results"]["Z"] == {"value": "6." + "0" * 19, "digits": 20}
    assert 8 <= found["results"]["sign_sq"]["digits"] < 20
    assert {"format_version", "program_version", "parameters"} <= found.keys()


def test_value_says_when_it_reaches_fewer_digits(qcd1):
    assert (
        "digits reached" in qcd1("value Z_pq --nf 1 --muc-over-t 1 --mu-over-t 1 --digits 50").out
    )


def test_simulate_as_json(qcd1):
    done = qcd1("simulate density polyakov:-3 --nf 2 --samples 1e4 --seed 7 --threads 1 --json")
    assert done.status == 0
    assert done.err == ""
    assert done.json["seed"] == 7
    assert done.json["samples"] == 10**4
    assert {name: set(entry) for name, entry in done.json["results"].items()} == {
        name: {"value", "error", "tau_int"} for name in ("density", "polyakov:-3")
    }


@pytest.mark.parametrize(
    "line", ["--help", "value density sign_sq phase_full --nf 3 --am 1 --amu 1"]
)
def test_light_commands_load_no_heavy_library(line):
    code = f"import sys; from qcd1.cli import main; main({line.split()}); print(*sys.modules)"
    assert not {"numba", "matplotlib", "sympy"} & set(run_python(code).split())


def test_a_terminal_shows_progress_until_the_first_result(capsys):
    progress_line = Mock()
    terminal = Terminal(progress_line)
    terminal.progress_bar("Sampling")(1, 4)
    progress_line.report_command.assert_called_once_with("Sampling", 1, 4)
    progress_line.close.assert_not_called()
    terminal.say("first")
    terminal.say("second")
    progress_line.close.assert_called_once()
    assert terminal.progress_bar("Sampling") is None
    assert capsys.readouterr().out == "first\nsecond\n"


@pytest.mark.slow
def test_simulate_shows_progress_on_a_terminal_and_stops_on_ctrl_c():
    screen, terminal = pty.openpty()
    command = [*INTERRUPTIBLE_PROGRAM, "simulate", "--nf", "5", "--samples", "1e12"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        shown = b""
        while b"0%" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(screen, 1000)
        assert process.wait(60) == 130
        assert process.stdout.read() == b""
    os.close(screen)
    assert b"Sampling" in shown
    assert b"Traceback" not in shown


@pytest.mark.parametrize("fault", [EOFError, BrokenPipeError(32, "Broken pipe")])
def test_a_file_that_ends_early_is_neither_ctrl_c_nor_a_disagreement(qcd1, monkeypatch, fault):
    def fail(*arguments):
        raise fault

    monkeypatch.setattr("qcd1.crosscheck.references", fail)
    outcome = qcd1("value Z --nf 1")
    assert outcome.status == 3
    assert "interrupted" not in outcome.err


def test_an_appendix_says_that_it_is_a_fragment(qcd1):
    assert r"\input{a.tex}" in qcd1("appendix --as-paper -o a.tex").err
    assert "fragment" not in qcd1("appendix --as-paper --standalone -o a.tex").err


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_a_pdf_is_compiled(qcd1, tmp_path):
    assert qcd1("appendix --nf 1 -o a.pdf").status == 0
    assert [path.read_bytes()[:5] for path in tmp_path.iterdir()] == [b"%PDF-"]


def test_no_text_is_written_under_the_name_of_a_pdf(qcd1, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert qcd1("appendix --nf 1 -o a.pdf").refused("needs pdflatex")
    assert qcd1("formula Z --nf 1 -o a.pdf").refused("is text")
    assert qcd1("appendix --bibtex -o a.pdf").refused("is text")
    assert not list(tmp_path.iterdir())


def test_a_formula_goes_to_a_file_in_the_format_of_its_suffix(qcd1, tmp_path):
    assert qcd1("formula Z --nf 1 -o z.tex").err == "Wrote z.tex\n"
    assert (tmp_path / "z.tex").read_text() == qcd1("formula Z --nf 1 --format latex").out
    assert qcd1("formula Z --nf 1 -o z.py --format sympy").status == 0
    assert (tmp_path / "z.py").read_text() == qcd1("formula Z --nf 1 --format sympy").out


def test_a_value_in_the_chiral_limit(qcd1):
    assert qcd1("value Z --nf 1 --chiral --digits 3").out == "Z = 6.00\n"
    assert qcd1("value Z --nf 1 --chiral --am 0.1").refused("massless")


def test_a_section_of_the_paper_cannot_be_added_again(qcd1):
    assert qcd1("appendix --as-paper --sections traces").refused("already has")
