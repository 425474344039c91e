import os
import re
import shutil
import subprocess

import mpmath
import pytest
from helpers import PROGRAM, compile_log

from qcd1 import symbolic

mp = mpmath.MPContext()
mp.dps = 80
POINT = {"A": mp.mpf(7) / 3, "mu": mp.mpf(2) / 5, "muc": mp.mpf(3) / 4, "Nt": 4}
POINT |= {"trP": mp.mpf(5) / 7, "trPdag": mp.mpf(9) / 11}

SPELLINGS = [
    (r"\\notag|\\label\{[^}]*\}|\\,[,.]", " "),
    (r"Z\^\{\(\d+\)\}", " Z "),
    (r"\\\\|&|\\quad\{\}|\\,|\\[Bb]ig[lr]|\\times|\\cdot|\\(begin|end)\{aligned\}", " "),
    (r"\\lvert\\operatorname\{tr\} P\\rvert", " sqrt(trP*trPdag) "),
    (r"\\operatorname\{tr\} P\^\\dagger", " trPdag "),
    (r"\\operatorname\{tr\} P", " trP "),
    (r"a\\mu_c", " (muc/Nt) "),
    (r"\\mu_c/T", " muc "),
    (r"\\mu/T", " mu "),
    (r"e\^\{", " exp("),
    (r"\\frac\{", " frac("),
    (r"\}\{", ","),
    (r"\\?\{|\[", "("),
    (r"\\?\}|\]", ")"),
    (r"\\", " "),
]


def evaluated(latex, z=None):
    """Read LaTeX as a person would, and return its value at POINT."""
    for pattern, plain in SPELLINGS:
        latex = re.sub(pattern, plain, latex)
    functions = {"cosh": mp.cosh, "sinh": mp.sinh, "exp": mp.exp, "sqrt": mp.sqrt, "frac": mp.fdiv}
    code, after_value = "", False
    for token in re.findall(r"[A-Za-z]+|\d+|\S", latex):
        code += "*" * (after_value and (token.isalnum() or token == "(")) + token.replace("^", "**")
        after_value = token == ")" or (token.isalnum() and token not in functions)
    return eval(code, functions | POINT | {"Z": z})


def value_of(name, nf, chiral):
    text = symbolic.formula(name, nf, chiral=chiral).format("sympy")
    return eval(text, {"cosh": mp.cosh, "sinh": mp.sinh, "exp": mp.exp} | POINT)


def right_sides(text):
    """Return the right side of each numbered equation, by its label."""
    displays = re.findall(r"\\begin\{(?:fl)?align\}(.*?)\\end\{(?:fl)?align\}", text, re.DOTALL)
    found = re.findall(r"= (.*?)\\label\{qcd1:(.*?)\}", "".join(displays), re.DOTALL)
    assert len(found) == len(dict(map(reversed, found)))
    return {label: side for side, label in found}


def assert_no_term_is_lost(text, nf, chiral):
    sides = right_sides(text)
    z = value_of("Z", nf, chiral)
    names = [f"D:{q}" for q in range(3 * nf + 1)] + ["Z", "Z_pq", "subset_weight"]
    for name in [*names, "density", "condensate", "polyakov", "antipolyakov"]:
        word = re.sub("subset|[:_]", "", name)
        printed = evaluated(sides[f"{word}:nf{nf}"], z)
        assert mp.almosteq(printed, value_of(name, nf, chiral), 1e-50), name


@pytest.mark.parametrize("columns", [1, 2])
@pytest.mark.parametrize("chiral", [False, True])
def test_the_appendix_loses_no_term(chiral, columns):
    assert_no_term_is_lost(symbolic.appendix(4, "all", chiral=chiral, columns=columns), 4, chiral)


