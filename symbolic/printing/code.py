"""A formula as a complete function in C, Fortran or Python.

Every sum is carried as total × e^scale, so neither a long integer nor a large μ overflows on
the way to a result that a double can hold.
"""

import math
from collections.abc import Mapping, Sequence
from decimal import Context
from fractions import Fraction

from qcd1.model import InputError
from qcd1.symbolic.formulas.expression import (
    Sum,
    flavour_potentials,
    names_in,
    split_flavour,
    trace_name,
    winding_of,
)
from qcd1.symbolic.printing.languages import LANGUAGES, Function, Language
from qcd1.symbolic.printing.tables import Column, Product, Row, TermTable, products

_MEANINGS = {
    "muc": "mu_c/T = Nt asinh(am)",
    "mu": "mu/T",
    "Nt": "N_t",
    "am": "the mass in lattice units",
}
_DIGITS = 17  # which fix a double
_TINY = "1.0e-300"
"""It stands in for 0 where that would have no logarithm or no angle."""
_CANCELLATION = [
    "Its terms have both signs, so its error is about 1e-14 of the largest of them.",
    "It loses digits where the result is far smaller than that: near a change of sign, in high",
    "cumulants, or for a flavour whose own mu is near 0 while another's is large.",
]


def source(
    tree: Sum, language: str, name: str, title: str, arguments: Sequence[str], is_complex: bool
) -> str:
    """Return the source of a function that evaluates the tree."""
    if "I" in names_in(tree):
        raise InputError(
            f"the {language} function is real, and this formula holds i; ask for the polynomial's "
            "real and imaginary terms apart"
        )
    writer = _Writer(LANGUAGES[language], is_complex)
    terms = products(tree)
    tables = list(dict.fromkeys(table for term in terms for table, _ in term))  # each one once
    for table in tables:
        writer.add_sum(table)
    writer.assign("result", writer.language.real("0.0"))
    for term in terms:
        writer.add_product(term)
    has_cancellation = len(terms) > 1 or any(table.has_both_signs for table in tables)
    function = writer.function(name, _comment(title, arguments, has_cancellation), arguments)
    return "\n".join(writer.language.function(function))


def _comment(title: str, arguments: Sequence[str], has_cancellation: bool) -> list[str]:
    comment = [title]
    comment += [f"{argument} is {_meaning(argument)}." for argument in arguments]
    comment.append("A table row is m, e, then powers or multiples: its coefficient is m * 10^e.")
    if "am" not in arguments:
        comment.append("Polynomials are expanded in A - 2, where their terms do not cancel.")
    has_traces = "trP" in arguments
    if has_traces:
        comment.append("P must be unitary: tr P^-k is taken to be the conjugate of tr P^k.")
    if has_cancellation or has_traces:  # the phases of traces give the terms both signs
        comment += _CANCELLATION
    return comment


def _meaning(argument: str) -> str:
    winding = winding_of(argument)
    if winding == 1:
        return "tr P"
    if winding:
        return f"tr P^{winding}"
    stem, _ = split_flavour(argument)
    return _MEANINGS[stem]


