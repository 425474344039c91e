import os
import re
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
    (r"\\\\|&|\\quad\{\}|\\,|\\[Bb]ig[lr]|\\times|\\cdot|\\(begin|end)\{align(ed|\*)\}", " "),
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


def evaluated(latex):
    """Read LaTeX as a person would, and return its value at POINT."""
    for pattern, plain in SPELLINGS:
        latex = re.sub(pattern, plain, latex)
    functions = {"cosh": mp.cosh, "sinh": mp.sinh, "exp": mp.exp, "sqrt": mp.sqrt, "frac": mp.fdiv}
    code, after_value = "", False
    for token in re.findall(r"[A-Za-z]+|\d+|\S", latex):
        code += "*" * (after_value and (token.isalnum() or token == "(")) + token.replace("^", "**")
        after_value = token == ")" or (token.isalnum() and token not in functions)
    return eval(code, functions | POINT)


def value_of(name, nf, chiral):
    text = symbolic.formula(name, nf, chiral=chiral).format("sympy")
    return eval(text, {"cosh": mp.cosh, "sinh": mp.sinh, "exp": mp.exp} | POINT)


def right_sides(text, section):
    body = text.split(rf"\section{{{section}}}")[1].split(r"\section")[0]
    displays = "".join(re.findall(r"\\begin\{align\*\}(.*?)\\end\{align\*\}", body, re.DOTALL))
    equations = []
    for line in displays.strip().splitlines():
        if "= " in line:
            equations.append(line.split("= ")[1])
        else:
            equations[-1] += line
    return equations


@pytest.mark.parametrize("columns", [1, 2])
@pytest.mark.parametrize("chiral", [False, True])
def test_the_appendix_compiles_fits_and_loses_no_term(qcd1, tmp_path, chiral, columns):
    options = f"--sections all --standalone --columns {columns} {'--chiral' * chiral}"
    assert qcd1(f"appendix --nf 12 {options} -o a.tex").status == 0
    text = (tmp_path / "a.tex").read_text()
    contents = {
        "Canonical determinants": [f"D:{q}" for q in range(37)],
        "Partition functions": ["Z", "Z_pq"],
        "Observables": ["density", "condensate", "polyakov", "antipolyakov"],
        "Subset weights": ["subset_weight"],
    }
    for section, names in contents.items():
        for name, latex in zip(names, right_sides(text, section), strict=True):
            assert mp.almosteq(evaluated(latex), value_of(name, 12, chiral), 1e-50), name
    assert "Overfull" not in compile_log(tmp_path, "a.tex")


@pytest.mark.parametrize("options", ["10pt", "12pt"])
def test_a_fragment_and_a_formula_fit_an_article(tmp_path, options):
    fragment = symbolic.appendix("1-3", "all")
    long = symbolic.formula("density", 60, chiral=True).format("latex")
    (tmp_path / "a.tex").write_text(
        rf"\documentclass[{options}]{{article}}\usepackage{{amsmath}}\begin{{document}}"
        f"\n{fragment}\\end{{document}}"
    )
    assert "Overfull" not in compile_log(tmp_path, "a.tex")
    assert mp.almosteq(evaluated(long), value_of("density", 60, True), 1e-50)


def test_an_integer_longer_than_a_line_is_split(tmp_path):
    text = symbolic.appendix(40, "partition", chiral=True, standalone=True, columns=2)
    (tmp_path / "a.tex").write_text(text)
    assert r"\cdot 10^" in text
    z, _ = right_sides(text, "Partition functions")
    assert mp.almosteq(evaluated(z), value_of("Z", 40, True), 1e-75)
    assert "Overfull" not in compile_log(tmp_path, "a.tex")


def test_terms_stand_in_the_order_of_the_paper(qcd1):
    assert qcd1("formula Z --nf 2 --format latex").out == (
        r"(A^{6} - 2A^{4} + 3A^{2} + 6) + (8A^{3} - 12A)\cosh(3\mu/T) + 2\cosh(6\mu/T)" + "\n"
    )
    assert r"A\lvert\operatorname{tr} P\rvert ^{2}" in qcd1("formula D:0 --nf 1 --format latex").out


def test_the_trace_integrals_of_appendix_b():
    sides = right_sides(symbolic.appendix(2), "Integrals of traces")
    assert [evaluated(side) for side in sides] == [1, 1, 2]


def test_the_same_bytes_on_every_run():
    command = [*PROGRAM, "appendix", "--nf", "1-4", "--sections", "all"]
    outputs = {
        subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": s}) for s in "12"
    }
    assert len(outputs) == 1
