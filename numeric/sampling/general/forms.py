"""A weight and its quantities in the terms of the general kernel."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.quantities import Quantity
from qcd1.numeric.integrand import couplings
from qcd1.numeric.integrand.couplings import MpNumber
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.general import layout
from qcd1.numeric.sampling.general.members import Members
from qcd1.numeric.sampling.monomials import monomial_table
from qcd1.numeric.targets.action import Action, flavour_shares, precise_terms
from qcd1.presenting.arrays import Array

Form: TypeAlias = Mapping[int, complex]
"""A linear combination of the real rows of the kernel's `scratch`: the coefficients by row."""

_LARGEST_FACTOR = 1e260


class Ratio(NamedTuple):
    """factor × ⟨numerator⟩/⟨denominator⟩, whose numerator holds terms of at most some `size`."""

    numerator: Form
    denominator: Form
    factor: float = 1.0
    size: float = 1.0


class _Term(NamedTuple):
    """A coefficient times the complex sum at some `row`, whose observable is of size N^traces."""

    row: int
    coefficient: MpNumber
    traces: int


class Forms:
    """The kernel's `setup`, and a `Ratio` for each quantity.

    Each factor is scaled to a modulus of at most 1, and e^log_scale is what the sums lack. Without
    a gauge term, the rotations of U(N) keep only the part of the weight that no common μ changes.
    The `factors` then lack the mean `removed_mu`, so that the members do not cancel.
    """

    def __init__(self, model: Model, subset: Subset, quantities: Sequence[Quantity]) -> None:
        self.model = model
        self.mp = couplings.private_context(40)
        self.action = Action.precise(model, self.mp)
        self._members = Members(self.mp, subset.rotations, mirrors=model.is_complex)

        has_modulus = any(quantity.kind == "phase_pq" for quantity in quantities)
        self.removed_mu = self.mp.zero
        if model.group == "U" and not (self.action.has_gauge or has_modulus):
            self.removed_mu = self._mean_mu()
        z = self.mp.exp(self.removed_mu)
        self.factors = [
            factor._replace(b=factor.b / z, c=factor.c * z) for factor in self.action.factors
        ]
        # The largest real part that the gauge factor's exponent can have.
        self._gauge_bound = model.nc * abs(self.action.beta1 + self.mp.conj(self.action.beta2))
        self.log_scale = self._log_scale()

        self._monomials: list[tuple[int, ...]] = []  # the ratios enter those that they need
        self.ratios = [self._ratio(quantity) for quantity in quantities]
        self.setup = self._setup(subset, quantities, has_modulus)

    def _mean_mu(self) -> MpNumber:
        """Return the flavours' mean of ½ log |b/c|, or 0 if some quark hops one way only."""
        factors = self.action.factors
        if not (factors and all(factor.b and factor.c for factor in factors)):
            return self.mp.zero
        potentials = [self.mp.log(abs(factor.b / factor.c)) / 2 for factor in factors]
        counts = [factor.power for factor in factors]
        return self.mp.fdot(potentials, counts) / sum(counts)

    def _log_scale(self) -> MpNumber:
        nc = self.model.nc
        # The kernel sums over the members where it should average, and its Haar factor lacks 1/N!.
        log_scale = self._gauge_bound - self.mp.log(math.factorial(nc) * len(self._members))
        for factor in self.factors:
            log_scale += nc * factor.power * self.mp.log(factor.size)
        return log_scale

    def _complex_sum(self, row: int, coefficient: complex = 1) -> Form:
        """Return a multiple of the sum in two rows, of which a real model takes the real part."""
        if self.model.is_complex:
            return {row: coefficient, row + 1: 1j * coefficient}
        return {row: coefficient}

    def _ratio(self, quantity: Quantity) -> Ratio:
        sigma = self._complex_sum(layout.SIGMA)
        if quantity.kind == "phase_pq":  # eq. (4.16)
            return Ratio(sigma, {layout.MODULUS: 1})
        if quantity.kind == "subset_sign":  # eq. (4.15)
            return Ratio(sigma, {layout.ABS_SIGMA: 1})

        if quantity.is_polynomial:
            of_traces = precise_terms(quantity, self.model, self.mp)
            terms = [self._monomial(term.windings, term.coefficient) for term in of_traces]
        else:
            terms = self._derivative_terms(quantity)
        largest = max((abs(term.coefficient) for term in terms), default=0)
        if not largest:
            return Ratio({}, sigma, factor=0.0, size=0.0)
        if not 1 / _LARGEST_FACTOR < largest < _LARGEST_FACTOR:
            raise InputError(f"{quantity.name} exceeds double precision at {self.model}")
        forms = [self._complex_sum(term.row, complex(term.coefficient / largest)) for term in terms]
        size = sum(abs(term.coefficient) * self.model.nc**term.traces for term in terms) / largest
        return Ratio(form_sum(forms), sigma, float(largest), float(size))

    def _monomial(self, windings: tuple[int, ...], coefficient: MpNumber) -> _Term:
        """Return the term of a product of traces, and have the kernel measure that product."""
        if windings not in self._monomials:
            self._monomials.append(windings)
        row = layout.monomial_row(len(self.factors), self._monomials.index(windings))
        # Removing μ from the weight multiplies every eigenvalue by e^−μ.
        coefficient *= self.mp.exp(-sum(windings) * self.removed_mu)
        return _Term(row, coefficient, len(windings))

    def _derivative_terms(self, quantity: Quantity) -> list[_Term]:
        """Return the terms of the density or the condensate."""
        assert quantity.kind in ("density", "condensate"), quantity
        terms = []
        for species, exact_share in flavour_shares(quantity, self.model).items():
            share = couplings.number(self.mp, exact_share)
            row = layout.species_row(species)
            if quantity.kind == "density":
                terms.append(_Term(row + layout.DENSITY, share, 1))
            else:  # the kernel differentiates by the scaled a
                factor = self.factors[species]
                terms.append(_Term(row + layout.CONDENSATE, share * factor.slope / factor.size, 1))
        up, down = self.action.up, self.action.down
        if quantity.kind == "density" and (up or down):
            terms += [self._monomial((1,), up), self._monomial((-1,), -down)]
        return terms

    def _setup(
        self, subset: Subset, quantities: Sequence[Quantity], has_modulus: bool
    ) -> layout.Setup:
        model = self.model
        charges, windings, monomials = _monomial_tables(self._monomials, subset.rotations)
        return layout.Setup(
            nc=model.nc,
            spin=2 * math.pi / subset.rotations if model.group == "U" else 0.0,
            counts=np.array([factor.power for factor in self.factors], dtype=np.int64),
            couplings=self._quark_couplings(),
            gauge=self._gauge_couplings(),
            mirrors=model.is_complex,
            has_derivatives=any(q.kind in ("density", "condensate") for q in quantities),
            has_modulus=has_modulus,
            turns=self._members.turns(charges),
            windings=np.array(windings, dtype=np.int64),
            monomials=monomials,
        )

    def _quark_couplings(self) -> Array:
        is_su3 = self.model.group == "SU" and self.model.nc == 3
        width = layout.SU3_COUPLINGS if is_su3 else layout.GENERIC_COUPLINGS
        table = np.zeros((len(self._members), len(self.factors), width), complex)
        for species, factor in enumerate(self.factors):
            table[:, species] = self._members.quark_couplings(*factor.over_size(), is_su3)
        return table

    def _gauge_couplings(self) -> Array:
        beta1, beta2 = self.action.beta1, self.action.beta2
        exponent = self._members.form(-float(self._gauge_bound), complex(beta1), complex(beta2))
        table = np.column_stack(exponent)
        if beta1 == self.mp.conj(beta2):  # the exponent is real, and the kernel can skip its phase
            return table.real.astype(complex)
        return table


def _monomial_tables(
    monomials: Sequence[tuple[int, ...]], rotations: int
) -> tuple[list[int], list[int], Array]:
    """Return the distinct charges and windings, and the `Setup.monomials` that point to them."""
    charges = list(dict.fromkeys(sum(monomial) % rotations for monomial in monomials))
    windings = sorted(set(map(abs, chain.from_iterable(monomials))))
    rows = []
    for monomial in monomials:
        charge = sum(monomial) % rotations
        places = [(windings.index(abs(k)) + 1) * np.sign(k) for k in monomial]
        rows.append([charges.index(charge), len(monomial), *places])
    return charges, windings, monomial_table(rows)


def form_sum(forms: Iterable[Form]) -> Form:
    """Return the sum of some forms."""
    total: dict[int, complex] = {}
    for form in forms:
        for row, coefficient in form.items():
            total[row] = total.get(row, 0) + coefficient
    return total