class _Writer:
    """Collects the statements of a function, and what they need to have declared.

    The generated code calls the logarithm of a term's size `size`. A first loop over a table finds
    the largest, which is the `scale`, and a second one adds the terms over e^scale.
    """

    def __init__(self, language: Language, is_complex: bool) -> None:
        self.language = language
        self._is_complex = is_complex
        self._numbers: dict[TermTable, int] = {}
        self._literals: dict[str, list[list[str]]] = {}
        self._locals: list[str] = []
        self._body: list[str] = []
        self._used_arguments: set[str] = set()
        self._calls: set[str] = set()

    def function(self, name: str, comment: Sequence[str], arguments: Sequence[str]) -> Function:
        """Return all that has been written."""
        return Function(
            name=name,
            comment=comment,
            arguments=arguments,
            is_complex=self._is_complex,
            tables=self._literals,
            locals=self._locals,
            body=self._body,
            used_arguments=self._used_arguments,
            calls=self._calls,
        )

    def assign(self, name: str, value: str) -> None:
        """Write an assignment outside any loop."""
        self._body.append(self._assignment(name, value))

    def add_sum(self, table: TermTable) -> None:
        """Write the loops that leave a table's sum as total × e^scale."""
        number = len(self._numbers) + 1
        self._numbers[table] = number
        name, total, scale = f"table{number}", f"total{number}", f"scale{number}"
        self._literals[name] = [self._row_literals(row) for row in table.rows]
        mantissa, exponent = self.language.cell(name, 0), self.language.cell(name, 1)
        cells = {column: self.language.cell(name, k) for k, column in enumerate(table.columns, 2)}

        logarithms = [f"{exponent} * {self.language.real(repr(math.log(10)))}"]
        logarithms += [f"{cell} * {self._logarithm(column)}" for column, cell in cells.items()]
        set_size = self._assignment("size", " + ".join(logarithms))
        factors = [mantissa, self._call("exp", f"size - {scale}"), *self._wave_factors(cells)]
        set_term = self._assignment("term", " * ".join(factors))
        add_term = self._start_totals(total, self._phase(cells))
        self.assign(scale, self.language.real("-1.0e300"))
        raise_scale = self._assignment(scale, self._call("max", scale, "size"))

        self._body += self.language.loop(name, len(table.rows), [set_size, raise_scale])
        self._body += self.language.loop(name, len(table.rows), [set_size, set_term, *add_term])

    def add_product(self, factors: Product) -> None:
        """Write the statements that add a product of sums to the result."""
        totals, scales = [], []
        for table, exponent in factors:
            total, scale = f"total{self._numbers[table]}", f"scale{self._numbers[table]}"
            if abs(exponent) > 2:  # a high power of the total itself could overflow
                self.assign("term", self._at_least_tiny(self._call("abs", total)))
                self.assign(scale, f"{scale} + {self._call('log', 'term')}")
                self.assign(total, f"{total} / term")
            if exponent == 1:
                totals.append(total)
                scales.append(scale)
            else:
                totals.append(self.language.power(total, exponent))
                scales.append(f"({exponent}) * {scale}")
        # The exponential comes in two halves, since it can overflow where the result does not.
        self.assign("term", self._call("exp", f"({' + '.join(scales)}) / 2"))
        self.assign("result", f"result + {' * '.join(totals)} * term * term")
        if self._is_complex:
            self.assign("imag", "imag * term * term")

    def _row_literals(self, row: Row) -> list[str]:
        mantissa, exponent = _mantissa_and_exponent(row.coefficient)
        whole_numbers = [f"{k}.0" for k in (exponent, *row.integers)]
        return [self.language.real(text) for text in (repr(mantissa), *whole_numbers)]

    def _logarithm(self, column: Column) -> str:
        """Return what a column's integer multiplies in the logarithm of a term's size."""
        if column.kind == "exp":
            return self._argument(column.name)
        if column.kind in ("cosh", "sinh"):  # `_wave_factors` has the rest
            return self._call("abs", self._argument(column.name))
        if column.kind == "above_two":  # A − 2 = (2 sinh(μ_c/2T))²
            _, label = split_flavour(column.name)
            log_chord = self._log_chord(self._argument(f"muc{label}"))
            return self._constant(f"log_{column.name}_minus_2", f"2 * {log_chord}")
        if column.kind == "expm1":  # e^x − 1 = 2 sinh(x/2) e^{x/2}
            x = self._argument(column.name)
            return self._constant("log_expm1", f"{self._log_chord(x)} + {x} / 2")
        if winding := abs(winding_of(column.name)):  # `_phase` has the rest
            modulus = self._call("hypot", *self._trace_parts(winding))
            return self._constant(_local_name("log_trace", winding), self._log(modulus))
        as_real = f"{self.language.real('1.0')} * {self._argument(column.name)}"
        if column.name == "am":  # which has even powers only
            as_real = self._call("abs", self._argument("am"))
        return self._constant(f"log_{column.name}", self._log(as_real))

    def _wave_factors(self, cells: Mapping[Column, str]) -> list[str]:
        """Return what is left of each cosh(kx) and sinh(kx) once e^{k|x|} is taken out."""
        factors = []
        for column, k in cells.items():
            if column.kind not in ("cosh", "sinh"):
                continue
            x = self._argument(column.name)
            decaying = self._call("exp", f"-2 * {k} * {self._call('abs', x)}")
            factors.append(f"(1 + {decaying}) / 2")
            if column.kind == "sinh":  # as cosh × tanh, which does not cancel at small x
                factors.append(self._call("tanh", f"{k} * {x}"))
        return factors

    def _phase(self, cells: Mapping[Column, str]) -> str | None:
        """Return the angle of a row's product of traces, if the table has any."""
        windings = {abs(winding_of(column.name)) for column in cells} - {0}
        angles = []
        for winding in sorted(windings):
            power = cells.get(Column("power", trace_name(winding)), "0")
            conjugate_power = cells.get(Column("power", trace_name(-winding)), "0")
            angles.append(f"({power} - {conjugate_power}) * {self._angle(winding)}")
        return " + ".join(angles) or None

    def _start_totals(self, total: str, phase: str | None) -> list[str]:
        """Set the totals of a sum to zero, and return the statements that add a term to them."""
        zero = self.language.real("0.0")
        self.assign(total, zero)
        if phase is None and not self._is_complex:
            return [self._assignment(total, f"{total} + term")]
        angle = phase or zero
        statements = [self._assignment(total, f"{total} + term * {self._call('cos', angle)}")]
        if self._is_complex:
            self.assign("imag", zero)
            statements.append(self._assignment("imag", f"imag + term * {self._call('sin', angle)}"))
        return statements

    def _angle(self, winding: int) -> str:
        real, imag = self._trace_parts(winding)
        nudged = f"{real} + {self.language.real(_TINY)}"  # Fortran has no atan2(0, 0)
        return self._constant(_local_name("angle", winding), self._call("atan2", imag, nudged))

    def _trace_parts(self, winding: int) -> tuple[str, str]:
        return self.language.parts(self._argument(trace_name(winding)))

    def _argument(self, name: str) -> str:
        """Return a variable of a tree through the arguments of the function."""
        if potentials := flavour_potentials(name):
            return f"(({' + '.join(map(self._argument, potentials))}) / {len(potentials)})"
        stem, label = split_flavour(name)
        if stem == "amuc":
            return f"({self._argument('muc' + label)} / {self._argument('Nt')})"
        if stem == "absmu":
            return self._call("abs", self._argument("mu"))
        self._used_arguments.add(name)
        return name

    def _log_chord(self, x: str) -> str:
        """Return log(2 sinh(|x|/2))."""
        sinh = self._call("sinh", f"{self._call('abs', x)} / 2")
        return self._log(f"2 * {sinh}")

    def _log(self, value: str) -> str:
        return self._call("log", self._at_least_tiny(value))

    def _at_least_tiny(self, value: str) -> str:
        return self._call("max", value, self.language.real(_TINY))

    def _call(self, function: str, *arguments: str) -> str:
        self._calls.add(function)
        return self.language.call(function, *arguments)

    def _constant(self, name: str, value: str) -> str:
        """Return the name of a local that all tables share, and set it where it is first needed."""
        if name not in self._locals:
            self.assign(name, value)
        return name

    def _assignment(self, name: str, value: str) -> str:
        if name not in self._locals:
            self._locals.append(name)
        return self.language.assign(name, value)


def _local_name(stem: str, winding: int) -> str:
    """Return a name that is numbered as trP and trP2 are."""
    return stem if winding == 1 else f"{stem}{winding}"


def _mantissa_and_exponent(coefficient: Fraction) -> tuple[float, int]:
    """Return m and e with coefficient = m × 10^e; e is 0 unless the coefficient is long or tiny."""
    context = Context(prec=_DIGITS)
    decimal = context.divide(coefficient.numerator, coefficient.denominator)
    if abs(decimal.adjusted()) < _DIGITS:
        return float(decimal), 0
    exponent = decimal.adjusted() - (_DIGITS - 1)
    return float(decimal.scaleb(-exponent, context)), exponent
