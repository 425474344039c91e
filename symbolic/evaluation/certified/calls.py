"""Calling a formula with numbers."""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import acb

from qcd1.model import InputError, Model
from qcd1.model.exact import exact_complex, shown, without_tensors
from qcd1.model.tables.parameters import MASSES, POTENTIALS
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, complex_ball
from qcd1.symbolic.evaluation.certified.trees import decimal_parts
from qcd1.symbolic.formulas.expression import Sum, names_in, trace_name, winding_of

_FORMS = {
    "muc": ("muc", "A", *MASSES),
    "mu": ("mu", *POTENTIALS),
    "Nt": ("Nt", "nt"),
}
"""The names under which an argument can be given; a flavour's number follows each."""


def call(
    tree: Sum,
    arguments: Sequence[str],
    chiral: bool,
    nt: int,
    numbers: Sequence[Any],
    named: Mapping[str, Any],
) -> Any:
    """Return a tree's value at its `arguments`, broadcast over arrays."""
    import numpy as np

    listed = ", ".join(arguments) or "no arguments"
    if any(isinstance(number, Model) for number in numbers):
        raise InputError(f"the formula takes the numbers {listed}; qcd1.value takes a Model")
    if len(numbers) > len(arguments):
        raise InputError(f"the formula takes {listed}; it got {len(numbers)} numbers")
    given = {argument: (argument, x) for argument, x in zip(arguments, numbers, strict=False)}
    inverses = [trace_name(-winding_of(name)) for name in arguments if winding_of(name)]
    optional = ("Nt", *inverses)
    meanings = {form: argument for argument in (*arguments, *optional) for form in _forms(argument)}
    for name, x in named.items():
        if name not in meanings:
            cause = "is massless and " if chiral and name in _FORMS["muc"] else ""
            raise InputError(f"the formula {cause}takes {listed}, not {shown(name)}")
        if meanings[name] in given:
            raise InputError(f"{given[meanings[name]][0]} and {name} both set {meanings[name]}")
        given[meanings[name]] = name, x
    given.setdefault("Nt", ("Nt", nt))
    if missing := [argument for argument in arguments if argument not in given]:
        raise InputError(f"the formula takes {listed}; give {', '.join(missing)}")
    names = names_in(tree)

    def at(*point: Any) -> complex:
        own = {a: (form, x) for (a, (form, _)), x in zip(given.items(), point, strict=True)}
        real, imag = decimal_parts(tree, lambda: _balls(own, names), 17)
        return complex(float(real), float(imag))

    arrays = (np.asarray(without_tensors(x), dtype=object) for _, x in given.values())
    found = np.vectorize(at, otypes=[complex])(*arrays)
    found = found if found.imag.any() else found.real
    return found if found.ndim else found.item()


def _forms(argument: str) -> list[str]:
    stem = argument.rstrip("0123456789")
    return [form + argument[len(stem) :] for form in _FORMS.get(stem, [stem])]


def _balls(given: Mapping[str, tuple[str, Any]], names: set[str]) -> dict[str, Ball]:
    """Return the value of each name of a tree."""
    nt = complex_ball(exact_complex(given["Nt"][1], "Nt"))
    found = {"Nt": nt}
    for argument, (form, number) in given.items():
        x, stem = complex_ball(exact_complex(number, form)), argument.rstrip("0123456789")
        flavour = argument[len(stem) :]
        form = form.removesuffix(flavour)
        if stem == "muc":
            a, muc = _mass(form, x, nt)
            found |= {f"A{flavour}": a, argument: muc, f"amuc{flavour}": muc / nt}
        elif winding := winding_of(argument):
            found[argument] = x
            found.setdefault(trace_name(-winding), acb(x).conjugate())
        else:
            found[argument] = x * nt if form == "amu" else x
    if "absmu" in names:
        if not found["mu"].imag.is_zero():
            raise InputError("this formula holds for real mu only")
        found["absmu"] = abs(found["mu"])
    return found


def _mass(form: str, x: Ball, nt: Ball) -> tuple[Ball, Ball]:
    """Return A and μ_c/T."""
    if form in ("A", "mass_term", "kappa"):
        a = x + 1 / x if form == "kappa" else x
        return a, (acb(a) / 2).acosh()
    muc = nt * x.asinh() if form == "am" else x
    return 2 * muc.cosh(), muc
