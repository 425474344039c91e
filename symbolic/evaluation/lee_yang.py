"""The zeros of Z in the plane of complex μ, as certified balls."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from flint import acb, arb, fmpz

from qcd1.model import InputError, Model, PrecisionError, limits
from qcd1.model.exact import Number, whole_number
from qcd1.presenting.display import Table, Tabular, json_header
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, bits_for, precision
from qcd1.symbolic.evaluation.certified.back_end import BallBackEnd
from qcd1.symbolic.evaluation.certified.roots import Cluster, clusters, first_guesses, refined

_APART = 30
"""Zeros that agree in this many more digits than are printed count as one multiple zero."""


@dataclass(frozen=True)
class Zero:
    """A disc in μ/T, with its centre in decimal text, that is proven to hold this many zeros."""

    real: str
    imag: str
    radius: str
    multiplicity: int

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))


@dataclass(frozen=True, repr=False)
class Zeros(Tabular):
    """The Lee–Yang zeros of a model, as `zeros` returns them.

    Attributes
    ----------
    model : Model
        The model.
    zeros : tuple
        The zeros with 0 ≤ Im μ/T < 2π/N_c: 2N_f for one link, and 2N_s for a lattice. All others
        differ from these by multiples of 2πi/N_c.

    Examples
    --------
    >>> from qcd1 import Model, symbolic
    >>> len(symbolic.zeros(Model(nf=2)).zeros)
    4
    """

    model: Model
    zeros: tuple[Zero, ...]

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `qcd1 zeros --json`."""
        return {
            **json_header("zeros"),
            "parameters": self.model.as_dict(),
            "zeros": [vars(zero) for zero in self.zeros],
        }

    def _table(self) -> Table:
        rows = [(zero.real, zero.imag, zero.radius, str(zero.multiplicity)) for zero in self.zeros]
        note = f"Z has the period 2 pi i/{self.model.nc} in mu/T."
        return Table(
            f"Zeros of Z at {self.model}",
            ("Re mu/T", "Im mu/T", "radius", "order"),
            ">>>>",
            rows,
            [note],
        )


def zeros(model: Model, digits: Number = 15) -> Zeros:
    """Return the zeros of Z at complex μ/T, the Lee–Yang zeros.

    Parameters
    ----------
    model : Model
        A model of SU(N) without a gauge term, on one link or with staggered quarks. If its
        flavours have chemical potentials of their own, μ/T is a shift that is common to all.
    digits : int
        The number of decimal places.

    Returns
    -------
    Zeros
        The zeros of one period.

    Examples
    --------
    >>> from qcd1 import Model, symbolic
    >>> [zero.real for zero in symbolic.zeros(Model(nf=1), digits=6).zeros]  # ±arcosh(2)/3
    ['-0.438986', '0.438986']
    """
    places = whole_number(digits, "digits", 1, 1000)
    whole_number(model.nf, "nf", 1, limits.scaled(limits.NF_ZEROS, model.nc), "zeros")
    coefficients_of = _coefficients_of_one_link
    if model.ns is not None:
        from qcd1.symbolic.lattices.staggered import solver  # which loads numpy

        solver.require_zeros(model)
        coefficients_of = solver.fugacity_coefficients
    if model.site.weight.has_gauge or model.group == "U" or not model.species:
        raise InputError(
            "zeros are not supported here: they need SU(nc), a mass and beta = 0, where Z is a "
            "polynomial in the baryon fugacity"
        )
    if not model.mu.is_zero:
        raise InputError("the zeros are found in mu, so leave out the chemical potential")
    for doublings in range(9):
        spare_bits = 128 * 2**doublings
        with precision(bits_for(places) + spare_bits + 4 * model.nc * model.nf):
            discs = _discs(coefficients_of(model), model.nc, places)
        if discs is not None:
            discs.sort(key=lambda zero: (Decimal(zero.real), Decimal(zero.imag)))
            return Zeros(model, tuple(discs))
    raise PrecisionError(f"the zeros at {model} need more precision than the limit on work allows")


def _coefficients_of_one_link(model: Model) -> list[Ball]:
    """Z is a power of the baryon fugacity e^{Nμ/T} times a polynomial in it. Return that one."""
    back_end = BallBackEnd(model)
    parts = back_end.reduced.z_parts
    return [acb(parts[q] * (q * back_end.mu).exp()) for q in sorted(parts)]


def _discs(coefficients: list[Ball], nc: int, places: int) -> list[Zero] | None:
    """Return all zeros, if the current precision resolves them."""
    bits = bits_for(places + _APART)
    guesses = refined(coefficients, first_guesses(coefficients), bits + 32)
    discs = []
    for cluster in clusters(coefficients, guesses):
        may_split = cluster.order > 1 and cluster.ball.rel_accuracy_bits() <= bits
        disc = _disc(cluster, nc, places)
        if may_split or disc is None:
            return None
        discs.append(disc)
    return discs


def _disc(cluster: Cluster, nc: int, places: int) -> Zero | None:
    """Return a cluster's disc in μ/T, if that is no wider than a unit in the last place."""
    mu = _logarithm(cluster.ball) / nc
    if not mu.is_finite():
        return None
    scaled = mu * arb(10) ** places
    real = _nearest_integer(scaled.real)
    imag = _nearest_integer(scaled.imag)
    if not abs(scaled - acb(real, imag)) < 1:
        return None
    return Zero(_decimal(real, places), _decimal(imag, places), f"1e-{places}", cluster.order)


def _logarithm(fugacity: Ball) -> Ball:
    """Return the logarithm with 0 ≤ Im < 2π, away from the cut of flint's on the negative axis."""
    if fugacity.real > 0 and not fugacity.imag < 0:
        return fugacity.log()
    return (-fugacity).log() + acb(0, arb.pi())


def _nearest_integer(x: Ball) -> fmpz:
    integer: fmpz = (x + 0.5).mid().floor().unique_fmpz()
    return integer


def _decimal(units: fmpz, places: int) -> str:
    """Return a number of units in the last place as a decimal without an exponent."""
    return format(Decimal(f"{units.str()}e-{places}"), "f")
