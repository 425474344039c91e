"""Polynomials in the traces of powers of P, with exact coefficients."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import groupby
from typing import NamedTuple

from qcd1.model.exact import ONE, ZERO, Complex, number_text


class Monomial(NamedTuple):
    """A^mass_power × Π tr P^k over the `windings` k, which ascend."""

    windings: tuple[int, ...] = ()
    mass_power: int = 0

    @property
    def charge(self) -> int:
        """The power of the phase by which a rotation of P multiplies it."""
        return sum(self.windings)

    def __str__(self) -> str:
        powers = [(f"tr(P^{k})", len(list(run))) for k, run in groupby(self.windings)]
        powers.append(("A", self.mass_power))
        return "*".join(name if n == 1 else f"{name}^{n}" for name, n in powers if n)


@dataclass(frozen=True)
class TracePolynomial:
    """A sum of monomials, each with its coefficient. `str` gives text that parses back to it.

    >>> print(loop(1) * loop(-1) - constant(1))
    -1 + tr(P^-1)*tr(P^1)
    """

    terms: tuple[tuple[Monomial, Complex], ...] = ()
    needs_real_mass: bool = field(default=False, compare=False)
    """Whether its text took the conjugate of A, which then counted as real."""

    @classmethod
    def of(cls, terms: Iterable[tuple[Monomial, Complex]]) -> "TracePolynomial":
        """Return the sum of some terms, collected and in order."""
        collected: dict[Monomial, Complex] = {}
        for monomial, c in terms:
            collected[monomial] = collected[monomial] + c if monomial in collected else c
        return cls(tuple(sorted((m, c) for m, c in collected.items() if not c.is_zero)))

    @property
    def is_complex(self) -> bool:
        """Whether some coefficient is complex."""
        return any(c.imag for _, c in self.terms)

    @property
    def has_mass(self) -> bool:
        """Whether A occurs."""
        return any(monomial.mass_power for monomial, _ in self.terms)

    @property
    def degree(self) -> int:
        """The most factors P and P⁻¹ in a monomial."""
        return max((sum(map(abs, m.windings)) for m, _ in self.terms), default=0)

    def __add__(self, other: "TracePolynomial") -> "TracePolynomial":
        return self.of([*self.terms, *other.terms])

    def __sub__(self, other: "TracePolynomial") -> "TracePolynomial":
        return self + other * constant(-1)

    def __mul__(self, other: "TracePolynomial") -> "TracePolynomial":
        return self.of(
            (Monomial(tuple(sorted(m.windings + n.windings)), m.mass_power + n.mass_power), c * d)
            for m, c in self.terms
            for n, d in other.terms
        )

    def for_colours(self, nc: int) -> "TracePolynomial":
        """Return the polynomial with N in the place of tr 1."""
        terms = []
        for m, c in self.terms:
            colours = Complex(Fraction(nc ** m.windings.count(0)))
            terms.append((m._replace(windings=tuple(filter(None, m.windings))), c * colours))
        return self.of(terms)

    def parts(self) -> tuple["TracePolynomial", "TracePolynomial"]:
        """Return the real polynomials p and q of p + i q."""
        real, imag = (self.of((m, Complex(c[k])) for m, c in self.terms) for k in (0, 1))
        return real, imag

    def mirrored(self) -> "TracePolynomial":
        """Return the polynomial at P⁻¹."""
        return self.of(
            (m._replace(windings=tuple(-k for k in m.windings[::-1])), c) for m, c in self.terms
        )

    def with_traces_over(self, divisor: int) -> "TracePolynomial":
        """Return the polynomial with each trace divided by a number."""
        shares = (Complex(Fraction(1, divisor ** len(m.windings))) for m, _ in self.terms)
        return self.of((m, c * share) for (m, c), share in zip(self.terms, shares, strict=True))

    def __str__(self) -> str:
        parts = []
        for monomial, c in self.terms:
            for number, unit in (c.real, ""), (c.imag, "I"):
                if number:
                    factors = [number_text(number) if number != 1 else "", unit, str(monomial)]
                    parts.append("*".join(filter(None, factors)) or "1")
        return " + ".join(parts) or "0"


def constant(number: Fraction | int) -> TracePolynomial:
    """Return a rational number as a polynomial."""
    return TracePolynomial.of([(Monomial(), Complex(Fraction(number)))])


def loop(winding: int) -> TracePolynomial:
    """Return tr P^winding."""
    return TracePolynomial(((Monomial((winding,)), ONE),))


@cache
def elementary(k: int, nc: int, group: str) -> TracePolynomial:
    """Return the k-th elementary symmetric polynomial of the eigenvalues, by Newton's identities.

    In SU(N) it is the conjugate of the (N − k)-th, so no winding above N/2 is needed.
    """
    if not 0 < k <= nc:
        return constant(k == 0)
    if group == "SU" and 2 * k > nc:
        return elementary(nc - k, nc, group).mirrored()
    total = constant(0)
    for j in range(1, k + 1):
        total += elementary(k - j, nc, group) * loop(j) * constant(Fraction((-1) ** (j - 1), k))
    return total


@cache
def character(labels: tuple[int, ...]) -> TracePolynomial:
    """Return the character of SU(N) with N − 1 Dynkin labels, by Jacobi and Trudi's determinant.

    >>> print(character((1, 1)))
    -1 + tr(P^-1)*tr(P^1)
    """
    nc = len(labels) + 1
    heights = [height for height in range(nc - 1, 0, -1) for _ in range(labels[height - 1])]
    minors: Mapping[frozenset[int], TracePolynomial] = {frozenset(): constant(1)}
    for i, height in enumerate(heights):
        row = [elementary(height - i + j, nc, "SU") for j in range(len(heights))]
        minors = _with_row(minors, row)
    return next(iter(minors.values()))


def _with_row(
    minors: Mapping[frozenset[int], TracePolynomial], row: Sequence[TracePolynomial]
) -> Mapping[frozenset[int], TracePolynomial]:
    """Return the minors, by their columns, of a matrix with one more row."""
    larger: dict[frozenset[int], list[tuple[Monomial, Complex]]] = defaultdict(list)
    for columns, minor in minors.items():
        for j, entry in enumerate(row):
            if entry.terms and j not in columns:
                is_odd = sum(k > j for k in columns) % 2
                terms = (minor * entry).terms
                larger[columns | {j}] += [(m, ZERO - c if is_odd else c) for m, c in terms]
    return {columns: TracePolynomial.of(terms) for columns, terms in larger.items()}
