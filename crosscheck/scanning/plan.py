"""What a scan computes, and the work at one of its points."""

import hashlib
import json
import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from qcd1.crosscheck.exact_values.references import references
from qcd1.crosscheck.families.registry import family_of
from qcd1.crosscheck.scanning.axes import places_of_ends
from qcd1.crosscheck.scanning.records import WARNING_SEPARATOR, Entry, Parameters, Record
from qcd1.model import InputError, Model, limits
from qcd1.model.options import Option
from qcd1.model.quantities import Quantity, parse_quantities
from qcd1.model.seeds import point_seed
from qcd1.model.tables.parameters import PARAMETERS
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.settings import default_samples, require_simulation
from qcd1.presenting.progress import report

if TYPE_CHECKING:
    from qcd1.numeric.sampling.results import Run

MODES = ("exact", "simulate", "both")
_PILOTS_IN_A_RUN = 10
"""A pilot is this many times shorter than a run of the default length."""
_PILOT_MARGIN = 1.25
"""A run gets this many times the samples that its pilot predicts, whose error is uncertain too."""
_LARGEST_PULL = 1e300
"""It stands for an infinite pull, which strict JSON cannot hold."""


@dataclass(frozen=True)
class Task:
    """What is done at every point. It travels to the workers, so it holds no grid."""

    quantities: tuple[str, ...]
    mode: str
    digits: int
    samples: int | None
    target_error: float | None
    seed: int
    subset: Subset | str
    algorithm: str
    phase_quenched: bool = False

    def settings(self) -> dict[str, object]:
        """Return all that the numbers depend on."""
        if self.mode == "exact":
            omitted = {"samples", "target_error", "seed", "algorithm"}
        else:
            omitted = {"digits"}
        if not self.phase_quenched:  # stored scans of the full theory do not mention it
            omitted.add("phase_quenched")
        settings = {name: value for name, value in vars(self).items() if name not in omitted}
        settings["quantities"] = list(self.quantities)
        if isinstance(self.subset, Subset):
            settings |= self.subset.as_dict()
        return settings

    def require_possible(self, model: Model) -> None:
        """Raise `InputError` if the task plainly cannot be done at a point."""
        quantities = parse_quantities(self.quantities)
        for quantity in quantities:
            quantity.quenched(self.phase_quenched).require_meaning(model)
            if self.mode != "simulate":
                self._require_value(quantity.quenched(self.phase_quenched), model)
        if self.mode != "exact":
            require_simulation(
                model, quantities, self.samples, self.seed, None, self.algorithm, self.subset
            )

    def _require_value(self, quantity: Quantity, model: Model) -> None:
        try:
            family_of(model).require_value(quantity, model)
        except InputError as cause:
            if self.mode == "exact":
                raise
            remedy = f"{Option('mode', 'simulate')} needs no exact values"
            raise InputError(f"{cause}\n{remedy}") from None

    def __call__(self, models: Sequence[Model], threads: int | None) -> tuple[list[Record], float]:
        """Return the records of some points, and the seconds that they took."""
        start = time.perf_counter()
        if self.mode == "exact":
            records = [self._exact_record(model) for model in models]
        else:
            records = [self._simulated_record(model, threads) for model in models]
        return records, time.perf_counter() - start

    def _exact_record(self, model: Model) -> Record:
        entries = self.exact_entries(self.quantities, model)
        return {"parameters": model.as_dict(), "results": entries}

    def exact_entries(self, quantities: Sequence[str], model: Model) -> dict[str, Entry]:
        """Return the entries of some quantities in the record of an exact point."""
        values = references(
            quantities, model, self.digits, self.subset, phase_quenched=self.phase_quenched
        )
        entries = {name: value.as_dict() for name, value in values.items()}
        for entry in entries.values():
            entry.pop("error", None)  # that of a quadrature, which has limited the "digits" already
        return entries

    def _simulated_record(self, model: Model, threads: int | None) -> Record:
        samples = self.samples or default_samples(model) // _PILOTS_IN_A_RUN
        subset = self.subset
        if self.target_error:
            # The pilot only sizes the run. To stop a run once its error is small would bias it.
            pilot_seed = point_seed(self.seed, model, "pilot")
            pilot = self._simulate(model, samples, pilot_seed, subset, threads)
            samples = _samples_needed(pilot, samples, self.target_error)
            subset = pilot.subset  # so that "auto" is not searched for twice
        run = self._simulate(model, samples, point_seed(self.seed, model), subset, threads)
        entries = {name: estimate.as_dict() for name, estimate in run.results.items()}
        if self.mode == "both":
            _add_exact_values(entries, run)
        return {
            "parameters": model.as_dict(),
            "results": entries,
            "seed": run.seed,
            "samples": run.samples,
            "chains": run.chains,
            "subset": " ".join(map(str, run.subset.as_dict().values())),
            "warnings": WARNING_SEPARATOR.join(run.warnings),
            "doubts": run.doubts,
        }

    def _simulate(
        self, model: Model, samples: int, seed: int, subset: Subset | str, threads: int | None
    ) -> "Run":
        from qcd1.numeric.sampling.simulation import simulate  # which loads the compiler

        return simulate(
            model,
            self.quantities,
            samples=samples,
            seed=seed,
            threads=threads,
            subset=subset,
            algorithm=self.algorithm,
        )


