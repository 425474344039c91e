"""The few statements that generated functions need, in C, Fortran and Python."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass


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


class Language:
    """C99; subclasses say where other languages differ."""

    absolute, larger = "fabs", "fmax"
    real_part, imaginary_part, make_complex = "creal({})", "cimag({})", "{} + I * {}"

    def real(self, literal: str) -> str:
        """Return a floating-point literal."""
        return literal

    def parts(self, name: str) -> tuple[str, str]:
        """Return the real and the imaginary part of a complex argument."""
        return self.real_part.format(name), self.imaginary_part.format(name)

    def call(self, function: str, *arguments: str) -> str:
        """Return a call of a function of the C library."""
        name = {"abs": self.absolute, "max": self.larger}.get(function, function)
        return f"{name}({', '.join(arguments)})"

    def power(self, base: str, exponent: int) -> str:
        """Return a whole power."""
        return f"pow({base}, {exponent})"

    def cell(self, table: str, column: int) -> str:
        """Return an entry of the loop's present row."""
        return f"{table}[i][{column}]"

    def assign(self, name: str, value: str) -> str:
        """Return an assignment."""
        return f"{name} = {value};"

    def loop(self, table: str, rows: int, body: Sequence[str]) -> list[str]:
        """Return a loop over the rows of a table."""
        return [f"for (int i = 0; i < {rows}; i++) {{", *_indented(body), "}"]

    def function(self, f: Function) -> list[str]:
        """Return the whole function, which returns `result`, or `result` + i `imag`."""
        kinds = {"Nt": "int", "trP": "double complex"}
        arguments = ", ".join(f"{kinds.get(a[:3], 'double')} {a}" for a in f.arguments) or "void"
        inside = []
        for name, rows in f.tables.items():
            cells = _indented([f"{{{', '.join(row)}}}," for row in rows])
            inside += [f"static const double {name}[][{len(rows[0])}] = {{", *cells, "};"]
        unused = [a for a in f.arguments if not re.search(rf"\b{a}\b", " ".join(f.body))]
        inside += [f"double {', '.join(f.locals)};", *(f"(void){a};" for a in unused)]
        return [
            *(["#include <complex.h>"] if "trP" in f.arguments else []),
            "#include <math.h>",
            "",
            *(f"// {line}" for line in f.comment),
            f"{'double complex' if f.is_complex else 'double'} {f.name}({arguments})",
            "{",
            *_indented([*inside, *f.body, f"return {self._result(f)};"]),
            "}",
        ]

    def _result(self, f: Function) -> str:
        return self.make_complex.format("result", "imag") if f.is_complex else "result"


class _Python(Language):
    absolute, larger = "abs", "maximum"
    real_part, imaginary_part, make_complex = "{}.real", "{}.imag", "{} + 1j * {}"

    def power(self, base: str, exponent: int) -> str:
        return f"{base}**({exponent})"

    def cell(self, table: str, column: int) -> str:
        return f"row[{column}]"

    def assign(self, name: str, value: str) -> str:
        return f"{name} = {value}"

    def loop(self, table: str, rows: int, body: Sequence[str]) -> list[str]:
        return [f"for row in {table}:", *_indented(body)]

    def function(self, f: Function) -> list[str]:
        inside = [f'"""{f.comment[0]}', "", *f.comment[1:], '"""']
        inside += self._imports(f)
        for name, rows in f.tables.items():
            inside += [f"{name} = (", *_indented([f"({', '.join(row)})," for row in rows]), ")"]
        inside += [*f.body, f"return {self._result(f)}"]
        return [f"def {f.name}({', '.join(f.arguments)}):", *_indented(inside)]

    def _imports(self, f: Function) -> list[str]:
        """Return the lines that choose numpy for arrays, so that numbers need only Python."""
        called = set(re.findall(r"\b([a-z]\w*)\(", " ".join(f.body))) - {"abs", "maximum"}
        plain = [f"from math import {', '.join(sorted(called))}", "maximum = max"]
        if not f.arguments:
            return plain
        arguments = ", ".join(f.arguments)
        names = sorted(called | {"asarray", "maximum"})
        arrays = [f"from numpy import {', '.join(names).replace('atan2', 'arctan2 as atan2')}"]
        reals = [name for name in f.arguments if "trP" not in name]
        for name in f.arguments:
            kind = "float" if name in reals else "complex"
            arrays.append(f'{name} = asarray({name}).astype({kind}, casting="same_kind")')
        if reals:
            plain.append(f"if any(isinstance(x, complex) for x in [{', '.join(reals)}]):")
            plain.append(f'    raise TypeError("{", ".join(reals)} must be real")')
        condition = f'if any(hasattr(x, "__len__") for x in [{arguments}]):'
        return [condition, *_indented(arrays), "else:", *_indented(plain)]


class _Fortran(_Python):
    larger = "max"
    real_part, imaginary_part, make_complex = "real({})", "aimag({})", "cmplx({}, {}, dp)"

    def real(self, literal: str) -> str:
        return literal + "_dp"

    def cell(self, table: str, column: int) -> str:
        return f"{table}({column + 1}, i)"

    def loop(self, table: str, rows: int, body: Sequence[str]) -> list[str]:
        return [f"do i = 1, {rows}", *_indented(body), "end do"]

    def function(self, f: Function) -> list[str]:
        kinds = {"Nt": "integer", "trP": "complex(dp)"}
        inside = [
            "implicit none",
            "integer, parameter :: dp = kind(1.0d0)",
            *(f"{kinds.get(a[:3], 'real(dp)')}, intent(in) :: {a}" for a in f.arguments),
            f"{'complex' if f.is_complex else 'real'}(dp) :: {f.name}",
            *(f"real(dp) :: {name}" for name in f.locals),
            *(f"real(dp), save :: {name}({len(t[0])}, {len(t)})" for name, t in f.tables.items()),
            "integer :: i",
        ]
        for name, rows in f.tables.items():  # one statement a row: continuations are limited
            inside += [f"data {name}(:, {i}) / {', '.join(r)} /" for i, r in enumerate(rows, 1)]
        inside += [*f.body, f"{f.name} = {self._result(f)}"]
        return [
            *(f"! {line}" for line in f.comment),
            f"function {f.name}({', '.join(f.arguments)})",
            *(piece for line in _indented(inside) for piece in _continued(line)),
            f"end function {f.name}",
        ]


LANGUAGES = {"c": Language(), "fortran": _Fortran(), "python": _Python()}


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"    {line}".rstrip() for line in lines]


def _continued(line: str) -> list[str]:
    """Split a Fortran line well short of the standard's 132 characters."""
    if len(line) <= 100:
        return [line]
    cut = line.rindex(" ", 0, 98)
    return [line[:cut] + " &", *_continued(" " * 11 + line[cut:])]
