"""Scans over any parameters of the model, which resume and scale out."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from typing import Any, Unpack

from qcd1.crosscheck.families.registry import family_of
from qcd1.crosscheck.scanning import rounding
from qcd1.crosscheck.scanning.axes import parse_axes
from qcd1.crosscheck.scanning.cluster import Client
from qcd1.crosscheck.scanning.journal import Journal
from qcd1.crosscheck.scanning.plan import MODES, Plan, Task
from qcd1.crosscheck.scanning.records import Record, Records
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
from qcd1.numeric.sampling.settings import default_samples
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
    client: Client | None = None,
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
    mode = _chosen_mode(mode, samples, target_error, phase_quenched)
    target = _checked_target(target_error)
    axes, fixed = parse_axes(merged(parameters, {"model": model, **ranges}, scan))
    first_values = {name: texts[0] for name, texts in axes.items()}
    first_point = Model(**first_values, **fixed)
    if quantities is None:
        quantities = family_of(first_point).usual_quantities(first_point)
    names = tuple(quantity.name for quantity in parse_quantities(quantities))
    sample_count = None
    if samples is not None:
        sample_count = whole_number(samples, "samples", 2, limits.SAMPLES)
    elif target is None:
        sample_count = default_samples(first_point)
    task = Task(
        quantities=names,
        mode=mode,
        digits=whole_number(digits, "digits", 1, limits.DIGITS),
        samples=sample_count,
        target_error=target,
        seed=whole_number(seed, "seed", 0, 2**128),
        subset=subset if subset == "auto" else as_subset(subset),
        algorithm=algorithm,
        phase_quenched=bool(phase_quenched),
    )
    plan = Plan(axes, fixed, task)
    if threads is not None:
        threads = whole_number(threads, "threads", 1, 4096)
    return Scan(plan, _carry_out(plan, output, threads, client, progress))


def _chosen_mode(
    mode: str | None, samples: Number | None, target_error: Number | None, phase_quenched: bool
) -> str:
    """Return the mode, or its default. Raises `InputError` if the other options contradict it."""
    has_any_size = samples is not None or target_error is not None
    has_both_sizes = samples is not None and target_error is not None
    if not mode:
        mode = "both" if has_any_size else "exact"
    if mode not in MODES:
        raise InputError(f"unknown mode {shown(mode)}; choose from {', '.join(MODES)}")
    if has_both_sizes or (mode == "exact" and has_any_size):
        raise InputError(
            f"give one of {Option('samples')} and {Option('target_error')}, and only if the mode "
            "simulates"
        )
    if phase_quenched and mode != "exact":
        raise InputError(
            f"{Option('phase_quenched', True)} gives exact values only; it cannot simulate"
        )
    return mode


def _checked_target(target_error: Number | None) -> float | None:
    if target_error is None:
        return None
    target = exact_number(target_error, "the target error")
    if not 1e-300 < target < 1e300:
        raise InputError("the target error must be a positive number")
    return float(target)


def _carry_out(
    plan: Plan,
    output: PathLike | None,
    threads: int | None,
    client: Client | None,
    progress: Callable[[int, int], None] | None,
) -> Records:
    """Return the records of all points, of which only those that `output` lacks are computed."""
    task = plan.task
    journal = Journal(plan, output)
    if task.mode == "exact":
        # A quantity that has no value should be refused before a file is made.
        task([plan.model(0)], threads)

    def report_progress() -> None:
        if progress:
            progress(journal.records.finished, len(plan))

    def keep(places: Sequence[int], records: Sequence[Record]) -> None:
        journal.add(places, records)
        report_progress()

    with closing(journal):
        journal.open()
        report_progress()
        if task.mode == "exact" and task.digits <= rounding.MOST_DIGITS:
            for places, records in rounding.rounded_records(plan, journal.records):
                keep(places, records)
        run_points(plan, list(journal.records.missing()), keep, threads, client)
        journal.finish()
    return journal.records
