"""The ring of N_s sites: Z = tr (Λ^{N_t} M)^{N_s}, in which an insertion replaces one factor.

All representations that are left out become one further state, whose entries are balls around 0.
Their radii bound the largest modulus along each row of that block, summed over its rows. Products
keep this property, so ball arithmetic carries the error of the truncation into every result.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from flint import acb, acb_mat, arb, arb_mat

from qcd1.model import Model
from qcd1.model.exact import Complex
from qcd1.model.traces.polynomials import TracePolynomial, loop
from qcd1.model.weights.factors import Quark
from qcd1.symbolic.evaluation.certified.arithmetic import Ball, blur, complex_ball
from qcd1.symbolic.evaluation.certified.couplings import mass_term
from qcd1.symbolic.evaluation.observables import Variable
from qcd1.symbolic.integrals import toeplitz
from qcd1.symbolic.lattices.static.plaquettes import Column, Diagonal
from qcd1.symbolic.lattices.static.sites import Insertion, Site, SiteMatrix
from qcd1.symbolic.lattices.transfer import Matrix, jet_power, power, trace_of_product, trace_series

ChangedSite: TypeAlias = Callable[[Variable, int, Quark | None], Site]
"""It returns a site's weight as a series in the change of a `BackEnd.log_derivative`."""


class Chain:
    """The `observables.BackEnd` of a lattice with static quarks.

    The sites' weight may lack a `removed_mu`, which a rotation of all loops of U(N) absorbs.
    """

    def __init__(
        self,
        model: Model,
        column: Column,
        site: Site,
        changed_site: ChangedSite,
        removed_mu: Complex,
    ) -> None:
        assert model.ns is not None
        self._model = model
        self._length = model.ns
        self._column = column
        self._site = site
        self._changed_site = changed_site
        self._removed_mu = removed_mu
        self._site_matrix, *_ = site.matrices(column.representations)
        self._step = _times(column.weights, self._site_matrix)

    @cached_property
    def _rest(self) -> Matrix:
        """All sites but one."""
        return power(self._step, self._length - 1)

    @cached_property
    def z(self) -> Ball:
        """The partition function."""
        return trace_of_product(self._step, self._rest)

    def means(self, *polynomials: TracePolynomial) -> list[Ball]:
        """Return the mean of each polynomial in the traces of one site."""
        if not self._model.nf:  # then the centre symmetry forbids all other terms
            polynomials = tuple(map(self._neutral_terms, polynomials))
        steps = map(self._step_with, polynomials)
        return [trace_of_product(step, self._rest) / self.z for step in steps]

    def log_derivative(self, by: Variable, order: int, quark: Quark | None) -> Ball:
        """Return a derivative of log Z, per site."""
        site = self._changed_site(by, order, quark)
        terms = site.matrices(self._column.representations)
        jet = [_times(self._column.weights, term) for term in terms]
        rest = [self._rest] if order == 1 else jet_power(jet[:-1], self._length - 1)
        return toeplitz.log_derivative(trace_series(jet, rest, self._length)) / self._length

    def plaquette(self) -> Ball:
        """Return ⟨Re tr U_p⟩/N."""
        step = _times(self._column.slopes, self._site_matrix)
        return trace_of_product(step, self._rest) / self.z

    def correlator(self, distance: int) -> Ball:
        """Return ⟨tr P_x tr P†_{x+d}⟩."""
        distance %= self._length
        if distance == 0:
            (mean,) = self.means(loop(1) * loop(-1))
            return mean
        first_arc = self._arc(loop(1), distance)
        second_arc = self._arc(loop(-1), self._length - distance)
        return trace_of_product(first_arc, second_arc) / self.z

    def summed_covariance(self, first: TracePolynomial, second: TracePolynomial) -> Ball:
        """Return Σ_y ⟨A_x B_y⟩ − ⟨A_x⟩⟨B_y⟩."""
        same_site, of_first, of_second = self.means(first * second, first, second)
        # The term t¹ of (T + t T_B)^{N_s − 1} has B at each of the other sites in turn.
        _, elsewhere = jet_power([self._step, self._step_with(second)], self._length - 1)
        other_sites = trace_of_product(self._step_with(first), elsewhere) / self.z
        return same_site + other_sites - self._length * of_first * of_second

    def _neutral_terms(self, polynomial: TracePolynomial) -> TracePolynomial:
        terms = []
        for monomial, coefficient in polynomial.terms:
            is_baryonic = self._model.group == "SU" and monomial.charge % self._model.nc == 0
            if monomial.charge == 0 or is_baryonic:
                terms.append((monomial, coefficient))
        return TracePolynomial.of(terms)

    def _arc(self, polynomial: TracePolynomial, sites: int) -> Matrix:
        """Return the product over some sites, of which the first has a polynomial inserted."""
        first = self._step_with(polynomial)
        if sites == 1:
            return first
        return first * power(self._step, sites - 1)

    def _step_with(self, polynomial: TracePolynomial) -> Matrix:
        matrix = self._site.inserted(self._insertion(polynomial), self._column.representations)
        return _times(self._column.weights, matrix)

    def _insertion(self, polynomial: TracePolynomial) -> Insertion:
        model = self._model
        insertion = []
        for monomial, coefficient in polynomial.terms:
            factor = complex_ball(coefficient)
            factor *= complex_ball(self._removed_mu * Complex(Fraction(-monomial.charge))).exp()
            if monomial.mass_power:
                factor *= mass_term(model.flavour(1).mass, model.nt) ** monomial.mass_power
            insertion.append((factor, monomial.windings))
        return insertion


def _times(diagonal: Diagonal, site: SiteMatrix) -> Matrix:
    """Return a diagonal matrix times a site's, with a last row and column for all other states."""
    is_complex = any(type(x) is acb for x in (*diagonal.entries, *site.entries.flat))
    like = acb(0) if is_complex else arb(0)
    rows = []
    for weight, entries in zip(diagonal.entries, site.entries, strict=True):
        to_others = blur(abs(weight) * site.off_diagonal_bound, like)
        rows.append([*(weight * entry for entry in entries), to_others])
    from_others = blur(diagonal.tail * site.off_diagonal_bound, like)
    among_others = blur(diagonal.tail * site.bound, like)
    rows.append([from_others] * len(rows) + [among_others])
    return acb_mat(rows) if is_complex else arb_mat(rows)
