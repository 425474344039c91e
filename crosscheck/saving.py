"""Saving a simulation in forms that `validate`, pandas and pyerrors read back."""

import csv
import gzip
import io
import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from qcd1.crosscheck.reading.vocabulary import column_label
from qcd1.model import VERSION, InputError
from qcd1.model.files import PathLike, replacing, require_suffix, write_text
from qcd1.model.quantities import is_quantity
from qcd1.numeric.integrand.subsets import Subset
from qcd1.numeric.sampling.ratios import part_error
from qcd1.numeric.sampling.results import History, Run
from qcd1.presenting.arrays import Array

RESULT_SUFFIXES = (".csv", ".json")
CHAIN_SUFFIXES = (".json.gz", ".npz", ".csv")

Cell: TypeAlias = str | float
"""What stands in one cell of a table. Whole numbers count as floats."""

_FEWEST_STEPS = 5
"""pyerrors refuses a shorter replica."""
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def column_name(name: str, subset: Subset | str) -> str:
    """Return a quantity's column. Only the sign of Z₃ subsets keeps the name that is checked."""
    kind = subset if isinstance(subset, str) else subset.kind
    if name == "subset_sign" and kind != "z3":
        return f"subset_sign_{kind}"
    return column_label(name)


def _result_column(name: str, run: Run) -> str:
    """Return the column of a result. A user's observable must not pass for a built-in one."""
    if name in run.quantities:
        return column_name(name, run.subset)
    if is_quantity(name):
        return f"observable {name}"
    return name


def parameter_cells(parameters: Mapping[str, Any]) -> dict[str, Cell]:
    """Return a model's parameters as cells of a table. Its list of flavours becomes one cell."""
    cells = dict(parameters)
    for name, value in parameters.items():
        if isinstance(value, list):
            cells[name] = " & ".join(value)
    return cells


