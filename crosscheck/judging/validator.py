"""One source under judgement, which can be read and judged again in other ways."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from qcd1.crosscheck.judging.assessment import Assessment, assess
from qcd1.crosscheck.judging.conventions import convention
from qcd1.crosscheck.judging.options import Options
from qcd1.crosscheck.judging.pulls import Judge
from qcd1.crosscheck.reading.advice import CHAIN, COLUMNS, RefusalError, Remedy
from qcd1.crosscheck.reading.dataset import Dataset
from qcd1.crosscheck.reading.notes import Ambiguity
from qcd1.crosscheck.reading.sources import Reader
from qcd1.model import InputError
from qcd1.model.options import Option, together

_MOST_AMBIGUITIES = 8
_GAUGE_COUPLINGS = {"beta", "beta1", "beta2"}


@dataclass(frozen=True)
class Validator:
    """A source and its options. The reader keeps the parsed files, and the judge exact values."""

    reader: Reader
    options: Options
    judge: Judge

    def with_options(self, **changes: Any) -> "Validator":
        """Return the validator of the same source under other `Options`."""
        return dataclasses.replace(self, options=dataclasses.replace(self.options, **changes))

    def read(self) -> Dataset:
        """Read the source."""
        return self.reader.read(self.options)

    def attempt(self, **changes: Any) -> Assessment | None:
        """Return the assessment under other `Options`, unless the data do not allow them."""
        other = self.with_options(**changes)
        try:
            return assess(other.read(), other.options, self.judge)
        except InputError:
            return None

    def in_stated_theory(self, dataset: Dataset) -> "Validator":
        """Turn to the phase-quenched theory if the data say that they belong to it."""
        conventions = self.options.conventions
        unmarked = [datum for datum in dataset.data if not datum.is_quenched]
        if len(unmarked) == len(dataset.data) or conventions.phase_quenched:
            return self
        if unmarked:
            raise InputError(
                f"some rows are marked as phase-quenched, but {unmarked[0].place} is not\n"
                f"Validate them apart, or add {convention('phase_quenched')} if all of them are."
            )
        return self.with_options(conventions=dataclasses.replace(conventions, phase_quenched=True))

    def require_no_other_reading(self, ambiguities: list[Ambiguity]) -> None:
        """Refuse failing data that would pass if one name, or all, had their other meaning."""
        choices = [[ambiguity] for ambiguity in ambiguities[:_MOST_AMBIGUITIES]]
        if len(ambiguities) > 1:
            choices.append(ambiguities)
        for chosen in choices:
            # Where two rename one column, the first must win, so it comes last.
            pairs = tuple(pair for ambiguity in reversed(chosen) for pair in ambiguity.columns)
            renaming = self.options.renaming.with_pairs(pairs)
            other = self.attempt(renaming=renaming)
            if other and other.agrees:
                texts = "; ".join(ambiguity.text for ambiguity in chosen[:2])
                raise InputError(
                    f"{texts}; the verdict depends on this reading\n"
                    f"If so, use {renaming.as_option()}; if not, say with {COLUMNS} what it is."
                )

    def advised(self, error: InputError) -> InputError:
        """Return an error with the remedies that were tried and found to work."""
        remedies = self.working_remedies(error)
        if not remedies:
            return InputError(str(error))
        advice = " ".join(f"{remedy.condition}, {self._steps(remedy)}." for remedy in remedies)
        if isinstance(error, RefusalError):
            return InputError(f"{error.cause}\n{advice}")
        cause, *earlier_advice = str(error).splitlines()
        return InputError(f"{cause}\n{' '.join([*earlier_advice, advice])}")

    def working_remedies(self, error: InputError) -> list[Remedy]:
        """Try a refusal's own remedies, or else those for parameters that make no model."""
        if isinstance(error, RefusalError):
            return [remedy for remedy in error.remedies if self._can_read(remedy)]
        return [remedy for remedy in self._remedies_for_parameters() if self._can_judge(remedy)]

    def _remedies_for_parameters(self) -> Iterator[Remedy]:
        try:
            stated = {name for datum in self.read().data for name in datum.parameters}
        except InputError:
            stated = set()
        if stated & _GAUGE_COUPLINGS and stated <= {*_GAUGE_COUPLINGS, "nc", "group"}:
            yield Remedy("If there are no quarks", {"parameters": {"nf": 0}})
        if not self.options.ignore_comments:
            yield Remedy("If the comments are about something else", {"ignore_comments": True})

    def _with_remedy(self, remedy: Remedy) -> "Validator":
        changes = dict(remedy.changes)
        if "columns" in changes:
            changes["renaming"] = self.options.renaming.with_pairs(changes.pop("columns"))
        added = {name: str(value) for name, value in changes.pop("parameters", {}).items()}
        return self.with_options(given={**self.options.given, **added}, **changes)

    def _can_read(self, remedy: Remedy) -> bool:
        """Whether a remedy leads to data, or to a question that does not touch it again."""
        try:
            dataset = self._with_remedy(remedy).read()
        except RefusalError as refusal:
            questions = [refusal]
        except InputError:
            return False
        else:
            questions = dataset.notes.refusals
            if not (dataset.data or dataset.notes.obstacles):
                return False
        if questions and "columns" in remedy.changes:
            return False
        further_remedies = [further for question in questions for further in question.remedies]
        return all(
            further.changes.keys().isdisjoint(remedy.changes) for further in further_remedies
        )

    def _can_judge(self, remedy: Remedy) -> bool:
        assessment = self._with_remedy(remedy).attempt()
        return bool(assessment and assessment.rows)

    def _steps(self, remedy: Remedy) -> str:
        """Return what the user must type."""
        if remedy.changes.get("chain") is False:
            return f"leave out {CHAIN}"
        options = []
        for name, value in remedy.changes.items():
            if name == "columns":
                options.append(self._with_remedy(remedy).options.renaming.as_option())
            elif name == "parameters":
                options += [Option(*parameter) for parameter in value.items()]
            else:
                options.append(Option(name, value))
        verb = "use" if "columns" in remedy.changes else "add"
        return f"{verb} {together(*options)}"
