"""Simulations against exact values, and the verdict on all comparisons together."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.selfcheck import summaries
from qcd1.crosscheck.selfcheck.deterministic import KernelTie, TorusSum
from qcd1.crosscheck.selfcheck.simulations import Decision, Point, Row, decide, rows_of
from qcd1.model import Model
from qcd1.model.exact import Number
from qcd1.numeric.sampling.results import Run
from qcd1.presenting.canvas import Canvas, Plottable
from qcd1.presenting.display import Table, Tabular, finite_or_none, json_header
from qcd1.presenting.frames import frame_by_model

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
        rows_by_model = defaultdict(list)
        for row in self.rows:
            rows_by_model[row.model].append(row)
        doubts_by_model = {run.model: run.doubts for run in self.runs}
        points = []
        for model, rows in rows_by_model.items():
            # A single run may be compared with another model than its own.
            doubts = doubts_by_model.get(model, self.runs[0].doubts)
            points.append(Point(rows, doubts))
        sums_agree = all(torus_sum.agrees for torus_sum in self.torus_sums)
        kernels_agree = all(tie.agrees for tie in self.kernel_ties)
        return decide(points, self.false_alarm, fails_otherwise=not (sums_agree and kernels_agree))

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
        if len(self.runs) == 1:
            return tuple(self.runs[0].warnings)
        return tuple(f"{run.model}: {text}" for run in self.runs for text in run.warnings)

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
                {
                    "parameters": torus_sum.model.as_dict(),
                    "quantity": torus_sum.quantity,
                    "digits": torus_sum.digits,
                }
                for torus_sum in self.torus_sums
            ],
            "not_summed": [
                {"parameters": model.as_dict(), "quantity": quantity}
                for model, quantity in self.not_summed
            ],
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
        rows = []
        for row in self.rows:
            cells = row.as_dict()
            del cells["parameters"]  # which get a column each
            rows.append((row.model, cells))
        return frame_by_model(rows)

    def _paint(self, canvas: Canvas, x: str | None) -> "Figure":
        from qcd1.crosscheck.figures.exact_curves import native_curve
        from qcd1.crosscheck.figures.marks import marks_of
        from qcd1.presenting import curves

        exact_curve = native_curve(self.runs[0].subset)
        return curves.paint(canvas, marks_of(self.rows), exact_curve, x)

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
        if len(self.runs) == 1:
            table = summaries.table_of_one_run(self.runs[0], self.rows)
        else:
            table = summaries.table_of_several_runs(self.runs, self.rows, every_row)
        *notes, last_line = self._notes()
        return replace(table, notes=notes, last_line=last_line)

    def _notes(self) -> list[str]:
        seed = self.runs[0].seed if self.seed is None else self.seed
        return [
            "",
            *summaries.on_statistics(self.rows, self.runs, seed, self.false_alarm),
            *summaries.on_missing_values(self.runs, self.rows),
            *summaries.on_torus_sums(self.torus_sums),
            *summaries.on_missing_sums(self.not_summed, len(self.runs)),
            *summaries.on_kernels(self.kernel_ties),
            *(f"Warning: {warning}" for warning in self.warnings),
            *self._decision.verdict_lines(),
        ]


def compare(
    run: Run, model: Model | None = None, *, false_alarm: Number = verdicts.DEFAULT_FALSE_ALARM
) -> Comparison:
    """Compare a run with the exact values.

    Whatever has no exact value, such as an observable of your own, is left out.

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
    rows = rows_of(run, model or run.model)
    return Comparison((run,), rows, verdicts.false_alarm_rate(false_alarm))
