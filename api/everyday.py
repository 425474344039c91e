"""The top-level calls that no single layer has. They take a `Model` or its arguments alike."""

import dataclasses
from typing import TYPE_CHECKING, Literal, Unpack

from qcd1 import crosscheck, numeric
from qcd1.model import InputError, Model
from qcd1.model.arguments import as_model, merged
from qcd1.model.exact import Number
from qcd1.model.parameters import ComplexNumber
from qcd1.model.tables.parameters import CouplingArguments, ModelArguments

if TYPE_CHECKING:
    from qcd1.symbolic import Formula, Value


def value(
    quantity: str,
    model: Model | str | None = None,
    digits: int = 15,
    *,
    subset: "numeric.Subset | str" = "z3",
    phase_quenched: bool = False,
    **parameters: Unpack[ModelArguments[ComplexNumber]],
) -> "Value":
    """Return the exact value of a quantity, as the command `qcd1 value` does.

    Every digit is proven, unless the result has an `error`. It then comes from quadrature, and has
    as many digits as its error estimate supports.

    Parameters
    ----------
    quantity : str
        A name such as "density", or a polynomial in traces such as "tr(P)^2".
    model : Model or str, optional
        The model, or the name of one from the literature.
    digits : int
        The number of significant digits.
    subset : Subset or str
        The subset whose `subset_sign` is meant.
    phase_quenched : bool
        Replace the weight by its modulus.
    **parameters
        Arguments of `Model`, such as `nf`, `am` and `mu_over_t`. They replace those of `model`.

    Returns
    -------
    Value
        A number that keeps all its digits, and can be used like a float.

    Examples
    --------
    >>> import qcd1
    >>> print(qcd1.value("density", nf=2, am=0.1, mu_over_t=1, digits=20))
    2.0777031227701290074
    """
    point = as_model(model, parameters, value)
    return crosscheck.reference(quantity, point, digits, subset, phase_quenched=phase_quenched)


def formula(
    quantity: str,
    nf: Number | Model | None = None,
    *,
    chiral: bool = False,
    unequal: bool = False,
    model: Model | str | None = None,
    **parameters: Unpack[CouplingArguments[ComplexNumber]],
) -> "Formula":
    """Return the closed formula of a quantity.

    The formula holds for any mass and μ, so a model gives only its flavours, group and size.

    Parameters
    ----------
    quantity : str
        A name such as "density", or a polynomial in traces such as "tr(P)^2".
    nf : int or Model
        The number of flavours, or a model.
    chiral : bool
        Take massless quarks, which sets A = 2.
    unequal : bool
        Give the flavours their own symbols A1, mu1, A2, mu2 and so on.
    model : Model, optional
        The model.
    **parameters
        Arguments of `Model`, such as `nc` and `group`.

    Returns
    -------
    Formula
        It prints as text, LaTeX or code, converts to sympy, and can be called with numbers.

    Examples
    --------
    >>> import qcd1
    >>> qcd1.formula("Z", nf=1)
    (A^3 - 2 A) + 2 cosh(3 mu/T)
    """
    from qcd1 import symbolic
    from qcd1.symbolic.formulas.formula import lattice_formula

    if isinstance(nf, Model):
        arguments = merged(nf, parameters, formula)
    else:
        arguments = merged(model, parameters, formula)
        if nf is not None:
            arguments["nf"] = nf
    point = Model(**arguments)
    if point.ns is not None:
        return lattice_formula(quantity, point, chiral)
    if point.weight.has_gauge or point.hops or point.named:
        raise InputError(f"there is no formula for {point}; qcd1.value gives its values")
    unequal = unequal or bool(point.flavours)
    derived = symbolic.formula(
        quantity, point.nf, chiral=chiral, nc=point.nc, group=point.group, unequal=unequal
    )
    return dataclasses.replace(derived, nt=point.nt)


def target(
    model: Model | str | None = None,
    on: Literal["angles", "links"] | None = None,
    **parameters: Unpack[ModelArguments[ComplexNumber]],
) -> "numeric.Target":
    """Return a model's weight, drift and observables, for a method of your own.

    Parameters
    ----------
    model : Model or str, optional
        The model, or the name of one from the literature.
    on : {"angles", "links"}, optional
        Whether a configuration is given by its eigenvalue angles or as matrices. The default is
        angles for one link, and links for a lattice.
    **parameters
        Arguments of `Model`, such as `nf`, `am` and `mu_over_t`. They replace those of `model`.

    Returns
    -------
    Target
        The holomorphic functions of a configuration.

    Examples
    --------
    >>> import qcd1
    >>> qcd1.target(nf=2, am=0.1, mu_over_t=1, on="links").shape
    (3, 3)
    """
    from qcd1.crosscheck.families.registry import target_of

    return target_of(as_model(model, parameters, target), on)
