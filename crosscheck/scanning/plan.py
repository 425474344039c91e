"""What a scan computes, and the work at one of its points."""

import hashlib
import json
import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qcd1.crosscheck.exact_values.references import references
from qcd1.model import InputError, Model, limits
from qcd1.model.exact import complex_text, exact_complex, shown
from qcd1.model.options import Option, missing_flavours
from qcd1.model.quantities import parse_quantities
from qcd1.model.ranges import complex_list
from qcd1.model.seeds import point_seed
from qcd1.model.tables.parameters import ANY_POTENTIAL, CONTINUOUS, NUMBERS, PARAMETERS
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.doubts import stored_doubts
from qcd1.numeric.sampling.settings import require_simulation
from qcd1.presenting.progress import report
from qcd1.symbolic.evaluation.arrays.points import extremes

Record: TypeAlias = dict[str, Any]
"""One finished point, as in the JSON format. A simulated one has its `doubts` too."""

MODES = ("exact", "simulate", "both")
_PILOT_SAMPLES = 10**5
_PILOT_MARGIN = 1.25
_LARGEST = Fraction(10**300)


def with_doubts(record: Record) -> Record:
    """Return a record with its doubts, which stored scans hold only as warnings."""
    if "doubts" in record or "warnings" not in record:
        return record
    return {**record, "doubts": stored_doubts(record["warnings"].split(" / "))}


def parse_axes(parameters: Mapping[str, Any]) -> tuple[dict[str, list[str]], dict[str, Any]]:
    """Return the values of each numeric parameter as exact text, and the other parameters."""
    for name in parameters.keys() - PARAMETERS.keys():
        raise InputError(f"{shown(name)} is not a parameter of the model")
    if not parameters.keys() & {"nf", "flavours", "model"}:
        raise InputError(missing_flavours("1-6"))
    axes = {name: _values(name, parameters[name]) for name in NUMBERS if name in parameters}
    if not 0 < math.prod(map(len, axes.values())) <= limits.POINTS:
        raise InputError(f"a scan has from 1 to {limits.POINTS:,} points")
    return axes, {name: value for name, value in parameters.items() if name not in axes}


