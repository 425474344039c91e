"""One source under judgement, which can be read and judged again in other ways."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from qcd1.crosscheck.judging.assessment import Assessment, Rules, assess
from qcd1.crosscheck.judging.pulls import Judge
from qcd1.crosscheck.reading.advice import COLUMNS
from qcd1.crosscheck.reading.dataset import Ambiguity, Request
from qcd1.crosscheck.reading.sources import Reader
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.model import InputError
from qcd1.model.options import Option

_MOST_AMBIGUITIES = 8


@dataclass(frozen=True)
class Case:
    """The source, how the user asks to read and to judge it, and the exact values so far."""

    reader: Reader
    request: Request
    rules: Rules
    judge: Judge

    def assessment(self) -> Assessment:
        """Read and judge the source."""
        return assess(self.reader.read(self.request), self.request, self.rules, self.judge)

    def attempt(self, order: int | None = None, **changes: Any) -> Assessment | None:
        """Return the assessment under a changed `Request`, unless the data do not allow that."""
        request = dataclasses.replace(self.request, **changes)
        rules = dataclasses.replace(self.rules, order=order or self.rules.order)
        try:
            return dataclasses.replace(self, request=request, rules=rules).assessment()
        except InputError:
            return None

    def require_no_other_reading(self, ambiguities: list[Ambiguity]) -> None:
        """Refuse failing data that would pass if some name had its other meaning."""
        for ambiguity in ambiguities:
            if ambiguity.remedy:
                raise InputError(
                    f"{ambiguity.text}; the verdict rests on that\n"
                    f"If so, {ambiguity.remedy}; if not, say with {COLUMNS} what it is."
                )
        choices = [[ambiguity] for ambiguity in ambiguities[:_MOST_AMBIGUITIES]]
        if len(ambiguities) > 1:
            choices.append(ambiguities)
        for chosen in choices:
            renaming = self._renaming(chosen)
            other = self.attempt(renaming=renaming)
            if other and other.agrees:
                names = renaming.positional or [f"{old}={new}" for old, new in renaming.renamed]
                option = Option("columns", ",".join(names))
                texts = "; ".join(ambiguity.text for ambiguity in chosen[:2])
                raise InputError(
                    f"{texts}; the verdict rests on that\n"
                    f"If so, use {option}; if not, say with {COLUMNS} what it is."
                )

    def _renaming(self, ambiguities: list[Ambiguity]) -> Renaming:
        """Return the user's own names with the other meanings added."""
        lists = [ambiguity.columns for ambiguity in ambiguities if not ambiguity.columns[0][0]]
        if lists:
            usual = self.request.renaming.positional or [name for _, name in lists[0]]
            names = list(usual)
            for own in (own for own in lists if len(own) == len(usual)):
                names = [
                    new if new != old else now
                    for (_, new), old, now in zip(own, usual, names, strict=True)
                ]
            return Renaming(tuple(names) if len(lists) > 1 else tuple(name for _, name in lists[0]))
        pairs = dict(self.request.renaming.renamed)
        for ambiguity in ambiguities[::-1]:
            pairs |= dict(ambiguity.columns)
        return Renaming(renamed=tuple(pairs.items()))
