"""Every format is read back, or compiled and run."""

import functools
import json
import shutil
import subprocess

import mpmath
import numpy as np
import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

from qcd1 import symbolic
from qcd1.model import Model

CASES = [
    ("Z", 12, False),
    ("Z", 40, True),
    ("Z_pq", 4, False),
    ("Z:1", 3, True),
    ("density", 60, False),
    ("condensate", 3, False),
    ("condensate", 3, True),
    ("polyakov:-2", 5, False),
    ("phase_full", 12, True),
    ("chiral_susceptibility", 2, False),
    ("cumulant:4", 2, False),
    ("D:-2", 3, False),
    ("subset_weight", 3, True),
]
SMALL = [case for case in CASES if case[1] < 6]
POINTS = [("0", "0"), ("0.3", "-0.7"), ("0.001", "0.01"), ("1.5", "1")]
TRACE = 0.5 - 0.75j


def from_json(terms):
    arguments = {"absmu": "Abs(mu)", "amuc": "muc/Nt", "abs_trP": "sqrt(trP*trPdag)"}

    def base(factor):
        if "terms" in factor:
            return from_json(factor["terms"])
        name = factor.get("symbol") or factor["argument"]
        plain = sympy.sympify(arguments.get(name, name))
        if "symbol" in factor:
            return plain
        return getattr(sympy, factor["function"])(factor["multiple"] * plain)

    return sum(
        sympy.Rational(term["numerator"], term["denominator"])
        * sympy.prod(base(factor) ** factor["power"] for factor in term["factors"])
        for term in terms
    )


@pytest.mark.parametrize(("name", "nf", "chiral"), [*SMALL, ("phase_full", 2, True)])
def test_text_formats_read_back(qcd1, name, nf, chiral):
    def printed(style):
        return qcd1(f"formula {name} --nf {nf} {'--chiral' * chiral} --format {style}").out

    expected = symbolic.formula(name, nf, chiral=chiral).expr
    mathematica = parse_mathematica(printed("mathematica")).replace(
        sympy.Function("Abs"), sympy.Abs
    )
    point = {
        s: sympy.Rational(k + 3, 7) for k, s in enumerate(sorted(expected.free_symbols, key=str))
    }
    document = json.loads(printed("json"))
    assert document["sympy"] + "\n" == printed("sympy")
    for read in sympy.sympify(printed("sympy")), mathematica, from_json(document["terms"]):
        assert sympy.sympify(read).subs(point).evalf(40) == pytest.approx(
            expected.subs(point).evalf(40), rel=1e-30
        )


def test_a_very_long_sum_reads_back():
    formula = symbolic.formula("Z:0", 150)
    assert sympy.sympify(formula.format("sympy")) == formula.expr


def expected_values(formula):
    for muc, mu in POINTS:
        muc = "0" if formula.chiral else muc
        if "trP" not in formula.arguments:
            model = Model(formula.nf, muc_over_t=muc, mu_over_t=mu, nt=4)
            yield complex(float(symbolic.value(formula.quantity, model, 17)))
        else:
            point = {"A": 2 * mpmath.cosh(muc), "mu": mu, "trP": TRACE, "trPdag": TRACE.conjugate()}
            yield complex(formula.expr.subs(point))


def calls(formula, real, trace):
    for muc, mu in POINTS:
        given = {
            "muc": real.format(float(muc)),
            "mu": real.format(float(mu)),
            "Nt": "4",
            "trP": trace,
        }
        yield f"{function_name(formula)}({', '.join(given[name] for name in formula.arguments)})"


@functools.cache
def python_source(formula):
    return formula.format("python")


def function_name(formula):
    return python_source(formula).split("def ")[1].split("(")[0]


def run_python(formulas, folder):
    scope = {}
    exec("\n".join(map(python_source, formulas)), scope)
    return [complex(eval(call, scope)) for f in formulas for call in calls(f, "{}", repr(TRACE))]


def compiled_output(folder, command, name, text):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    (folder / name).write_text(text)
    subprocess.run(
        [*command, "-Wall", "-Werror", name, "-o", "program", "-lm"], cwd=folder, check=True
    )
    lines = subprocess.check_output([folder / "program"], text=True).splitlines()
    return [complex(*map(float, line.split())) for line in lines]


def run_c(formulas, folder):
    body = "".join(
        f'z = {call}; printf("%.17g %.17g\\n", creal(z), cimag(z));\n'
        for formula in formulas
        for call in calls(formula, "{}", "0.5 - 0.75 * I")
    )
    text = "\n".join(formula.format("c") for formula in formulas)
    text += f"\n#include <stdio.h>\nint main(void) {{ double complex z;\n{body}}}\n"
    return compiled_output(folder, ["gcc", "-std=c99", "-Wextra", "-pedantic"], "main.c", text)


def run_fortran(formulas, folder):
    body = "".join(
        f"z = {call}\nprint *, real(z), aimag(z)\n"
        for formula in formulas
        for call in calls(formula, "{}d0", "(0.5d0, -0.75d0)")
    )
    functions = "\n".join(formula.format("fortran") for formula in formulas)
    text = f"program main\ncomplex(kind(1d0)) :: z\n{body}contains\n{functions}\nend program\n"
    command = ["gfortran", "-std=f2008", "-Wno-unused-dummy-argument", "-Wno-conversion"]
    return compiled_output(folder, command, "main.f90", text)


@pytest.mark.parametrize(
    "run",
    [
        run_python,
        pytest.param(run_c, marks=pytest.mark.slow),
        pytest.param(run_fortran, marks=pytest.mark.slow),
    ],
)
def test_generated_functions_run(run, tmp_path):
    formulas = [symbolic.formula(name, nf, chiral=chiral) for name, nf, chiral in CASES]
    expected = [value for formula in formulas for value in expected_values(formula)]
    assert run(formulas, tmp_path) == pytest.approx(expected, rel=1e-12, abs=1e-290)


def test_a_ratio_of_numbers_beyond_double_range():
    formula, scope = symbolic.formula("density", 200, chiral=True), {}
    exec(formula.format("python"), scope)
    for mu in (0.01, 3, -100):
        exact = float(symbolic.value("density", Model(200, mu_over_t=mu)))
        assert scope["qcd1_density_nf200_chiral"](mu) == pytest.approx(exact, rel=1e-11)


@pytest.mark.parametrize(("group", "nc"), [("SU", 3), ("SU", 5), ("U", 2)])
def test_canonical_determinants_of_a_complexified_link_add_up_to_the_determinant(group, nc):
    real, imag = np.random.default_rng(nc).normal(size=(2, nc))
    x = np.exp(0.3 * real + 1j * imag)
    if group == "SU":
        x[-1] /= x.prod()
    total = 0
    for q in range(-nc, nc + 1):
        formula = symbolic.formula(f"D:{q}", 1, nc=nc, group=group)
        traces = {}
        for k, name in enumerate(formula.arguments[1:], 1):
            traces[name] = (x**k).sum()
            traces[name.replace("trP", "trPdag")] = (x**-k).sum()
        total += formula(A=2.5, **traces) * 2.0**q
    assert total == pytest.approx((2.5 + 2 * x + 0.5 / x).prod(), rel=1e-12)


def test_the_inverse_trace_defaults_to_the_conjugate_and_code_says_so():
    formula = symbolic.formula("D:1", 1)
    assert formula(A=2, trP=1 + 2j) == formula(trPdag=1 - 2j, A=2, trP=1 + 2j)
    for language in ("c", "fortran", "python"):
        assert "P must be unitary" in formula.format(language)
