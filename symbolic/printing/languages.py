"""The few statements that generated functions need, in C, Fortran and Python."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from qcd1.symbolic.formulas.expression import winding_of

_LONGEST_FORTRAN_LINE = 100  # well short of the standard's 132 characters


@dataclass(frozen=True)
class Function:
    """A function to be written. The names in `locals` are real, and `body` is unindented."""

    name: str
    comment: Sequence[str]
    arguments: Sequence[str]
    is_complex: bool
    tables: Mapping[str, Sequence[Sequence[str]]]
    locals: Sequence[str]
    body: Sequence[str]
    used_arguments: Collection[str]
    calls: Collection[str]
    """The functions that the body calls, as they were given to `Language.call`."""


class Language(ABC):
    """How one language spells each statement. The defaults are what most of them share."""

    absolute = "abs"
    larger = "max"
    real_part: str
    imaginary_part: str
    make_complex: str

    def real(self, literal: str) -> str:
        """Return a floating-point literal."""
        return literal

    def parts(self, name: str) -> tuple[str, str]:
        """Return the real and the imaginary part of a complex argument."""
        return self.real_part.format(name), self.imaginary_part.format(name)

    def call(self, function: str, *arguments: str) -> str:
        """Return a call of "abs", of "max", or of a function of the C library."""
        name = {"abs": self.absolute, "max": self.larger}.get(function, function)
        return f"{name}({', '.join(arguments)})"

    def power(self, base: str, exponent: int) -> str:
        """Return a whole power."""
        return f"{base}**({exponent})"

    def assign(self, name: str, value: str) -> str:
        """Return an assignment."""
        return f"{name} = {value}"

    @abstractmethod
    def cell(self, table: str, column: int) -> str:
        """Return an entry of the loop's present row."""

    @abstractmethod
    def loop(self, table: str, rows: int, body: Sequence[str]) -> list[str]:
        """Return a loop over the rows of a table."""

    @abstractmethod
    def function(self, f: Function) -> list[str]:
        """Return the whole function, which returns `result`, or `result` + i `imag`."""

    def _result(self, f: Function) -> str:
        if f.is_complex:
            return self.make_complex.format("result", "imag")
        return "result"


class _C99(Language):
    absolute = "fabs"
    larger = "fmax"
    real_part = "creal({})"
    imaginary_part = "cimag({})"
    make_complex = "{} + I * {}"

    def power(self, base: str, exponent: int) -> str:
        return f"pow({base}, {exponent})"

    def assign(self, name: str, value: str) -> str:
        return f"{name} = {value};"

    def cell(self, table: str, column: int) -> str:
        return f"{table}[i][{column}]"

    def loop(self, table: str, rows: int, body: Sequence[str]) -> list[str]:
        return [f"for (int i = 0; i < {rows}; i++) {{", *_indented(body), "}"]

    def function(self, f: Function) -> list[str]:
        types = {int: "int", float: "double", complex: "double complex"}
        declared = [f"{types[_type_of(name)]} {name}" for name in f.arguments]
        result_type = types[complex if f.is_complex else float]
        head = []
        if complex in map(_type_of, f.arguments):
            head.append("#include <complex.h>")
        head += ["#include <math.h>", ""]
        head += [f"// {line}" for line in f.comment]
        head.append(f"{result_type} {f.name}({', '.join(declared) or 'void'})")
        inside = []
        for name, rows in f.tables.items():
            inside.append(f"static const double {name}[][{len(rows[0])}] = {{")
            inside += _indented(["{" + ", ".join(row) + "}," for row in rows])
            inside.append("};")
        inside.append(f"double {', '.join(f.locals)};")
        # Without these, a compiler warns of the arguments on which the formula does not depend.
        inside += [f"(void){name};" for name in f.arguments if name not in f.used_arguments]
        inside += [*f.body, f"return {self._result(f)};"]
        return [*head, "{", *_indented(inside), "}"]


