"""A formula as a complete function in C, Fortran or Python.

Every sum is carried as total × e^scale, so neither a long integer nor a large μ overflows on
the way to a result that a double can hold.
"""

import math
from collections.abc import Sequence
from decimal import Context
from fractions import Fraction

from qcd1.model import InputError
from qcd1.symbolic.formulas.expression import (
    Sum,
    flavour_potentials,
    names_in,
    trace_name,
    winding_of,
)
from qcd1.symbolic.printing.languages import LANGUAGES, Function, Language
from qcd1.symbolic.printing.tables import Column, TermTable, products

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
    for table in dict.fromkeys(table for term in terms for table, _ in term.factors):
        writer.add_sum(table)
    writer.set("result", writer.language.real("0.0"))
    for term in terms:
        writer.add_product(term.factors)
    meanings = {"muc": "mu_c/T = Nt asinh(am)", "mu": "mu/T", "Nt": "N_t"}
    meanings |= {trace_name(k): f"tr P^{k}".removesuffix("^1") for k in range(1, 9)}
    comment = [
        title,
        *(f"{a} is {meanings.get(a) or meanings[a.rstrip('1234')]}." for a in arguments),
        "A table row is m, e, then powers or multiples: its coefficient is m * 10^e.",
        "Polynomials are expanded in A - 2, where their terms do not cancel.",
    ]
    if "trP" in arguments:
        comment.append("P must be unitary: tr P^-k is taken to be the conjugate of tr P^k.")
    signs = ({c > 0 for c, _ in table.rows} for table in writer.numbers)
    if len(terms) > 1 or "trP" in arguments or any(len(own) > 1 for own in signs):
        comment += _CANCELLATION
    function = Function(
        name, comment, arguments, is_complex, writer.tables, list(writer.locals), writer.body
    )
    return "\n".join(writer.language.function(function))


class _Writer:
    def __init__(self, language: Language, is_complex: bool) -> None:
        self.language, self.is_complex = language, is_complex
        self.tables: dict[str, list[list[str]]] = {}
        self.numbers: dict[TermTable, int] = {}
        self.locals: dict[str, None] = {}
        self.body: list[str] = []

    def statement(self, name: str, value: str) -> str:
        self.locals[name] = None
        return self.language.assign(name, value)

    def set(self, name: str, value: str) -> str:
        self.body.append(self.statement(name, value))
        return name

    def add_sum(self, table: TermTable) -> None:
        """Write the loop that leaves a table's sum as total × e^scale."""
        call, real = self.language.call, self.language.real
        n = self.numbers[table] = len(self.numbers) + 1
        name, total, scale = f"table{n}", f"total{n}", f"scale{n}"
        self.tables[name] = [
            [real(text) for text in (*_decimal(c), *(f"{k}.0" for k in powers))]
            for c, powers in table.rows
        ]
        cells = {c: self.language.cell(name, k) for k, c in enumerate(table.columns, 2)}
        sizes = [f"{self.language.cell(name, 1)} * {real(repr(math.log(10)))}"]
        sizes += [f"{cell} * {self._logarithm(column)}" for column, cell in cells.items()]
        factors = [self.language.cell(name, 0), call("exp", f"size - {scale}")]
        for (kind, argument), cell in cells.items():
            x = self._argument(argument)
            if kind in ("cosh", "sinh"):
                factors.append(f"(1 + {call('exp', f'-2 * {cell} * ' + call('abs', x))}) / 2")
            if kind == "sinh":
                factors.append(call("tanh", f"{cell} * {x}"))
        size = self.statement("size", " + ".join(sizes))
        adding = [size, self.statement("term", " * ".join(factors))]
        windings = sorted({abs(winding_of(argument)) for _, argument in cells} - {0})
        turns = []
        for k in windings:
            up, down = (cells.get(("power", trace_name(own)), "0") for own in (k, -k))
            turns.append(f"({up} - {down}) * {self._angle(trace_name(k))}")
        angle = " + ".join(turns) or real("0.0")
        for target, function in [(total, "cos"), ("imag", "sin")][: 1 + self.is_complex]:
            turn = f" * {call(function, angle)}" if self.is_complex or turns else ""
            self.set(target, real("0.0"))
            adding.append(self.statement(target, f"{target} + term{turn}"))
        self.set(scale, real("-1.0e300"))
        largest = self.statement(scale, call("max", scale, "size"))
        self.body += self.language.loop(name, len(table.rows), [size, largest])
        self.body += self.language.loop(name, len(table.rows), adding)

    def add_product(self, factors: Sequence[tuple[TermTable, int]]) -> None:
        """Write the statements that add a product of sums to the result."""
        call, real, totals, scales = self.language.call, self.language.real, [], []
        for table, exponent in factors:
            total, scale = (f"{part}{self.numbers[table]}" for part in ("total", "scale"))
            if abs(exponent) > 2:  # a high power of the total itself could overflow
                self.set("term", call("max", call("abs", total), real("1.0e-300")))
                self.set(scale, f"{scale} + {call('log', 'term')}")
                self.set(total, f"{total} / term")
            totals.append(total if exponent == 1 else self.language.power(total, exponent))
            scales.append(scale if exponent == 1 else f"({exponent}) * {scale}")
        self.set("term", call("exp", f"({' + '.join(scales)}) / 2"))
        self.set("result", f"result + {' * '.join(totals)} * term * term")
        if self.is_complex:
            self.set("imag", "imag * term * term")

    def _argument(self, argument: str) -> str:
        if potentials := flavour_potentials(argument):
            return f"(({' + '.join(potentials)}) / {len(potentials)})"
        if argument.startswith("amuc"):
            return f"({argument[1:]} / Nt)"
        return self.language.call("abs", "mu") if argument == "absmu" else argument

    def _angle(self, trace: str) -> str:
        local = trace.replace("trP", "angle")
        if local not in self.locals:
            real, imag = self.language.parts(trace)
            nudged = f"{real} + {self.language.real('1.0e-300')}"  # Fortran has no atan2(0, 0)
            self.set(local, self.language.call("atan2", imag, nudged))
        return local

    def _logarithm(self, column: Column) -> str:
        """Return the logarithm of what a column's integer raises; that of 0 is merely low."""
        call, real = self.language.call, self.language.real
        kind, name = column
        x = self._argument(name.replace("A", "muc"))
        if kind in ("exp", "cosh", "sinh"):
            return x if kind == "exp" else call("abs", x)

        def log(value: str) -> str:
            return call("log", call("max", value, real("1.0e-300")))

        chord = log(f"2 * {call('sinh', call('abs', x) + ' / 2')}")
        if kind == "above_two":
            local, value = f"log_{name}_minus_2", f"2 * {chord}"
        elif kind == "expm1":
            local, value = "log_expm1", f"{chord} + {x} / 2"
        elif winding := winding_of(name):
            trace = trace_name(abs(winding))
            local = trace.replace("trP", "log_trace")
            value = log(call("hypot", *self.language.parts(trace)))
        else:
            local, value = f"log_{name}", log(f"{real('1.0')} * {name}")
        return local if local in self.locals else self.set(local, value)


def _decimal(coefficient: Fraction) -> tuple[str, str]:
    """Return m and e as literals, with |m| below 10^17 and coefficient = m × 10^e."""
    decimal = Context(prec=17).divide(*coefficient.as_integer_ratio())
    exponent = 0 if -17 < decimal.adjusted() < 17 else decimal.adjusted() - 16
    return repr(float(decimal.scaleb(-exponent, Context(prec=17)))), f"{exponent}.0"
