"""Saving a simulation in forms that `validate`, pandas and pyerrors read back."""

import csv
import gzip
import io
import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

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


def column_name(name: str, subset: Subset | str) -> str:
    """Return a quantity's column. Only the sign of Z₃ subsets keeps the name that is checked."""
    kind = subset if isinstance(subset, str) else subset.kind
    return f"subset_sign_{kind}" if name == "subset_sign" and kind != "z3" else column_label(name)


def _own_name(name: str, run: Run) -> str:
    """Return the column of a result. A user's observable must not pass for a built-in one."""
    if name in run.quantities:
        return column_name(name, run.subset)
    return f"observable {name}" if is_quantity(name) else name


def parameter_cells(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return a model's parameters as cells of a table."""
    return {n: " & ".join(v) if isinstance(v, list) else v for n, v in parameters.items()}


def csv_text(header: Iterable[str] | None, rows: Iterable[Iterable[Any]]) -> str:
    """Return a table as CSV. A name that a spreadsheet would run as a formula is kept as text."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if header is not None:
        writer.writerow(map(_as_text, header))
    writer.writerows(rows)
    return text.getvalue()


def _as_text(name: str) -> str:
    is_formula = name.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{name}" if is_formula else name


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
    cells = parameter_cells(run.model.as_dict()) | {"seed": run.seed, "samples": run.samples}
    for quantity, estimate in run.results.items():
        name = _own_name(quantity, run)
        cells |= {name: estimate.value, f"{name}_err": estimate.error}
        if estimate.imag:
            cells |= {f"{name}_im": estimate.imag.value, f"{name}_im_err": estimate.imag.error}
        cells[f"{name}_tau_int"] = estimate.tau_int
    write_text(path, csv_text(cells, [cells.values()]))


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
    for quantity, steps in run.history.items():
        name, linearised = _own_name(quantity, run), _linearised(steps)
        series[name] = linearised.real
        if run[quantity].imag:
            series[f"{name}_im"] = linearised.imag
    lengths = [len(chain) for chain in next(iter(run.history.values())).numerator]
    if min(lengths) < 5:
        raise InputError(f"pyerrors needs 5 steps a chain; use at least {5 * 64} samples")
    replica, parameters = (
        np.repeat(np.arange(len(lengths)), lengths),
        parameter_cells(run.model.as_dict()),
    )
    with replacing(path) as temporary:
        if suffix == ".npz":
            with temporary.open("wb") as file:
                np.savez(file, **{"replica": replica, **parameters, **series})
        elif suffix == ".csv":
            comments = "".join(f"# {name} = {value}\n" for name, value in parameters.items())
            names = csv_text(["replica", *series], []).rstrip()
            head = f"# qcd1 {VERSION}, seed {run.seed}\n{comments}{names}"
            columns = np.column_stack([replica, *series.values()])
            np.savetxt(
                temporary,
                columns,
                fmt=["%d", *["%.16e"] * len(series)],
                delimiter=",",
                header=head,
                comments="",
                encoding="utf-8",
            )
        else:
            description = {**parameters, "seed": str(run.seed), "qcd1": VERSION}
            text = _pyerrors_text(series, lengths, description)
            temporary.write_bytes(gzip.compress(text.encode(), 4, mtime=0))


def _linearised(steps: History) -> Array:
    """Return a series that has the mean and the error of a ratio, in each of its parts."""
    above, below = np.concatenate(steps.numerator), np.concatenate(steps.denominator)
    ratio = above.sum() / below.sum()
    deviations: Array = (above - ratio * below) / below.mean()
    if np.iscomplexobj(below):
        starts = np.cumsum([0, *map(len, steps.denominator[:-1])])
        by_chain = np.add.reduceat(deviations, starts)
        real, imag = math.hypot(*by_chain.real), math.hypot(*by_chain.imag)
        phase_error = math.hypot(*np.add.reduceat(below / below.sum(), starts).imag)
        if real and imag:
            deviations.real *= part_error(real, imag, phase_error) / real
            deviations.imag *= part_error(imag, real, phase_error) / imag
    return np.asarray(ratio + deviations)


def _pyerrors_text(
    series: Mapping[str, Array], lengths: list[int], description: dict[str, Any]
) -> str:
    """Return pyerrors' format 1.1: each mean, and the numbered deviations along each replica."""
    observables = []
    for name, steps in series.items():
        mean = steps.mean()
        replicas = [
            {"name": f"qcd1|r{k:05}", "deltas": list(enumerate(deltas.tolist(), 1))}
            for k, deltas in enumerate(np.split(steps - mean, np.cumsum(lengths)[:-1]))
        ]
        own = {"type": "Obs", "layout": "1", "tag": [name], "value": [float(mean)]}
        data = [{"id": "qcd1", "replica": replicas}]
        observables.append(json.dumps(own | {"data": data}, separators=(",", ":")))
    head = {"program": f"qcd1 {VERSION}", "version": "1.1", "description": description}
    return json.dumps(head).removesuffix("}") + f', "obsdata": [{",".join(observables)}]}}'
