"""Simulations against exact values, and the verdict on all comparisons together."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.selfcheck.deterministic import KERNEL_TOLERANCE, KernelTie, TorusSum
from qcd1.crosscheck.selfcheck.simulations import Decision, Point, Row, decide, rows_of
from qcd1.model import Model
from qcd1.model.exact import Number
from qcd1.model.quantities import SIGNS
from qcd1.numeric.sampling.results import Run
from qcd1.presenting.canvas import Canvas, Plottable
from qcd1.presenting.display import (
    Table,
    Tabular,
    counted,
    finite_or_none,
    json_header,
    varying,
)
from qcd1.presenting.frames import frame_by_model


@dataclass(frozen=True, repr=False)
class Comparison(Tabular, Plottable):
    """qcd1's own runs against the exact values. `bool(result)` is true only for "agree".

    Attributes
    ----------
    runs : tuple of Run
        The simulations.
    rows : tuple
        Each estimate with its exact value and its pull.
    false_alarm : float
        The accepted chance that right data are called wrong.
    torus_sums : tuple
        The deterministic sums against the exact values.
    kernel_ties : tuple
        The sampler against the definitions, at single configurations.
    seed : int or None
        The seed from which those of the runs were derived.
    not_summed : tuple of str
        The quantities that have no sum over the torus.

    Examples
    --------
    >>> import qcd1
    >>> from qcd1 import crosscheck
    >>> run = qcd1.simulate(nf=1, quantities=["polyakov"], samples=10**4, seed=1)
    >>> [row.quantity for row in crosscheck.compare(run).rows]
    ['polyakov']
    """

    runs: tuple[Run, ...]
    rows: tuple[Row, ...]
    false_alarm: float
    torus_sums: tuple[TorusSum, ...] = ()
    kernel_ties: tuple[KernelTie, ...] = ()
    seed: int | None = None
    not_summed: tuple[tuple[Model, str], ...] = ()

    @property
    def _decision(self) -> Decision:
        by_model = defaultdict(list)
        for row in self.rows:
            by_model[row.model].append(row)
        doubts = {run.model: run.doubts for run in self.runs}
        # A single run may be compared with another model than its own.
        points = [Point(rows, doubts.get(m, self.runs[0].doubts)) for m, rows in by_model.items()]
        exact: list[TorusSum | KernelTie] = [*self.torus_sums, *self.kernel_ties]
        return decide(points, self.false_alarm, not all(part.agrees for part in exact))

    @property
    def outliers(self) -> tuple[Row, ...]:
        """The rows whose pull is too large to be chance."""
        return self._decision.outliers

    @property
    def doubtful_outliers(self) -> tuple[Row, ...]:
        """The outliers whose run warns about their error, or about a term of their sum."""
        return self._decision.doubtful_outliers

    @property
    def not_checked(self) -> tuple[str, ...]:
        """A line for each row whose error is too large to test anything."""
        return self._decision.not_checked

    @property
    def verdict(self) -> str:
        """One of "agree", "disagree" and "inconclusive".

        It is the last if only doubtful errors are exceeded, if the sign problem drowns a run, or
        if the errors are too large to test a quantity.
        """
        return self._decision.verdict

    @property
    def agrees(self) -> bool:
        """Whether every comparison passes."""
        return self.verdict == "agree"

    def __bool__(self) -> bool:
        return self.agrees

    @property
    def warnings(self) -> tuple[str, ...]:
        """The runs' warnings; where an error is in doubt, so is the false-alarm rate."""
        several = len(self.runs) > 1
        return tuple(
            f"{run.model}: {text}" if several else text
            for run in self.runs
            for text in run.warnings
        )

    def as_dict(self) -> dict[str, Any]:
        """Return the document of `qcd1 check --json`."""
        return {
            **json_header("check"),
            "verdict": self.verdict,
            "false_alarm": self.false_alarm,
            "parameters": self.runs[0].model.as_dict() if len(self.runs) == 1 else None,
            "seed": self.seed,
            "runs": [run.settings() for run in self.runs],
            "rows": [row.as_dict() for row in self.rows],
            "torus_sums": [
                {"parameters": s.model.as_dict(), "quantity": s.quantity, "digits": s.digits}
                for s in self.torus_sums
            ],
            "not_summed": [{"parameters": m.as_dict(), "quantity": q} for m, q in self.not_summed],
            "kernel_ties": [
                {"parameters": tie.model.as_dict(), "deviation": finite_or_none(tie.deviation)}
                for tie in self.kernel_ties
            ],
            "warnings": list(self.warnings),
            "not_checked": list(self.not_checked),
            "reasons": list(self._decision.reasons),
        }

    def to_pandas(self) -> Any:
        """Return a data frame of the statistical rows."""
        return frame_by_model(
            (row.model, {name: x for name, x in row.as_dict().items() if name != "parameters"})
            for row in self.rows
        )

    def _paint(self, canvas: Canvas, x: str | None) -> Any:
        from qcd1.crosscheck.figures.exact_curves import own_curve
        from qcd1.crosscheck.figures.marks import marks_of
        from qcd1.presenting import curves

        return curves.paint(canvas, marks_of(self.rows), own_curve(self.runs[0].subset), x)

    def text(self, every_row: bool = False) -> str:
        """Return the table. Of several points, it shows the worst row of each N_f.

        Parameters
        ----------
        every_row : bool
            Show every row, and not only the worst.

        Returns
        -------
        str
            The table.
        """
        return self._table(every_row).text()

    def _table(self, every_row: bool = False) -> Table:
        header = ["quantity", "estimate", "exact", "pull"]
        first = self.runs[0]
        if len(self.runs) == 1:
            cells = [row.cells() for row in self.rows]
            return Table(f"{first.model}; {first.subset}", header, "<>>>", cells, self._notes())
        settings = {run.model: run.model.as_dict() for run in self.runs}
        fixed, names = varying(list(settings.values()))
        by_flavours = "nf" in names and len(names) > 1 and not every_row
        groups: dict[object, list[Row]] = defaultdict(list)
        for row in self.rows:
            groups[row.model.nf if by_flavours else row.model].append(row)
        cells = []
        for rows in groups.values():
            for row in rows if every_row else [max(rows, key=lambda row: row.severity)]:
                cells.append([str(settings[row.model].get(n, "")) for n in names] + row.cells())
        shown = (
            "every row"
            if every_row
            else "the largest pull of each" + (" nf" if by_flavours else "")
        )
        return Table(
            f"{fixed}{len(self.runs)} points, {shown}",
            [name.replace("_over_t", "/T") for name in names] + header,
            ">" * len(names) + "<>>>",
            cells,
            self._notes(),
        )

    def _skipped(self) -> list[str]:
        """Return a line for each reason why some quantities have no torus sum."""
        reasons: dict[str, Counter[str]] = defaultdict(Counter)
        for _, name in self.not_summed:
            is_rough = name in (*SIGNS, "phase_full", "phase_pq")
            reason = "not polynomial" if is_rough else "the grid is too large"
            reasons[reason][name] += 1
        lines = []
        for reason, counts in reasons.items():
            names = [
                n if c == len(self.runs) else f"{n} at {counted(c, 'point')}"
                for n, c in counts.items()
            ]
            lines.append(f"No torus sum ({reason}): {', '.join(names)}")
        return lines

    def _notes(self) -> list[str]:
        worst, first = max(self.rows, key=lambda row: row.severity), self.runs[0]
        limit = verdicts.largest_pull(self.false_alarm, len(self.rows), worst.dof)
        notes = [
            "",
            f"Statistics: {len(self.rows)} rows from {first.samples:,} samples a point, "
            f"seed {first.seed if self.seed is None else self.seed}",
            f"  largest |pull| {abs(worst.pull):.3g}, limit {limit:.3g} "
            f"at a false-alarm rate of {self.false_alarm:g} for the table",
        ]
        if self.torus_sums:
            wanted, failed = self.torus_sums[0].wanted, [s for s in self.torus_sums if not s.agrees]
            notes.append(
                f"Torus sums: {len(self.torus_sums) - len(failed)} of {len(self.torus_sums)} "
                f"equal the symbolic values to {wanted} digits"
            )
            notes += [f"  {s.quantity}: {s.digits} digits at {s.model}" for s in failed[:5]]
        notes += self._skipped()
        if self.kernel_ties:
            tie = max(self.kernel_ties, key=lambda tie: (not tie.agrees, tie.deviation))
            limit = KERNEL_TOLERANCE
            notes.append(f"Kernels: within {tie.deviation:.0e} of the definitions, limit {limit:g}")
        notes += [f"Warning: {warning}" for warning in self.warnings]
        return [*notes, *self._decision.notes(), f"Verdict: {self.verdict}"]


def compare(
    run: Run, model: Model | None = None, *, false_alarm: Number = verdicts.DEFAULT_FALSE_ALARM
) -> Comparison:
    """Compare a run with the exact values.

    Observables of your own have no exact value, and are left out.

    Parameters
    ----------
    run : Run
        A finished simulation.
    model : Model, optional
        The model to compare with; by default that of the run.
    false_alarm : float
        The accepted chance that right data are called wrong.

    Returns
    -------
    Comparison
        The comparison, which is true only if its verdict is "agree".

    Examples
    --------
    >>> import qcd1
    >>> from qcd1 import crosscheck
    >>> run = qcd1.simulate(nf=1, quantities=["polyakov"], samples=10**4, seed=1)
    >>> crosscheck.compare(run).verdict
    'agree'
    """
    return Comparison(
        (run,), rows_of(run, model or run.model), verdicts.false_alarm_rate(false_alarm)
    )