@pytest.mark.slow
@pytest.mark.parametrize("columns", [1, 2])
@pytest.mark.parametrize("chiral", [False, True])
def test_a_long_appendix_compiles_fits_and_loses_no_term(qcd1, tmp_path, chiral, columns):
    options = f"--sections all --standalone --columns {columns} {'--chiral' * chiral}"
    done = qcd1(f"appendix --nf 12 {options} -o a.tex")
    assert_no_term_is_lost((tmp_path / "a.tex").read_text(), 12, chiral)
    log = compile_log(tmp_path, "a.tex")
    assert "Overfull" not in log
    pages = len(re.findall(r"\[\d+", log[log.index("a.aux") :]))
    assert int(re.search(r"about (\d+) pages", done.err)[1]) == pytest.approx(pages, rel=0.2)
    assert ("shorten" in done.err) == (pages > 20)


def test_as_paper_is_short_and_has_the_papers_formulas(qcd1, tmp_path):
    done = qcd1("appendix --as-paper --standalone -o a.tex")
    sides = right_sides((tmp_path / "a.tex").read_text())
    assert "about 3 pages" in done.err
    assert mp.almosteq(evaluated(sides["D1:nf1"]), value_of("D:1", 1, False))
    for nf in 1, 2, 3, 4, 5, 6, 12:
        assert mp.almosteq(evaluated(sides[f"Zpq:nf{nf}"]), value_of("Z_pq", nf, True))
    assert qcd1("appendix --as-paper --nc 2").refused("--as-paper")


@pytest.mark.slow
def test_as_paper_compiles_to_three_pages(qcd1, tmp_path):
    qcd1("appendix --as-paper --standalone -o a.tex")
    compile_log(tmp_path, "a.tex")
    log = compile_log(tmp_path, "a.tex")
    assert "undefined" not in log
    assert "[3" in log
    assert "[4" not in log


@pytest.mark.slow
def test_a_fragment_fits_two_columns_of_revtex(tmp_path):
    if not shutil.which("kpsewhich") or subprocess.call(["kpsewhich", "revtex4-2.cls"]):
        pytest.skip("revtex is not installed (Debian: texlive-publishers)")
    (tmp_path / "a.tex").write_text(
        r"\documentclass[twocolumn]{revtex4-2}\usepackage{amsmath}\begin{document}\appendix"
        f"\n{symbolic.appendix('1-3,6', 'all', columns=2)}\\end{{document}}"
    )
    assert "Overfull" not in compile_log(tmp_path, "a.tex")


def test_labels_are_stable_and_can_be_changed_or_dropped(qcd1):
    few, many = (right_sides(symbolic.appendix(nf, "partition")) for nf in ("2", "1-3"))
    assert evaluated(few["Z:nf2"]) == evaluated(many["Z:nf2"])
    assert r"\label{my:Z:nf2}" in qcd1("appendix --nf 2 --label-prefix my:").out
    plain = qcd1("appendix --nf 2 --no-numbers").out
    assert r"\begin{align}" not in plain
    assert r"\notag" not in plain
    assert qcd1("appendix --nf 2 --label-prefix 'a}b'").refused("prefix")


def test_every_citation_has_its_entry(qcd1):
    cited = re.findall(r"\\cite\{(.*?)\}", symbolic.appendix(1))
    assert cited == re.findall(r"@\w+\{(.*),", qcd1("appendix --bibtex").out) != []


@pytest.mark.parametrize("sections", ["observables", "partition,observables"])
def test_z_is_given_once(sections):
    text = symbolic.appendix(3, sections)
    assert text.count(r"Z^{(3)} ") == 1
    assert all("Z^{(3)}" in right_sides(text)[f"{name}:nf3"] for name in ("density", "polyakov"))


@pytest.mark.parametrize("columns", [1, 2])
def test_no_coefficient_stands_alone_as_if_it_were_the_answer(columns):
    text = symbolic.appendix("6,12", "partition,short", chiral=True, columns=columns)
    text += symbolic.appendix(6, "short,simple", columns=columns)
    assert not re.search(r"= -?(\d+|\\frac\{\d+\}\{\d+\}) \\notag", text)


def test_lines_fill_the_width():
    rows = re.findall(r"  &(.*)\\notag", symbolic.appendix(12, "partition", chiral=True))
    assert min(row.count("cosh") for row in rows[1:] if "=" not in row) >= 2


