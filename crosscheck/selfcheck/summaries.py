"""The parts of a comparison's table: its rows, and a few lines on each kind of test."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.selfcheck.deterministic import KERNEL_TOLERANCE, KernelTie, TorusSum
from qcd1.crosscheck.selfcheck.simulations import Row, has_exact_value
from qcd1.model import Model
from qcd1.model.quantities import SIGNS, Quantity
from qcd1.numeric.integrand.subsets import run_title
from qcd1.numeric.sampling.results import Run
from qcd1.presenting.display import Table, counted, varying

_HEADER = ("quantity", "estimate", "exact", "pull")
_ALIGN = "<>>>"
_NOT_POLYNOMIAL = (*SIGNS, "phase_full", "phase_pq")
"""These hold a modulus or a sign, which in general no finite grid sums exactly."""
_SHOWN_FAILURES = 5


def table_of_one_run(run: Run, rows: Sequence[Row]) -> Table:
    """Return every row of a run."""
    cells = [row.cells() for row in rows]
    return Table(run_title(run.model, run.subset), _HEADER, _ALIGN, cells)


def table_of_several_runs(runs: Sequence[Run], rows: Sequence[Row], every_row: bool) -> Table:
    """Return every row, or the worst of each point, or the worst of each N_f if more varies."""
    settings = {run.model: run.model.as_dict() for run in runs}
    shared_text, changing = varying(list(settings.values()))
    by_flavours = "nf" in changing and len(changing) > 1 and not every_row
    if by_flavours and len({run.model.ns is None for run in runs}) > 1:
        # Among points of one link, the kind of quarks is enough to tell a lattice.
        of_links = {name for model in settings if model.ns is None for name in settings[model]}
        changing = [name for name in changing if name in of_links or name == "quarks"]
    groups: dict[object, list[Row]] = defaultdict(list)
    for row in rows:
        groups[(row.model.nf, row.model.quarks) if by_flavours else row.model].append(row)

    if every_row:
        selection = "every row"
        shown_rows = [row for group in groups.values() for row in group]
    else:
        selection = "the largest pull of each"
        if by_flavours:
            selection += " nf"
        shown_rows = [_worst(group) for group in groups.values()]

    cells = []
    for row in shown_rows:
        point = [str(settings[row.model].get(name, "")) for name in changing]
        cells.append(point + row.cells())
    labels = [name.replace("_over_t", "/T") for name in changing]
    title = f"{shared_text}{len(runs)} points, {selection}"
    return Table(title, [*labels, *_HEADER], ">" * len(labels) + _ALIGN, cells)


def _worst(rows: Sequence[Row]) -> Row:
    return max(rows, key=lambda row: row.severity)


def on_statistics(
    rows: Sequence[Row], runs: Sequence[Run], seed: int, false_alarm: float
) -> list[str]:
    """Return the lines on the pulls."""
    worst = _worst(rows)
    limit = verdicts.largest_pull(false_alarm, len(rows), worst.dof)
    samples = " or ".join(dict.fromkeys(f"{run.samples:,}" for run in runs))
    return [
        f"Statistics: {len(rows)} rows from {samples} samples a point, seed {seed}",
        f"  largest |pull| {abs(worst.pull):.3g}, limit {limit:.3g} "
        f"at a false-alarm rate of {false_alarm:g} for the table",
    ]


def on_missing_values(runs: Sequence[Run], rows: Sequence[Row]) -> list[str]:
    """Return a line on the quantities that were simulated, but have no exact value."""
    compared = {row.quantity for row in rows}
    others = dict.fromkeys(name for run in runs for name in run.quantities if name not in compared)
    # The terms of a sum over loops have no rows of their own either, but they do have values.
    names = [name for name in others if not has_exact_value(Quantity.parse(name), rows[0].model)]
    return [f"No exact value: {', '.join(names)}"] if names else []


def on_torus_sums(sums: Sequence[TorusSum]) -> list[str]:
    """Return a line on all sums over the torus, and one for each of the first that fail."""
    if not sums:
        return []
    failures = [torus_sum for torus_sum in sums if not torus_sum.agrees]
    lines = [
        f"Torus sums: {len(sums) - len(failures)} of {len(sums)} "
        f"equal the symbolic values to {sums[0].wanted} digits"
    ]
    for failure in failures[:_SHOWN_FAILURES]:
        lines.append(f"  {failure.quantity}: {failure.digits} digits at {failure.model}")
    return lines


def on_missing_sums(not_summed: Sequence[tuple[Model, str]], points: int) -> list[str]:
    """Return a line for each reason why some quantities have no torus sum."""
    counts_by_reason: dict[str, Counter[str]] = defaultdict(Counter)
    for _, quantity in not_summed:
        reason = "not polynomial" if quantity in _NOT_POLYNOMIAL else "the grid is too large"
        counts_by_reason[reason][quantity] += 1
    lines = []
    for reason, counts in counts_by_reason.items():
        names = []
        for quantity, count in counts.items():
            if count == points:
                names.append(quantity)
            else:
                names.append(f"{quantity} at {counted(count, 'point')}")
        lines.append(f"No torus sum ({reason}): {', '.join(names)}")
    return lines


def on_kernels(ties: Sequence[KernelTie]) -> list[str]:
    """Return the line on the sampler that deviates most from the definitions."""
    if not ties:
        return []
    # A deviation may be NaN, which is larger than nothing, but does not agree.
    worst = max(ties, key=lambda tie: (not tie.agrees, tie.deviation))
    return [f"Kernels: within {worst.deviation:.0e} of the definitions, limit {KERNEL_TOLERANCE:g}"]
