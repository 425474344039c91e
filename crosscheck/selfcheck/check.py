"""The main job: simulate, and compare in every way that qcd1 has."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, Unpack

from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.selfcheck.comparison import Comparison
from qcd1.crosscheck.selfcheck.deterministic import compare_kernel, compare_torus_sums
from qcd1.crosscheck.selfcheck.simulations import rows_of
from qcd1.model import InputError, Model, limits
from qcd1.model.arguments import as_model
from qcd1.model.exact import Number, whole_number
from qcd1.model.parameters import ComplexNumber
from qcd1.model.quantities import parse_quantities
from qcd1.model.seeds import point_seed
from qcd1.model.tables.parameters import ModelArguments
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.settings import DEFAULT_SAMPLES, default_quantities, require_simulation

DEFAULT_FLAVOURS = (1, 2, 3, 4, 5, 6, 12)
_POSITIVE = Subset.shift("pi/3", "-pi/3")
"""The default points beyond N_f = 6 take this subset. Under Z₃, their phase_pq has a heavy tail."""


def default_models() -> list[Model]:
    """Return the points that `check` covers unless told otherwise."""
    return [
        Model(nf, am=am, mu_over_t=mu)
        for nf in DEFAULT_FLAVOURS
        for am in ("0", "0.1")
        for mu in ("-1", "0", "0.5", "2.5")
    ]


def _points(models: Any, changes: Mapping[str, Any]) -> list[Model]:
    is_several = isinstance(models, Iterable) and not isinstance(models, str | Mapping)
    bases = models if is_several else [models]
    return list(dict.fromkeys(as_model(base, changes, check) for base in bases))


def check(
    models: Model | Iterable[Model] | None = None,
    quantities: Iterable[str] | None = None,
    *,
    samples: Number = DEFAULT_SAMPLES,
    seed: int = 1,
    threads: int | None = None,
    subset: Subset | str = "z3",
    algorithm: str = "diagonal",
    digits: int = 50,
    false_alarm: Number = verdicts.DEFAULT_FALSE_ALARM,
    progress: Callable[[int, int], None] | None = None,
    model: Model | str | None = None,
    **parameters: Unpack[ModelArguments[ComplexNumber]],
) -> Comparison:
    """Test qcd1 itself: simulate, and compare with the exact results.

    Parameters
    ----------
    models : Model or iterable of Model, optional
        The points to check. With no model at all, a standard set is checked.
    quantities : iterable of str, optional
        What to compare; by default the standard observables and phases.
    samples : int
        The number of samples to draw.
    seed : int
        The seed of a single point. Several points each derive their own from it.
    threads : int, optional
        The number of cores to use; by default all.
    subset : Subset or str
        The subset that is summed over: a `Subset`, "z3", "none" or "auto".
    algorithm : {"diagonal", "links", "dirac"}
        What is sampled: eigenvalues (the fastest), Polyakov loops, or all links with the full Dirac
        matrix.
    digits : int
        The digits to which sums over the torus must equal the exact values.
    false_alarm : float
        The accepted chance that right data are called wrong.
    progress : callable, optional
        It is called with the work done and the work in all.
    model : Model or str, optional
        The model, or the name of one from the literature.
    **parameters
        Arguments of `Model`, such as `nf`, `am` and `mu_over_t`. They replace those of `model`.

    Returns
    -------
    Comparison
        The comparison, which is true only if its verdict is "agree".

    Examples
    --------
    >>> import qcd1
    >>> qcd1.check(nf=1, mu_over_t=1, samples=10**4, digits=20).verdict
    'agree'
    """
    has_model = models is not None or model is not None or bool(parameters)
    is_default = not has_model and subset == "z3" and algorithm == "diagonal"
    points = _points(models, {"model": model, **parameters}) if has_model else default_models()
    if not points:
        raise InputError("give at least one model to check")
    named = None if quantities is None else parse_quantities(quantities)
    plan = {
        m: named or parse_quantities([*default_quantities(m, subset), "polyakov:2"]) for m in points
    }
    rate = verdicts.false_alarm_rate(false_alarm)
    digits = whole_number(digits, "digits", 1, limits.DIGITS_CHECK, "a check")
    for point, wanted in plan.items():
        require_simulation(point, wanted, samples, seed, threads, algorithm)

    # This loads the compiler, which bad input should not have to wait for.
    from qcd1.numeric.sampling.simulation import simulate

    def report(index: int, done: int, total: int) -> None:
        if progress:
            progress(index * total + done, len(points) * total)

    runs, sums, ties, skipped = [], [], [], []
    for index, (point, wanted) in enumerate(plan.items()):
        run = simulate(
            point,
            [quantity.name for quantity in wanted],
            samples=samples,
            seed=seed if len(points) == 1 else point_seed(seed, point),
            threads=threads,
            subset=_POSITIVE if is_default and point.nf > 6 else subset,
            algorithm=algorithm,
            progress=partial(report, index),
        )
        runs.append(run)
        own = compare_torus_sums(point, wanted, digits)
        sums.extend(own)
        summed = {entry.quantity for entry in own}
        skipped += [(point, n) for n in ("Z", *run.quantities) if n not in summed]
        ties.append(compare_kernel(point, run.subset, algorithm, wanted))
    rows = tuple(row for run in runs for row in rows_of(run, run.model))
    return Comparison(tuple(runs), rows, rate, tuple(sums), tuple(ties), seed, tuple(skipped))