def test_the_sentences_fit_the_group():
    assert "odd" not in symbolic.appendix(3, "partition", nc=2)
    assert "odd" in symbolic.appendix(3, "partition", nc=4)
    assert "odd" not in symbolic.appendix(2, "partition")


@pytest.mark.slow
@pytest.mark.parametrize("options", ["10pt", "12pt"])
def test_a_fragment_fits_an_article(tmp_path, options):
    fragment = symbolic.appendix("1-3", "all")
    (tmp_path / "a.tex").write_text(
        rf"\documentclass[{options}]{{article}}\usepackage{{amsmath}}\begin{{document}}"
        f"\n{fragment}\\end{{document}}"
    )
    assert "Overfull" not in compile_log(tmp_path, "a.tex")


def test_a_long_formula_loses_no_term():
    long = symbolic.formula("density", 60, chiral=True).format("latex")
    assert mp.almosteq(evaluated(long), value_of("density", 60, True), 1e-50)


def with_long_integers():
    return symbolic.appendix(40, "partition", chiral=True, standalone=True, columns=2)


def test_an_integer_longer_than_a_line_is_split():
    text = with_long_integers()
    assert r"\cdot 10^" in text
    z = right_sides(text)["Z:nf40"]
    assert mp.almosteq(evaluated(z), value_of("Z", 40, True), 1e-75)


@pytest.mark.slow
def test_split_integers_fit(tmp_path):
    (tmp_path / "a.tex").write_text(with_long_integers())
    assert "Overfull" not in compile_log(tmp_path, "a.tex")


def test_terms_stand_in_the_order_of_the_paper(qcd1):
    assert qcd1("formula Z --nf 2 --format latex").out == (
        r"(A^{6} - 2A^{4} + 3A^{2} + 6) + (8A^{3} - 12A)\cosh(3\mu/T) + 2\cosh(6\mu/T)" + "\n"
    )
    assert r"A\lvert\operatorname{tr} P\rvert ^{2}" in qcd1("formula D:0 --nf 1 --format latex").out


def test_the_trace_integrals_of_appendix_b():
    entries = re.findall(r"(\d+) & (\d+) & \$(\d+)\$", symbolic.appendix(2))
    assert entries == [("1", "1", "1"), ("3", "0", "1"), ("2", "2", "2")]


@pytest.mark.slow
def test_a_table_of_long_integrals_fits(tmp_path):
    (tmp_path / "a.tex").write_text(symbolic.appendix(40, "traces", standalone=True, columns=2))
    assert "Overfull" not in compile_log(tmp_path, "a.tex")


@pytest.mark.slow
def test_the_same_bytes_on_every_run():
    command = [*PROGRAM, "appendix", "--nf", "1-4", "--sections", "all"]
    outputs = {
        subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": s}) for s in "12"
    }
    assert len(outputs) == 1


@pytest.mark.parametrize("columns", [1, 2])
def test_a_term_that_fits_on_a_line_is_not_broken(columns):
    text = symbolic.appendix("1-2" if columns == 2 else "1-3", "observables", columns=columns)
    rows = [line for line in text.splitlines() if line.startswith("  ") and "&" in line]
    broken = [row for row in rows if row.count("(") != row.count(")")]
    assert len(rows) > 20
    assert not broken


def with_further_sections(chiral):
    return symbolic.appendix(
        "1-2", "observables,simple", as_paper=True, chiral=chiral, standalone=True
    )


@pytest.mark.parametrize("chiral", [False, True])
def test_further_sections_follow_those_of_the_paper(chiral):
    text = with_further_sections(chiral)
    sections = re.findall(r"sec:(\w+)", text)
    assert sections == ["determinants", "traces", "partition", "observables", "simple"]
    assert ("qcd1:observables:Z:nf2" in text) != chiral


@pytest.mark.slow
@pytest.mark.parametrize("chiral", [False, True])
def test_further_sections_repeat_no_label(tmp_path, chiral):
    (tmp_path / "a.tex").write_text(with_further_sections(chiral))
    compile_log(tmp_path, "a.tex")
    assert "multiply" not in compile_log(tmp_path, "a.tex")
