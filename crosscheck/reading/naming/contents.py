"""What the cells of a column look like, which helps to settle its meaning."""

from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.reading.cells import parse_either_mark
from qcd1.crosscheck.reading.formats.splitting import is_numberish
from qcd1.crosscheck.reading.values import is_empty, is_measured
from qcd1.presenting.arrays import Array

_SAMPLE = 100


class Content(NamedTuple):
    """A description of some cells from the start of a column and from all over it."""

    texts: list[str]
    numbers: list[complex]
    has_errors: bool
    is_complex: bool

    @property
    def is_numeric(self) -> bool:
        """Whether any cell is a number."""
        return bool(self.numbers) or self.has_errors

    @property
    def has_digits(self) -> bool:
        """Whether any cell is a number or was meant as one, such as NaN."""
        return self.is_numeric or any(map(is_numberish, self.texts))

    @property
    def is_whole(self) -> bool:
        """Whether the cells are integers."""
        whole = all(not x.imag and x.real.is_integer() for x in self.numbers)
        return whole and bool(self.numbers) and not self.has_errors

    @property
    def runs_one_way(self) -> bool:
        """Whether the first numbers rise or fall, as times do and step sizes do not."""
        moves = np.sign(np.diff(np.real(self.numbers[:_SAMPLE])))
        if len(moves) < 4 or not moves[:4].all():
            return False
        return bool(abs(moves.mean()) > 0.5)  # a time starts again with each replica

    @property
    def largest(self) -> float:
        """The largest modulus."""
        return max(map(abs, self.numbers), default=0)

    @property
    def could_be_errors(self) -> bool:
        """Whether the cells are plain numbers that are not negative."""
        positive = all(x.real >= 0 and x.imag >= 0 for x in self.numbers)
        return positive and bool(self.numbers) and not self.has_errors


def content_of(cells: Array) -> Content:
    """Return what a column holds."""
    spread = np.linspace(0, len(cells) - 1, _SAMPLE).astype(int)
    rows = np.union1d(np.arange(min(len(cells), _SAMPLE)), spread)
    if cells.dtype.kind in "biufc" and (cells[rows] == cells[0]).all():
        rows = np.union1d(rows, [np.argmax(cells != cells[0])])  # as of a sign that is rarely −1
    texts, numbers, has_errors, is_complex = [], [], False, np.iscomplexobj(cells)
    for cell in cells[rows]:
        if is_empty(cell):
            continue
        if is_measured(cell):
            texts.append("")
            has_errors |= getattr(cell, "error", 0) is not None or bool(cell.ensembles)
            if not has_errors:
                numbers.append(complex(cell.value))
            continue
        texts.append(cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell))
        parsed = parse_either_mark(texts[-1])
        if parsed and parsed.real:
            numbers.append(
                complex(parsed.real.value, float(parsed.imag.value) if parsed.imag else 0)
            )
            has_errors |= parsed.real.error is not None
            is_complex |= parsed.is_complex
    return Content(texts, numbers, has_errors, is_complex)
