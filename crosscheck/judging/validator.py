"""One source under judgement, which can be read and judged again in other ways."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from qcd1.crosscheck.judging.assessment import Assessment, Rules, assess
from qcd1.crosscheck.judging.conventions import convention
from qcd1.crosscheck.judging.pulls import Judge
from qcd1.crosscheck.reading.advice import CHAIN, COLUMNS, RefusalError, Remedy
from qcd1.crosscheck.reading.dataset import Dataset, Request
from qcd1.crosscheck.reading.notes import Ambiguity
from qcd1.crosscheck.reading.sources import Reader
from qcd1.model import InputError
from qcd1.model.options import Option, together

_MOST_AMBIGUITIES = 8
_GAUGE = ("beta", "beta1", "beta2")


@dataclass(frozen=True)
class Validator:
    """The source, how the user asks to read and to judge it, and the exact values so far."""

    reader: Reader
    request: Request
    rules: Rules
    judge: Judge

    def assessment(self) -> Assessment:
        """Read and judge the source."""
        return assess(self.reader.read(self.request), self.request, self.rules, self.judge)

    def in_stated_theory(self, dataset: Dataset) -> "Validator":
        """Return the case of the phase-quenched theory if the data say that they belong to it."""
        unmarked = [datum for datum in dataset.data if not datum.is_quenched]
        if len(unmarked) == len(dataset.data) or self.rules.conventions.phase_quenched:
            return self
        if unmarked:
            raise InputError(
                f"some rows are marked as phase-quenched, but {unmarked[0].place} is not\n"
                f"Validate them apart, or add {convention('phase_quenched')} if all of them are."
            )
        conventions = dataclasses.replace(self.rules.conventions, phase_quenched=True)
        rules = dataclasses.replace(self.rules, conventions=conventions)
        return dataclasses.replace(self, rules=rules)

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
        choices = [[ambiguity] for ambiguity in ambiguities[:_MOST_AMBIGUITIES]]
        if len(ambiguities) > 1:
            choices.append(ambiguities)
        for chosen in choices:
            pairs = tuple(pair for ambiguity in chosen[::-1] for pair in ambiguity.columns)
            renaming = self.request.renaming.with_pairs(pairs)
            other = self.attempt(renaming=renaming)
            if other and other.agrees:
                texts = "; ".join(ambiguity.text for ambiguity in chosen[:2])
                raise InputError(
                    f"{texts}; the verdict depends on this reading\n"
                    f"If so, use {renaming.as_option()}; if not, say with {COLUMNS} what it is."
                )

    def advised(self, error: InputError) -> InputError:
        """Return an error with the remedies that were found to work."""
        remedies = error.remedies if isinstance(error, RefusalError) else ()
        working = [remedy for remedy in remedies if self._can_read(remedy)]
        if isinstance(error, RefusalError) and working:
            return InputError(f"{error.cause}\n{self._advice(working)}")
        if working := [remedy for remedy in self._general(error) if self._can_judge(remedy)]:
            first, *rest = str(error).splitlines()
            return InputError(f"{first}\n{' '.join([*rest, self._advice(working)])}")
        return InputError(str(error))

    def _general(self, error: InputError) -> Iterator[Remedy]:
        """Yield the remedies for parameters that make no model."""
        if isinstance(error, RefusalError):
            return
        try:
            stated = {name for d in self.reader.read(self.request).data for name in d.parameters}
        except InputError:
            stated = set()
        if stated & set(_GAUGE) and stated <= {*_GAUGE, "nc", "group"}:
            yield Remedy("If there are no quarks", {"parameters": {"nf": 0}})
        if not self.request.ignore_comments:
            yield Remedy("If the comments are about something else", {"ignore_comments": True})

    def _changed(self, remedy: Remedy) -> Request:
        changes = dict(remedy.changes)
        if "columns" in changes:
            changes["renaming"] = self.request.renaming.with_pairs(changes.pop("columns"))
        added = {name: str(value) for name, value in changes.pop("parameters", {}).items()}
        return dataclasses.replace(self.request, given={**self.request.given, **added}, **changes)

    def _can_read(self, remedy: Remedy) -> bool:
        """Whether a remedy leads to data, or to a question that does not touch it again."""
        try:
            found = self.reader.read(self._changed(remedy))
            questions, has_data = found.notes.refusals, bool(found.data or found.notes.obstacles)
        except RefusalError as refusal:
            questions, has_data = [refusal], True
        except InputError:
            return False
        touched = {name for q in questions for other in q.remedies for name in other.changes}
        if questions and "columns" in remedy.changes:
            return False
        return has_data and touched.isdisjoint(remedy.changes)

    def _can_judge(self, remedy: Remedy) -> bool:
        result = dataclasses.replace(self, request=self._changed(remedy)).attempt()
        return bool(result and result.rows)

    def _advice(self, remedies: list[Remedy]) -> str:
        return " ".join(f"{remedy.condition}, {self._steps(remedy)}." for remedy in remedies)

    def _steps(self, remedy: Remedy) -> str:
        if remedy.changes.get("chain") is False:
            return f"leave out {CHAIN}"
        changes = {**remedy.changes, **remedy.changes.get("parameters", {})}
        options = [
            self._changed(remedy).renaming.as_option() if name == "columns" else Option(name, value)
            for name, value in changes.items()
            if name != "parameters"
        ]
        return f"{'use' if 'columns' in changes else 'add'} {together(*options)}"
