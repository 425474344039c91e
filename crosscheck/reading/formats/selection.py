"""The lines of a text that the user wants read."""

import re
from collections.abc import Iterable
from typing import IO, NamedTuple

from qcd1.crosscheck.reading.advice import LINES, SKIP_LINES
from qcd1.crosscheck.reading.formats.splitting import Line
from qcd1.model import InputError
from qcd1.model.exact import shown


class Selection(NamedTuple):
    """The lines after the first `skip_lines` in which the regular expression `lines` is found."""

    skip_lines: int = 0
    lines: str = ""

    def __bool__(self) -> bool:
        return bool(self.skip_lines or self.lines)

    def copy(self, chunks: Iterable[str], target: IO[bytes]) -> dict[str, list[int]]:
        """Write a text with the other lines blank, so that all keep their numbers.

        Return the numbers of those others, by the reason.
        """
        pattern = line_pattern(self.lines)
        number = 0
        is_empty = True
        skipped: list[int] = []
        unmatched: list[int] = []
        for chunk in chunks:
            lines = chunk.split("\n")
            for index, line in enumerate(lines):
                number += 1
                if number <= self.skip_lines:
                    skipped.append(number)
                    lines[index] = ""
                elif not pattern.search(line):
                    unmatched.append(number)
                    lines[index] = ""
            if any(lines):
                is_empty = False
            target.write("\n".join(lines).encode() + b"\n")
        target.seek(0)
        return _by_reason(skipped, unmatched, is_empty)

    def choose(self, lines: list[Line]) -> tuple[list[Line], dict[str, list[int]]]:
        """Return the wanted ones among numbered lines, and the others' numbers by the reason."""
        pattern = line_pattern(self.lines)
        chosen: list[Line] = []
        skipped: list[int] = []
        unmatched: list[int] = []
        for number, line in lines:
            if number <= self.skip_lines:
                skipped.append(number)
            elif pattern.search(line):
                chosen.append((number, line))
            else:
                unmatched.append(number)
        return chosen, _by_reason(skipped, unmatched, is_empty=not chosen)


def _by_reason(skipped: list[int], unmatched: list[int], is_empty: bool) -> dict[str, list[int]]:
    """Return the lines that were dropped, or refuse a selection that leaves nothing."""
    if is_empty:
        raise InputError(f"no line is left by {LINES if unmatched else SKIP_LINES}")
    return {"skipped as asked": skipped, "without the pattern": unmatched}


def line_pattern(text: str) -> re.Pattern[str]:
    """Return a user's regular expression."""
    try:
        return re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(
            f"{LINES} takes a regular expression, not {shown(text)}: {error}"
        ) from None
