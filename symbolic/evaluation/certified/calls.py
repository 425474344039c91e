"""Calling a formula with numbers."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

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

_DIGITS_OF_A_DOUBLE = 17


class _Given(NamedTuple):
    """A number or an array for an argument, and the `name` under which the caller gave it."""

    name: str
    number: object


def call(
    tree: Sum,
    arguments: Sequence[str],
    chiral: bool,
    nt: int,
    numbers: Sequence[object],
    named: Mapping[str, object],
) -> Any:
    """Return a tree's value at its `arguments`: a float or a complex, or an array of them."""
    import numpy as np

    given = _bind_positions(arguments, numbers)
    given = _bind_names(arguments, chiral, given, named)
    given.setdefault("Nt", _Given("Nt", nt))
    if missing := [argument for argument in arguments if argument not in given]:
        raise InputError(f"the formula takes {_listed(arguments)}; give {', '.join(missing)}")
    names = names_in(tree)

    def value_at(*point: object) -> complex:
        scalars = {}
        for argument, number in zip(given, point, strict=True):
            scalars[argument] = _Given(given[argument].name, number)
        real, imag = decimal_parts(tree, lambda: _balls(scalars, names), _DIGITS_OF_A_DOUBLE)
        return complex(float(real), float(imag))

    arrays = [np.asarray(without_tensors(number), dtype=object) for _, number in given.values()]
    values = np.vectorize(value_at, otypes=[complex])(*arrays)
    if not values.imag.any():
        values = values.real
    return values if values.ndim else values.item()


def _listed(arguments: Sequence[str]) -> str:
    return ", ".join(arguments) or "no arguments"


def _bind_positions(arguments: Sequence[str], numbers: Sequence[object]) -> dict[str, _Given]:
    """Return the first arguments, with the numbers that were given by position."""
    listed = _listed(arguments)
    if any(isinstance(number, Model) for number in numbers):
        raise InputError(f"the formula takes the numbers {listed}; qcd1.value takes a Model")
    if len(numbers) > len(arguments):
        raise InputError(f"the formula takes {listed}; it got {len(numbers)} numbers")
    pairs = zip(arguments, numbers, strict=False)
    return {argument: _Given(argument, number) for argument, number in pairs}


def _bind_names(
    arguments: Sequence[str],
    chiral: bool,
    by_position: Mapping[str, _Given],
    named: Mapping[str, object],
) -> dict[str, _Given]:
    """Add the numbers that were given by name. N_t and the traces of P⁻¹ may be among them."""
    inverse_traces = [trace_name(-winding_of(name)) for name in arguments if winding_of(name)]
    meanings = {}
    for argument in (*arguments, "Nt", *inverse_traces):
        stem, flavour = _stem_and_flavour(argument)
        for form in _FORMS.get(stem, [stem]):
            meanings[form + flavour] = argument
    given = dict(by_position)
    for name, number in named.items():
        if name not in meanings:
            cause = "is massless and " if chiral and name in _FORMS["muc"] else ""
            raise InputError(f"the formula {cause}takes {_listed(arguments)}, not {shown(name)}")
        argument = meanings[name]
        if argument in given:
            raise InputError(f"{given[argument].name} and {name} both set {argument}")
        given[argument] = _Given(name, number)
    return given


def _stem_and_flavour(argument: str) -> tuple[str, str]:
    """Split "muc2" into "muc" and "2"."""
    stem = argument.rstrip("0123456789")
    return stem, argument.removeprefix(stem)


def _balls(given: Mapping[str, _Given], names: set[str]) -> dict[str, Ball]:
    """Return the value of each of the `names` in a tree."""
    nt = complex_ball(exact_complex(given["Nt"].number, "Nt"))
    balls = {"Nt": nt}
    for argument, (name, number) in given.items():
        x = complex_ball(exact_complex(number, name))
        stem, flavour = _stem_and_flavour(argument)
        form = name.removesuffix(flavour)
        if stem == "muc":
            a, muc = _mass(form, x, nt)
            balls[f"A{flavour}"] = a
            balls[f"muc{flavour}"] = muc
            balls[f"amuc{flavour}"] = muc / nt
        elif winding := winding_of(argument):
            balls[argument] = x
            balls.setdefault(trace_name(-winding), acb(x).conjugate())  # as for a unitary P
        elif form == "amu":
            balls[argument] = x * nt
        else:
            balls[argument] = x
    if "absmu" in names:
        if not balls["mu"].imag.is_zero():
            raise InputError("this formula holds for real mu only")
        balls["absmu"] = abs(balls["mu"])
    return balls


def _mass(form: str, x: Ball, nt: Ball) -> tuple[Ball, Ball]:
    """Return A and μ_c/T (eqs. 2.5, 2.6)."""
    if form in ("A", "mass_term", "kappa"):
        a = x + 1 / x if form == "kappa" else x
        return a, (acb(a) / 2).acosh()
    muc = nt * x.asinh() if form == "am" else x
    return 2 * muc.cosh(), muc