def _samples_needed(pilot: "Run", pilot_samples: int, target_error: float) -> int:
    """Return the samples that bring all errors down to a target, as they fall like 1/√samples."""
    errors = []
    for estimate in pilot.results.values():
        errors.append(estimate.error)
        if estimate.imag:
            errors.append(estimate.imag.error)
    excess = min(max(errors) / target_error, 1e100)  # whose square must not overflow
    needed = pilot_samples * (_PILOT_MARGIN * excess**2)
    if needed > limits.SAMPLES:
        raise InputError(
            f"at {pilot.model}, {Option('target_error')} needs over {limits.SAMPLES:.0e} samples"
        )
    return max(pilot_samples // 10, math.ceil(needed))


def _add_exact_values(entries: Mapping[str, Entry], run: "Run") -> None:
    """Put the exact value and the pull beside each estimate."""
    from qcd1.crosscheck.selfcheck.simulations import rows_of

    for row in rows_of(run, run.model):
        entry = entries[row.quantity]
        prefix = "imag_" if row.imag else ""
        entry[prefix + "exact"] = float(f"{row.exact:.15g}")
        entry[prefix + "pull"] = max(-_LARGEST_PULL, min(row.pull, _LARGEST_PULL))


class Survey(NamedTuple):
    """What one pass over a scan's points finds."""

    fingerprint: str
    """A short name that only the same scan has."""
    names: list[str]
    """The parameters that some point states."""
    is_complex: bool


class _Line(NamedTuple):
    """The points that differ only along the last axis."""

    representatives: list[Model]
    """If these models are valid, so are all on the line."""
    parameters: Iterable[Parameters]
    """Those of every point."""


@dataclass(frozen=True)
class Plan:
    """A task at every combination of the axes' values. Points are made when they are needed."""

    axes: Mapping[str, Sequence[str]]
    fixed: Parameters
    task: Task

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def model(self, place: int) -> Model:
        """Return a point; the last axis runs fastest."""
        texts = {}
        for name in reversed(list(self.axes)):
            place, index = divmod(place, len(self.axes[name]))
            texts[name] = self.axes[name][index]
        return Model(**texts, **self.fixed)

    def each_parameters(self) -> Iterator[Parameters]:
        """Yield the parameters of each point, as the files hold them."""
        for line in self._lines():
            yield from line.parameters

    @cached_property
    def survey(self) -> Survey:
        """The outcome of a pass over all points, which raises `InputError` for a bad one."""
        # The fingerprint hashes the JSON text [[point, point, …], settings], piece by piece.
        encoder = json.JSONEncoder(sort_keys=True)
        digest = hashlib.sha256(b"[[")
        stated: Parameters = {}
        is_complex = False
        done = 0
        for line in self._lines():
            for model in line.representatives:
                self.task.require_possible(model)
                is_complex |= model.is_complex
            for parameters in line.parameters:
                stated |= parameters
                if done:
                    digest.update(b", ")
                digest.update(encoder.encode(parameters).encode())
                done += 1
            report("Planning", done, len(self))
        digest.update(f"], {encoder.encode(self.task.settings())}]".encode())
        return Survey("s" + digest.hexdigest()[:15], list(stated), is_complex)

    def _lines(self) -> Iterator[_Line]:
        if not self.axes:
            yield self._line_in_full(start=0, length=1)
            return
        name = list(self.axes)[-1]
        ends = places_of_ends(name, self.axes[name])
        for start in range(0, len(self), len(self.axes[name])):
            yield self._line_from_ends(start, name, ends)

    def _line_in_full(self, start: int, length: int) -> _Line:
        models = [self.model(place) for place in range(start, start + length)]
        return _Line(models, map(Model.as_dict, models))

    def _line_from_ends(self, start: int, name: str, ends: Sequence[int]) -> _Line:
        """Return a line along the axis `name`, with as few models as possible: they are slow.

        The other points copy the parameters of an end, and change that one text. The exception
        is a value that a model omits from its parameters, such as β = 0.
        """
        texts = self.axes[name]
        omitted = str(PARAMETERS[name].omitted)
        models = {texts[end]: self.model(start + end) for end in ends}
        templates = [model for text, model in models.items() if text != omitted]
        template = templates[0].as_dict() if templates else {}
        if name not in template:  # there are no ends, or the model restates it, as amu by mu_over_t
            return self._line_in_full(start, len(texts))
        if omitted in texts:
            models[omitted] = self.model(start + texts.index(omitted))

        def parameters_at(text: str) -> Parameters:
            if text in models:
                return models[text].as_dict()
            return {**template, name: text}

        return _Line(list(models.values()), map(parameters_at, texts))