class _Python(Language):
    larger = "maximum"
    real_part = "{}.real"
    imaginary_part = "{}.imag"
    make_complex = "{} + 1j * {}"

    def cell(self, table: str, column: int) -> str:
        return f"row[{column}]"

    def loop(self, table: str, rows: int, body: Sequence[str]) -> list[str]:
        return [f"for row in {table}:", *_indented(body)]

    def function(self, f: Function) -> list[str]:
        summary, *details = f.comment
        inside = [f'"""{summary}', "", *details, '"""']
        inside += self._imports(f)
        for name, rows in f.tables.items():
            inside.append(f"{name} = (")
            inside += _indented([f"({', '.join(row)})," for row in rows])
            inside.append(")")
        inside += [*f.body, f"return {self._result(f)}"]
        return [f"def {f.name}({', '.join(f.arguments)}):", *_indented(inside)]

    def _imports(self, f: Function) -> list[str]:
        """Return the lines that choose numpy for arrays, so that numbers need only Python."""
        needed = set(f.calls) - {"abs", "max"}
        for_numbers = [f"from math import {', '.join(sorted(needed))}", "maximum = max"]
        if not f.arguments:
            return for_numbers
        reals = ", ".join(name for name in f.arguments if _type_of(name) is not complex)
        if reals:
            for_numbers.append(f"if any(isinstance(x, complex) for x in [{reals}]):")
            for_numbers.append(f'    raise TypeError("{reals} must be real")')
        from_numpy = ", ".join(sorted(needed | {"asarray", "maximum"}))
        for_arrays = [f"from numpy import {from_numpy.replace('atan2', 'arctan2 as atan2')}"]
        for name in f.arguments:
            kind = "complex" if _type_of(name) is complex else "float"
            for_arrays.append(f'{name} = asarray({name}).astype({kind}, casting="same_kind")')
        condition = f'if any(hasattr(x, "__len__") for x in [{", ".join(f.arguments)}]):'
        return [condition, *_indented(for_arrays), "else:", *_indented(for_numbers)]


class _Fortran(Language):
    real_part = "real({})"
    imaginary_part = "aimag({})"
    make_complex = "cmplx({}, {}, dp)"

    def real(self, literal: str) -> str:
        return literal + "_dp"

    def cell(self, table: str, column: int) -> str:
        return f"{table}({column + 1}, i)"

    def loop(self, table: str, rows: int, body: Sequence[str]) -> list[str]:
        return [f"do i = 1, {rows}", *_indented(body), "end do"]

    def function(self, f: Function) -> list[str]:
        inside = self._declarations(f)
        for name, rows in f.tables.items():
            for i, row in enumerate(rows, 1):  # one statement a row: continuations are limited
                inside.append(f"data {name}(:, {i}) / {', '.join(row)} /")
        inside += [*f.body, f"{f.name} = {self._result(f)}"]
        lines = [f"! {line}" for line in f.comment]
        lines.append(f"function {f.name}({', '.join(f.arguments)})")
        for line in _indented(inside):
            lines += _continued(line)
        lines.append(f"end function {f.name}")
        return lines

    def _declarations(self, f: Function) -> list[str]:
        types = {int: "integer", float: "real(dp)", complex: "complex(dp)"}
        lines = ["implicit none", "integer, parameter :: dp = kind(1.0d0)"]
        lines += [f"{types[_type_of(name)]}, intent(in) :: {name}" for name in f.arguments]
        result_type = types[complex if f.is_complex else float]
        lines.append(f"{result_type} :: {f.name}")
        lines += [f"real(dp) :: {name}" for name in f.locals]
        for name, rows in f.tables.items():
            lines.append(f"real(dp), save :: {name}({len(rows[0])}, {len(rows)})")
        lines.append("integer :: i")
        return lines


LANGUAGES: dict[str, Language] = {"c": _C99(), "fortran": _Fortran(), "python": _Python()}


def _type_of(argument: str) -> type:
    if argument == "Nt":
        return int
    if winding_of(argument):
        return complex
    return float


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"    {line}".rstrip() for line in lines]


def _continued(line: str) -> list[str]:
    """Split a long line of Fortran at its spaces."""
    if len(line) <= _LONGEST_FORTRAN_LINE:
        return [line]
    cut = line.rindex(" ", 0, _LONGEST_FORTRAN_LINE - len(" &"))
    return [line[:cut] + " &", *_continued(" " * 11 + line[cut:])]