def csv_text(header: Iterable[str] | None, rows: Iterable[Iterable[Cell]]) -> str:
    """Return a table as CSV. A name that a spreadsheet would run as a formula is kept as text."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if header is not None:
        writer.writerow(map(_as_text, header))
    writer.writerows(rows)
    return text.getvalue()


def _as_text(name: str) -> str:
    if name.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{name}"
    return name


def save_results(run: Run, path: PathLike) -> None:
    """Write the estimates of a run.

    Parameters
    ----------
    run : Run
        A finished simulation.
    path : str or path
        A .csv or .json file.

    Examples
    --------
    >>> import qcd1
    >>> from qcd1 import crosscheck
    >>> run = qcd1.simulate(nf=1, quantities=["polyakov"], samples=10**4, seed=1)
    >>> crosscheck.save_results(run, "run.csv")
    """
    if require_suffix(path, RESULT_SUFFIXES) == ".json":
        write_text(path, json.dumps(run.as_dict(), indent=2, allow_nan=False) + "\n")
        return
    cells = parameter_cells(run.model.as_dict())
    cells["seed"] = run.seed
    cells["samples"] = run.samples
    for quantity, estimate in run.results.items():
        name = _result_column(quantity, run)
        cells[name] = estimate.value
        cells[f"{name}_err"] = estimate.error
        if estimate.imag:
            cells[f"{name}_im"] = estimate.imag.value
            cells[f"{name}_im_err"] = estimate.imag.error
        cells[f"{name}_tau_int"] = estimate.tau_int
    write_text(path, csv_text(cells.keys(), [cells.values()]))


def save_chains(run: Run, path: PathLike) -> None:
    """Write the history of a run.

    Each step holds R + (wO − Rw)/⟨w⟩, where R is the estimate and w the weight. Its mean and error
    are those of the reweighted quantity. Without reweighting, it is the measurement itself.

    Parameters
    ----------
    run : Run
        A simulation with ``history=True``.
    path : str or path
        A .npz or .csv file, or a .json.gz file in the format of pyerrors.

    Examples
    --------
    >>> import qcd1
    >>> from qcd1 import crosscheck
    >>> run = qcd1.simulate(nf=1, quantities=["polyakov"], samples=10**4, seed=1, history=True)
    >>> crosscheck.save_chains(run, "chains.npz")
    """
    suffix = require_suffix(path, CHAIN_SUFFIXES)
    if run.history is None:
        raise InputError("this run kept no history; simulate with history=True")
    series: dict[str, Array] = {}
    for quantity, history in run.history.items():
        name = _result_column(quantity, run)
        steps = _linearised(history)
        series[name] = steps.real
        if run[quantity].imag:
            series[f"{name}_im"] = steps.imag
    histories = list(run.history.values())
    lengths = [len(chain) for chain in histories[0].numerator]  # which all histories share
    if min(lengths) < _FEWEST_STEPS:
        raise InputError(
            f"pyerrors needs {_FEWEST_STEPS} steps a chain; use at least {_FEWEST_STEPS * 64} "
            "samples"
        )
    with replacing(path) as temporary:
        if suffix == ".npz":
            _write_npz(temporary, run, series, lengths)
        elif suffix == ".csv":
            _write_csv(temporary, run, series, lengths)
        else:
            _write_pyerrors(temporary, run, series, lengths)


def _linearised(history: History) -> Array:
    """Return a series that has the mean and the error of a ratio, in each of its parts."""
    numerator = np.concatenate(history.numerator)
    weight = np.concatenate(history.denominator)
    ratio = numerator.sum() / weight.sum()
    deviations: Array = (numerator - ratio * weight) / weight.mean()
    if np.iscomplexobj(weight):
        # The run's errors also have a term of second order, from the error in the phase of ⟨w⟩.
        # Each part's deviations are stretched to match. Only the ratios of the errors matter.
        lengths = [len(chain) for chain in history.denominator]
        chain_starts = np.cumsum([0, *lengths[:-1]])
        chain_deviations = np.add.reduceat(deviations, chain_starts)
        chain_weights = np.add.reduceat(weight / weight.sum(), chain_starts)
        real_error = math.hypot(*chain_deviations.real)
        imag_error = math.hypot(*chain_deviations.imag)
        phase_error = math.hypot(*chain_weights.imag)
        if real_error and imag_error:
            deviations.real *= part_error(real_error, imag_error, phase_error) / real_error
            deviations.imag *= part_error(imag_error, real_error, phase_error) / imag_error
    return np.asarray(ratio + deviations)


def _replica_of_each_step(lengths: list[int]) -> Array:
    return np.repeat(np.arange(len(lengths)), lengths)


def _write_npz(path: Path, run: Run, series: Mapping[str, Array], lengths: list[int]) -> None:
    contents: dict[str, Any] = {"replica": _replica_of_each_step(lengths)}
    contents.update(parameter_cells(run.model.as_dict()))
    contents.update(series)
    with path.open("wb") as file:  # given a name, numpy might add a suffix to it
        np.savez(file, **contents)


def _write_csv(path: Path, run: Run, series: Mapping[str, Array], lengths: list[int]) -> None:
    head = [f"# qcd1 {VERSION}, seed {run.seed}"]
    for name, value in parameter_cells(run.model.as_dict()).items():
        head.append(f"# {name} = {value}")
    head.append(csv_text(["replica", *series], []).rstrip())
    np.savetxt(
        path,
        np.column_stack([_replica_of_each_step(lengths), *series.values()]),
        fmt=["%d"] + ["%.16e"] * len(series),
        delimiter=",",
        header="\n".join(head),
        comments="",
        encoding="utf-8",
    )


def _write_pyerrors(path: Path, run: Run, series: Mapping[str, Array], lengths: list[int]) -> None:
    """Write pyerrors' format 1.1. The same run gives the same bytes, since no time is stored."""
    parameters = parameter_cells(run.model.as_dict())
    description = {**parameters, "seed": str(run.seed), "qcd1": VERSION}
    head = {"program": f"qcd1 {VERSION}", "version": "1.1", "description": description}
    # Each observable becomes text on its own: as Python lists, all would take much more memory.
    observables = [_pyerrors_observable(name, steps, lengths) for name, steps in series.items()]
    text = json.dumps(head).removesuffix("}") + f', "obsdata": [{",".join(observables)}]}}'
    path.write_bytes(gzip.compress(text.encode(), compresslevel=4, mtime=0))


def _pyerrors_observable(name: str, steps: Array, lengths: list[int]) -> str:
    """Return the JSON of a mean, and of the numbered deviations from it along each replica."""
    mean = steps.mean()
    chain_starts = np.cumsum(lengths)[:-1]
    replicas = []
    for index, deviations in enumerate(np.split(steps - mean, chain_starts)):
        numbered = list(enumerate(deviations.tolist(), start=1))
        replicas.append({"name": f"qcd1|r{index:05}", "deltas": numbered})
    observable = {
        "type": "Obs",
        "layout": "1",
        "tag": [name],
        "value": [float(mean)],
        "data": [{"id": "qcd1", "replica": replicas}],
    }
    return json.dumps(observable, separators=(",", ":"))