def _values(name: str, given: Any) -> list[str]:
    if isinstance(given, str):
        numbers = complex_list(given, name)
    else:
        numbers = [
            exact_complex(x, name) for x in (given if isinstance(given, Iterable) else [given])
        ]
    return list(dict.fromkeys(map(complex_text, numbers)))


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

    def settings(self) -> dict[str, Any]:
        """Return all that the numbers depend on."""
        subset = {"subset": self.subset} if isinstance(self.subset, str) else self.subset.as_dict()
        unused = (
            ("samples", "target_error", "seed", "algorithm")
            if self.mode == "exact"
            else ("digits",)
        )
        own = {name: value for name, value in vars(self).items() if name not in unused}
        if not self.phase_quenched:  # stored scans of the full theory do not mention it
            own.pop("phase_quenched", None)
        return {**own, "quantities": list(self.quantities), **subset}

    def require_possible(self, model: Model) -> None:
        """Raise `InputError` if the task plainly cannot be done at a point."""
        wanted = parse_quantities(self.quantities)
        for quantity in wanted:
            quantity.quenched(self.phase_quenched).require_meaning(model)
        if self.mode != "exact":
            samples = self.samples or _PILOT_SAMPLES
            require_simulation(model, wanted, samples, self.seed, None, self.algorithm)

    def __call__(self, models: Sequence[Model], threads: int | None) -> tuple[list[Record], float]:
        """Return the records of some points, and the time that they took."""
        start = time.perf_counter()
        records = [
            self._exact(m) if self.mode == "exact" else self._simulated(m, threads) for m in models
        ]
        return records, time.perf_counter() - start

    def _exact(self, model: Model) -> Record:
        return {"parameters": model.as_dict(), "results": self.exact(self.quantities, model)}

    def exact(self, quantities: Sequence[str], model: Model) -> dict[str, dict[str, Any]]:
        """Return the entries of some quantities in the record of an exact point."""
        results = {}
        values = references(
            quantities, model, self.digits, self.subset, phase_quenched=self.phase_quenched
        )
        for name, known in values.items():
            results[name] = {key: x for key, x in known.as_dict().items() if key != "error"}
        return results

    def _simulated(self, model: Model, threads: int | None) -> Record:
        from qcd1.crosscheck.selfcheck.simulations import rows_of
        from qcd1.numeric.sampling.simulation import simulate

        options: dict[str, Any] = {
            "threads": threads,
            "subset": self.subset,
            "algorithm": self.algorithm,
        }
        samples = self.samples or _PILOT_SAMPLES
        if self.target_error:  # the pilot only sizes the run: stopping on an error would bias it
            pilot = simulate(
                model,
                self.quantities,
                samples=samples,
                seed=point_seed(self.seed, model, "pilot"),
                **options,
            )
            worst = max(max(e.error, e.imag.error if e.imag else 0) for e in pilot.results.values())
            factor = _PILOT_MARGIN * min(worst / self.target_error, 1e100) ** 2
            if samples * factor > limits.SAMPLES:
                raise InputError(
                    f"at {model}, {Option('target_error')} needs over {limits.SAMPLES:.0e} samples"
                )
            samples, options["subset"] = (
                max(samples // 10, math.ceil(samples * factor)),
                pilot.subset,
            )
        run = simulate(
            model, self.quantities, samples=samples, seed=point_seed(self.seed, model), **options
        )
        results = {name: estimate.as_dict() for name, estimate in run.results.items()}
        for row in rows_of(run, model) if self.mode == "both" else ():
            prefix = "imag_" if row.imag else ""
            results[row.quantity][prefix + "exact"] = float(f"{row.exact:.15g}")
            results[row.quantity][prefix + "pull"] = max(-1e300, min(row.pull, 1e300))
        subset = " ".join(map(str, run.subset.as_dict().values()))
        about = {"seed": run.seed, "samples": run.samples, "chains": run.chains, "subset": subset}
        return {
            "parameters": model.as_dict(),
            "results": results,
            **about,
            "warnings": " / ".join(run.warnings),
            "doubts": run.doubts,
        }


class Survey(NamedTuple):
    """What one pass over a scan's points finds."""

    fingerprint: str
    """A short name that only the same scan has."""
    names: list[str]
    """The parameters that some point states."""
    is_complex: bool


@dataclass(frozen=True)
class Plan:
    """A task at every combination of the axes' values. Points are made when they are needed."""

    axes: Mapping[str, Sequence[str]]
    fixed: Mapping[str, Any]
    task: Task

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def model(self, place: int) -> Model:
        """Return a point; the last axis runs fastest."""
        texts = {}
        for name in reversed(list(self.axes)):
            place, own = divmod(place, len(self.axes[name]))
            texts[name] = self.axes[name][own]
        return Model(**texts, **self.fixed)

    def _rows(self) -> Iterator[tuple[list[Model], Iterable[dict[str, Any]]]]:
        """Yield runs of points: the models that stand for each run, and all its parameters.

        Along the last axis only that text changes, so its ends stand for the other values. The
        value that a model omits, such as β = 0, stands for itself.
        """
        name, texts = list(self.axes.items())[-1] if self.axes else ("", [""])
        ends = _ends(name, texts)
        omitted = str(PARAMETERS[name].omitted) if name else ""
        for start in range(0, len(self), len(texts)):
            models = {texts[k]: self.model(start + k) for k in ends}
            usual = next((m.as_dict() for text, m in models.items() if text != omitted), {})
            if name not in usual:
                every = [self.model(start + k) for k in range(len(texts))]
                yield every, map(Model.as_dict, every)
                continue
            if omitted in texts:
                models[omitted] = self.model(start + texts.index(omitted))
            known = {text: model.as_dict() for text, model in models.items()}
            yield list(models.values()), (known.get(x) or {**usual, name: x} for x in texts)

    def each_parameters(self) -> Iterator[dict[str, Any]]:
        """Yield the parameters of each point, as the files hold them."""
        for _, parameters in self._rows():
            yield from parameters

    @cached_property
    def survey(self) -> Survey:
        """The outcome of a pass over all points, which raises `InputError` for a bad one."""
        digest, encoder = hashlib.sha256(b"[["), json.JSONEncoder(sort_keys=True)
        names: dict[str, Any] = {}
        is_complex, separator, done = False, "", 0
        for models, parameters in self._rows():
            for model in models:
                self.task.require_possible(model)
                is_complex |= model.is_complex
            for own in parameters:
                names |= own
                digest.update((separator + encoder.encode(own)).encode())
                separator, done = ", ", done + 1
            report("Planning", done, len(self))
        digest.update(f"], {encoder.encode(self.task.settings())}]".encode())
        return Survey("s" + digest.hexdigest()[:15], list(names), is_complex)


def _ends(name: str, texts: Sequence[str]) -> list[int]:
    """Return the places of the values that stand for an axis; none if each stands for itself."""
    if name not in CONTINUOUS or len(texts) < 3:
        return []
    numbers = np.array([_double(text) for text in texts])
    if numbers.imag.any() and name not in ANY_POTENTIAL:  # a power of the ends may be real
        return []
    return sorted(extremes(numbers))


def _double(text: str) -> complex:
    """Return a number as a double, or as the largest one."""
    real, imag = (float(max(-_LARGEST, min(x, _LARGEST))) for x in exact_complex(text, "an axis"))
    return complex(real, imag)
