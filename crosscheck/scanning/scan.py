"""Scans over any parameters of the model, which resume and scale out."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from typing import Any, Unpack

from qcd1.crosscheck.families.registry import family_of
from qcd1.crosscheck.scanning import rounding
from qcd1.crosscheck.scanning.journal import Journal
from qcd1.crosscheck.scanning.plan import MODES, Plan, Record, Task, parse_axes
from qcd1.crosscheck.scanning.results import Scan
from qcd1.crosscheck.scanning.workers import run_points
from qcd1.model import InputError, Model, limits
from qcd1.model.arguments import merged
from qcd1.model.exact import Number, exact_number, shown, whole_number
from qcd1.model.files import PathLike
from qcd1.model.options import Option
from qcd1.model.quantities import parse_quantities
from qcd1.model.tables.parameters import ModelArguments
from qcd1.numeric.integrand.subsets import Subset, as_subset
from qcd1.numeric.sampling.settings import DEFAULT_SAMPLES
from qcd1.symbolic.evaluation.digits import DEFAULT_DIGITS


def scan(
    parameters: Model | Mapping[str, Any] | str | None = None,
    quantities: Iterable[str] | None = None,
    *,
    mode: str | None = None,
    digits: Number = DEFAULT_DIGITS,
    samples: Number | None = None,
    target_error: Number | None = None,
    seed: int = 1,
    subset: Subset | str = "z3",
    algorithm: str = "diagonal",
    output: PathLike | None = None,
    threads: int | None = None,
    client: Any = None,
    progress: Callable[[int, int], None] | None = None,
    model: Model | str | None = None,
    phase_quenched: bool = False,
    **ranges: Unpack[ModelArguments[Any]],
) -> Scan:
    """Evaluate quantities at every combination of some values of the parameters.

    Parameters
    ----------
    parameters : Model, dict or str, optional
        The parameters, if they are not given as keywords.
    quantities : iterable of str, optional
        What to compute; by default the density, the condensate and the two loops.
    mode : {"exact", "simulate", "both"}, optional
        The default is "both" if `samples` or `target_error` is given, and else "exact".
    digits : int
        The digits of an exact scan. With 12 or fewer it is much faster.
    samples : int, optional
        The number of samples at each point.
    target_error : float, optional
        Simulate each point until its errors are about this large.
    seed : int
        The seed of the random numbers.
    subset : Subset or str
        The subset that is summed over: a `Subset`, "z3", "none" or "auto".
    algorithm : {"diagonal", "links", "dirac"}
        What is sampled: eigenvalues (the fastest), Polyakov loops, or all links with the full Dirac
        matrix.
    output : str or path, optional
        A .csv or .json file, to which each point is saved at once. The same call continues an
        unfinished scan.
    threads : int, optional
        The number of cores to use; by default all.
    client : distributed.Client, optional
        A dask cluster to use in place of the local cores. The numbers are the same.
    progress : callable, optional
        It is called with the work done and the work in all.
    model : Model or str, optional
        The model, or the name of one from the literature.
    phase_quenched : bool
        Replace the weight by its modulus.
    **ranges
        Arguments of `Model`. Each is a number, a sequence, or text such as "1-6,12" or "0:4:0.1".

    Returns
    -------
    Scan
        The results, as arrays, a data frame or a plot.

    Examples
    --------
    >>> import qcd1
    >>> qcd1.scan(nf=[1, 2], mu_over_t="0:1:0.5").exact["density"].shape
    (2, 3)
    """
    sized = samples is not None or target_error is not None
    mode = mode or ("both" if sized else "exact")
    if mode not in MODES:
        raise InputError(f"unknown mode {shown(mode)}; choose from {', '.join(MODES)}")
    if (mode == "exact" and sized) or (samples is not None and target_error is not None):
        raise InputError(
            f"give one of {Option('samples')} and {Option('target_error')}, and only if the mode "
            "simulates"
        )
    if phase_quenched and mode != "exact":
        raise InputError(
            f"{Option('phase_quenched', True)} gives exact values only; it cannot simulate"
        )
    target = None if target_error is None else exact_number(target_error, "the target error")
    if target is not None and not 1e-300 < target < 1e300:
        raise InputError("the target error must be a positive number")
    axes, fixed = parse_axes(merged(parameters, {"model": model, **ranges}, scan))
    if quantities is None:
        first = Model(**{name: values[0] for name, values in axes.items()}, **fixed)
        quantities = family_of(first).usual_quantities(first)
    wanted = parse_quantities(quantities)
    count = whole_number(
        DEFAULT_SAMPLES if samples is None else samples, "samples", 2, limits.SAMPLES
    )
    task = Task(
        quantities=tuple(quantity.name for quantity in wanted),
        mode=mode,
        digits=whole_number(digits, "digits", 1, limits.DIGITS),
        samples=None if target else count,
        target_error=float(target) if target else None,
        seed=whole_number(seed, "seed", 0, 2**128),
        subset=subset if subset == "auto" else as_subset(subset),
        algorithm=algorithm,
        phase_quenched=bool(phase_quenched),
    )
    plan = Plan(axes, fixed, task)
    if threads is not None:
        threads = whole_number(threads, "threads", 1, 4096)
    journal = Journal(plan, output)
    if mode == "exact":  # what has no value here should leave no file behind
        task([plan.model(0)], threads)
    with closing(journal):
        journal.open()

        def keep(places: Sequence[int], records: Sequence[Record]) -> None:
            journal.add(places, records)
            if progress:
                progress(journal.records.finished, len(plan))

        keep([], [])
        if mode == "exact" and task.digits <= rounding.MOST_DIGITS:
            for places, records in rounding.rounded_records(plan, journal.records):
                keep(places, records)
        run_points(plan, list(journal.records.missing()), keep, threads, client)
        journal.finish()
    return Scan(plan, journal.records)
