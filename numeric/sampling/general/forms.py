"""A weight and its quantities in the terms of the general kernel."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import mpmath
import numpy as np

from qcd1.model import InputError, Model
from qcd1.model.quantities import Quantity
from qcd1.numeric.integrand import couplings
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.general import kernels, layout
from qcd1.numeric.sampling.general.members import _Members

Form: TypeAlias = Mapping[int, complex]
"""A linear combination of the kernel's real source rows."""

_LARGEST_FACTOR = 1e260


class Ratio(NamedTuple):
    """factor × ⟨above⟩/⟨below⟩, where `above` holds terms of at most the given `size`."""

    above: Form
    below: Form
    factor: float = 1.0
    size: float = 1.0


class Forms:
    """The kernel's `setup`, and a `Ratio` for each quantity.

    Each factor is scaled to a modulus of at most 1, and e^log_scale is what the sums lack. Without
    a gauge term, the rotations of U(N) keep only the part of the weight that no common μ changes.
    The mean μ is then `removed`, so that the members do not cancel.
    """

    def __init__(self, model: Model, subset: Subset, quantities: Sequence[Quantity]) -> None:
        self.model, self.mp, weight = model, mpmath.MPContext(), model.weight
        self.mp.dps = 40
        self.counts = np.array([count for _, count in weight.quarks], dtype=np.int64)
        factors = [couplings.Factor.of(self.mp, quark, model.nt) for quark, _ in weight.quarks]
        has_modulus = any(quantity.kind == "phase_pq" for quantity in quantities)
        self.removed = self.mp.zero
        if model.group == "U" and not (weight.has_gauge or has_modulus):
            self.removed = self._mean_potential(factors)
        z = self.mp.exp(self.removed)
        self.factors = [f._replace(b=f.b / z, c=f.c * z) for f in factors]
        if not all(f.size for f in factors):
            raise InputError(f"the weight vanishes at {model}")
        self._monomials: list[tuple[int, ...]] = []
        self.ratios = [self._ratio(quantity) for quantity in quantities]
        self.setup = self._setup(subset, quantities, has_modulus)

    def _mean_potential(self, factors: list[couplings.Factor]) -> Any:
        if not (factors and all(f.b and f.c for f in factors)):
            return self.mp.zero
        own = [self.mp.log(abs(f.b / f.c)) / 2 for f in factors]
        return self.mp.fdot(own, self.counts.tolist()) / int(self.counts.sum())

    def _source(self, row: int, coefficient: complex = 1) -> Form:
        """Return a multiple of a complex source, of which a real model takes the real part."""
        return (
            {row: coefficient, row + 1: 1j * coefficient}
            if self.model.is_complex
            else {row: coefficient}
        )

    def _ratio(self, quantity: Quantity) -> Ratio:
        sigma, nc = self._source(layout.SIGMA), self.model.nc
        if quantity.kind == "phase_pq":  # eq. (4.16)
            return Ratio(sigma, {layout.MODULUS: 1})
        if quantity.kind == "subset_sign":  # eq. (4.15)
            return Ratio(sigma, {layout.ABS_SIGMA: 1})
        terms = self._trace_terms(quantity) if quantity.is_polynomial else self._slopes(quantity)
        factor = max((abs(term.coefficient) for term in terms), default=self.mp.zero)
        if factor and not 1 / _LARGEST_FACTOR < factor < _LARGEST_FACTOR:
            raise InputError(f"{quantity.name} exceeds double precision at {self.model}")
        above: dict[int, complex] = {}
        for row, c, _ in terms if factor else ():
            for source, share in self._source(row, complex(c / factor)).items():
                above[source] = above.get(source, 0) + share
        size = sum(abs(term.coefficient) * nc**term.traces for term in terms) / (factor or 1)
        return Ratio(above, sigma, float(factor), float(size))

    def _monomial(self, windings: tuple[int, ...], coefficient: Any) -> "_Term":
        if windings not in self._monomials:
            self._monomials.append(windings)
        first = layout.FIRST_FREE + layout.SPECIES_ROWS * (len(self.counts) + 1)
        coefficient *= self.mp.exp(-sum(windings) * self.removed)
        return _Term(first + 2 * self._monomials.index(windings), coefficient, len(windings))

    def _trace_terms(self, quantity: Quantity) -> list["_Term"]:
        terms = []
        for (windings, power), c in quantity.polynomial(self.model.nc, self.model.group).terms:
            mass = self.factors[0].a ** power if power else 1
            terms.append(self._monomial(windings, couplings.number(self.mp, c) * mass))
        return terms

    def _slopes(self, quantity: Quantity) -> list["_Term"]:
        """Return the terms of the density or the condensate."""
        assert quantity.kind in ("density", "condensate"), quantity
        weight, terms = self.model.weight, []
        for k, ((quark, count), f) in enumerate(zip(weight.quarks, self.factors, strict=True)):
            if quantity.flavour and quark != self.model.quark(quantity.flavour):
                continue
            is_alone = quantity.flavour and len(self.factors) > 1
            share = self.mp.one if is_alone else self.mp.mpf(count) / weight.flavours
            row = layout.FIRST_FREE + layout.SPECIES_ROWS * k
            if quantity.kind == "density":
                terms.append(_Term(row + layout.DENSITY, share, 1))
            else:
                terms.append(_Term(row + layout.CONDENSATE, share * f.slope / f.size, 1))
        up, down = couplings.hops(self.mp, weight.gauge)
        if quantity.kind == "density" and (up or down):
            terms += [self._monomial((1,), up), self._monomial((-1,), -down)]
        return terms

    def _setup(
        self, subset: Subset, quantities: Sequence[Quantity], has_modulus: bool
    ) -> kernels.Setup:
        model, mp = self.model, self.mp
        members = _Members(mp, subset.rotations, model.is_complex)
        is_su3 = (model.group, model.nc) == ("SU", 3)
        beta1, beta2 = couplings.betas(mp, model.weight.gauge)
        largest = model.nc * abs(beta1 + mp.conj(beta2))
        self.log_scale = largest - mp.log(math.factorial(model.nc) * len(members.steps))
        quarks = np.zeros((len(members.steps), len(self.factors), 14 if is_su3 else 5), complex)
        for k, f in enumerate(self.factors):
            a, b, c = (complex(x / f.size) for x in (f.a, f.b, f.c))
            quarks[:, k] = members.quark(a, b, c, is_su3)
            self.log_scale += model.nc * int(self.counts[k]) * mp.log(f.size)
        gauge = np.column_stack(members.form(-float(largest), complex(beta1), complex(beta2)))
        if beta1 == mp.conj(beta2):
            gauge = gauge.real + 0j
        charges = list(dict.fromkeys(sum(m) % subset.rotations for m in self._monomials))
        windings = sorted({abs(k) for m in self._monomials for k in m})
        longest = max(map(len, self._monomials), default=0)
        table = np.zeros((len(self._monomials), 2 + longest), np.int64)
        for row, m in zip(table, self._monomials, strict=True):
            places = [(windings.index(abs(k)) + 1) * np.sign(k) for k in m]
            row[: 2 + len(m)] = [charges.index(sum(m) % subset.rotations), len(m), *places]
        turns = np.outer(members.steps, np.array(charges, np.int64)) % subset.rotations
        return kernels.Setup(
            nc=model.nc,
            spin=2 * math.pi / subset.rotations if model.group == "U" else 0.0,
            counts=self.counts,
            couplings=quarks,
            gauge=gauge,
            mirrors=model.is_complex,
            has_derivatives=any(q.kind in ("density", "condensate") for q in quantities),
            has_modulus=has_modulus,
            turns=members.roots[turns],
            windings=np.array(windings, dtype=np.int64),
            monomials=table,
        )


class _Term(NamedTuple):
    """coefficient × a source, which is a product of some `traces` or their like."""

    row: int
    coefficient: Any
    traces: int
