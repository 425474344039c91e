"""The main job: simulate, and compare in every way that qcd1 has."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Unpack

from qcd1.crosscheck.families.registry import family_of
from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.selfcheck.comparison import Comparison
from qcd1.crosscheck.selfcheck.deterministic import TorusSum
from qcd1.crosscheck.selfcheck.simulations import has_exact_value, rows_of
from qcd1.model import InputError, Model, limits
from qcd1.model.arguments import as_model
from qcd1.model.exact import Number, whole_number
from qcd1.model.parameters import ComplexNumber
from qcd1.model.quantities import Quantity, parse_quantities
from qcd1.model.seeds import point_seed
from qcd1.model.tables.parameters import ModelArguments
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.settings import default_quantities, require_simulation

DEFAULT_FLAVOURS = (1, 2, 3, 4, 5, 6, 12)
_MOST_FLAVOURS_FOR_Z3 = 6
_EXTENDED = Subset.shift("pi/3", "-pi/3")
"""Default points with more flavours take this subset. Under Z₃, their phase_pq has a heavy tail."""


def default_models() -> list[Model]:
    """Return the points that `check` covers unless told otherwise."""
    return [
        Model(nf, am=am, mu_over_t=mu)
        for nf in DEFAULT_FLAVOURS
        for am in ("0", "0.1")
        for mu in ("-1", "0", "0.5", "2.5")
    ]


STANDARD_LATTICES = (
    Model(2, ns=4, quarks="static", beta=3, am="0.1", mu_over_t=1),
    Model(1, ns=2, quarks="staggered", am="0.3", mu_over_t="0.5"),
)
"""These join the default points if the quantities and the method are the default ones too."""
_STANDARD_SWEEPS = 4000


def check(
    models: Model | Iterable[Model] | None = None,
    quantities: Iterable[str] | None = None,
    *,
    samples: Number | None = None,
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
    samples : int, optional
        The number of samples to draw. The default is 10⁶, or 20,000 sweeps of a lattice. The
        lattices of the standard set always take 4000.
    seed : int
        The seed of a single point. Several points each derive their own from it.
    threads : int, optional
        The number of cores to use; by default all.
    subset : Subset or str
        The subset that is summed over: a `Subset`, "z3", "local", "none" or "auto".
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
    if models is None and model is None and not parameters:
        points = default_models()
        may_extend_subset = subset == "z3" and algorithm == "diagonal"
    else:
        points = _given_models(models, {"model": model, **parameters})
        may_extend_subset = False
    samples_by_point: dict[Model, Number | None] = dict.fromkeys(points, samples)
    if may_extend_subset and quantities is None:
        points += STANDARD_LATTICES
        samples_by_point |= dict.fromkeys(STANDARD_LATTICES, _STANDARD_SWEEPS)
    quantities_by_point = _quantities_by_point(points, quantities, subset)
    rate = verdicts.false_alarm_rate(false_alarm)
    digits = whole_number(digits, "digits", 1, limits.DIGITS_CHECK, "a check")
    for point, wanted in quantities_by_point.items():
        require_simulation(point, wanted, samples_by_point[point], seed, threads, algorithm, subset)
        for quantity in wanted:
            family_of(point).require_value(quantity, point)

    # This loads the compiler, which bad input should not have to wait for.
    from qcd1.numeric.sampling.simulation import simulate

    def report(points_done: int, done: int, total: int) -> None:
        if progress:
            progress(points_done * total + done, len(points) * total)

    runs = []
    torus_sums: list[TorusSum] = []
    not_summed = []
    kernel_ties = []
    for index, (point, wanted) in enumerate(quantities_by_point.items()):
        extends_subset = may_extend_subset and point.nf > _MOST_FLAVOURS_FOR_Z3
        run = simulate(
            point,
            [quantity.name for quantity in wanted],
            samples=samples_by_point[point],
            seed=seed if len(points) == 1 else point_seed(seed, point),
            threads=threads,
            subset=_EXTENDED if extends_subset else subset,
            algorithm=algorithm,
            progress=partial(report, index),
        )
        runs.append(run)
        checks = family_of(point).check_sampler(run, digits)
        torus_sums += checks.torus_sums
        not_summed += [(point, name) for name in checks.not_summed]
        kernel_ties.append(checks.kernel_tie)
    return Comparison(
        runs=tuple(runs),
        rows=tuple(row for run in runs for row in rows_of(run, run.model)),
        false_alarm=rate,
        torus_sums=tuple(torus_sums),
        kernel_ties=tuple(kernel_ties),
        seed=seed,
        not_summed=tuple(not_summed),
    )


def _given_models(models: object, changes: Mapping[str, object]) -> list[Model]:
    """Return the distinct models that `changes` make of one base, or of each of several."""
    if isinstance(models, Iterable) and not isinstance(models, str | Mapping):
        bases = list(models)
    else:
        bases = [models]
    if not bases:
        raise InputError("give at least one model to check")
    return list(dict.fromkeys(as_model(base, changes, check) for base in bases))


def _quantities_by_point(
    points: list[Model], names: Iterable[str] | None, subset: Subset | str
) -> dict[Model, Sequence[Quantity]]:
    if names is not None:
        return dict.fromkeys(points, parse_quantities(names))
    by_point: dict[Model, Sequence[Quantity]] = {}
    for point in points:
        usual = parse_quantities([*default_quantities(point, subset), "polyakov:2"])
        by_point[point] = [quantity for quantity in usual if has_exact_value(quantity, point)]
    return by_point
