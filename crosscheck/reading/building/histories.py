"""The last step of reading, for Monte Carlo histories: from columns to replicas."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.reading.advice import (
    AS_ESTIMATES,
    BURN_IN,
    COLUMNS,
    LINES,
    MEAN_PHASE,
    PREMULTIPLIED,
    RefusalError,
    Remedy,
)
from qcd1.crosscheck.reading.building import angles, steps
from qcd1.crosscheck.reading.building.angles import AngleCounts
from qcd1.crosscheck.reading.building.configurations import RawConfigurations
from qcd1.crosscheck.reading.building.grouping import Grouping, Rows
from qcd1.crosscheck.reading.building.measurements import Measurements, Series
from qcd1.crosscheck.reading.building.named_tables import NamedTable
from qcd1.crosscheck.reading.building.pool import Estimand, PooledReplica
from qcd1.crosscheck.reading.dataset import Request
from qcd1.crosscheck.reading.naming.contents import content_of
from qcd1.crosscheck.reading.naming.weight_columns import combined
from qcd1.crosscheck.reading.notes import MOST_STEPS, Leftover, Notes
from qcd1.crosscheck.reading.parameters import (
    Parameters,
    merged,
    of_the_model,
    parameters_in,
    step_size,
)
from qcd1.crosscheck.reading.sizes import require_room_for_history
from qcd1.crosscheck.reading.vocabulary import CONFIGURATIONS, WEIGHTS, Column
from qcd1.crosscheck.statistics.replicas import SHORTEST, Replica
from qcd1.model import InputError, Model
from qcd1.model.exact import shown
from qcd1.presenting.arrays import Array
from qcd1.presenting.display import counted


@dataclass
class History:
    """What one table of measurements holds."""

    replicas: list[PooledReplica] = field(default_factory=list)
    """Each replica of each observable."""
    replica_count: int = 0
    is_weighted: bool = False
    angles: list[tuple[Model, AngleCounts | None]] = field(default_factory=list)
    """The histogram of each replica that has configurations; None if they are complex."""
    leftovers: list[Leftover] = field(default_factory=list)
    """The unknown observables, and the weights beside which there is no known one."""
    notes: Notes = field(default_factory=Notes)


def history_in(named: NamedTable, request: Request) -> History:
    """Cut a table whose rows are measurements into replicas."""
    require_room_for_history(len(named.table.rows) * len(named.meanings.find("value", *WEIGHTS)))
    return _Cutter(named, request).cut()


class _Cut(NamedTuple):
    """One replica's `rows` within a series, and where they stand in the table."""

    rows: Rows
    first_row: int
    """The index of the first in the table, before any burn-in."""
    lines: Array
    """The file's own numbers of those after the burn-in."""


class _Cutter:
    """Cuts one table."""

    def __init__(self, named: NamedTable, request: Request) -> None:
        self.named, self.table, self.meanings = named, named.table, named.meanings
        self.request = request
        self.measurements = Measurements(named, request.renaming)
        self.grouping = Grouping(named, self.measurements.numbers)
        self.history = History()
        self.factors: dict[str, Array] = {}
        """The columns that make up the weight, by their roles."""

    def cut(self) -> History:
        """Part the weights from the observables, and cut each observable into its replicas."""
        request, history = self.request, self.history
        steps.require_fixed_steps(self.grouping, request.burn_in)
        history.notes.refusals += steps.questions_about_steps(self.grouping, request.burn_in)
        observables = self.measurements.series()
        for tag, rows in self.measurements.unknown_tags():
            self._add_unknown(tag, rows)
        weight_series = {role: observables.pop(role) for role in WEIGHTS if role in observables}
        self.factors = {role: series.values for role, series in weight_series.items()}
        history.is_weighted = bool(self.factors)

        has_configurations = bool(self.meanings.find(*CONFIGURATIONS))
        if not (observables or request.mean_phase or has_configurations):
            self._add_lone_weights()
        self._require_weight(has_phase_column="phase_pq" in observables)
        self._note_unused_numbers()
        if request.mean_phase:
            # Any factor lends it the weight's rows. `_add_replica` replaces the values.
            observables["phase_pq"] = next(iter(weight_series.values()))
        self._add_all_replicas(observables, has_configurations)
        return history

    def _add_all_replicas(self, observables: dict[str, Series], has_configurations: bool) -> None:
        # A series whose `rows` are None fills the whole table, so all such share one grouping.
        groups_of_table = []
        if has_configurations or any(series.rows is None for series in observables.values()):
            groups_of_table = self.grouping.groups(None)
        self.history.replica_count = len(groups_of_table)
        if has_configurations:
            self._add_configurations(groups_of_table)
        for name, series in observables.items():
            groups = groups_of_table if series.rows is None else self.grouping.groups(series.rows)
            self.history.replica_count = max(self.history.replica_count, len(groups))
            for rows in groups:
                self._add_series(name, series, rows)

    def _require_weight(self, has_phase_column: bool) -> None:
        asked = {PREMULTIPLIED: self.request.premultiplied, MEAN_PHASE: self.request.mean_phase}
        for option, is_given in asked.items():
            if is_given and not self.factors:
                raise InputError(f"{option} needs a column weight; name it with {COLUMNS}")
        if self.request.mean_phase and has_phase_column:
            raise InputError(f"{MEAN_PHASE} measures phase_pq, and so does a column; skip that one")

    def _add_configurations(self, groups: list[Rows]) -> None:
        """Measure each replica's configurations."""
        request, table = self.request, self.table
        if request.premultiplied:
            raise InputError(
                f"configurations cannot include their weight; leave out {PREMULTIPLIED}"
            )
        configurations = RawConfigurations(table, self.meanings, self.measurements.numbers)
        for rows in groups:
            cut = self._cut(rows, None)
            parameters = of_the_model(self._parameters(cut.first_row), table.place(cut.first_row))
            model = request.model_at(parameters)
            indices = np.arange(len(table.rows))[rows][request.burn_in :]
            for name, values in configurations.measured(model, indices, request.identities).items():
                self._add_replica(name, values, Decimal(0), cut)

            thinned = indices[:: 1 + len(table.rows) // angles.MOST_ROWS]
            real_angles = None if request.identities else configurations.real_angles(model, thinned)
            counts = None
            if real_angles is not None:
                factors = {role: column[thinned] for role, column in self.factors.items()}
                counts = AngleCounts.of(real_angles, *combined(factors))
            self.history.angles.append((model, counts))

    def _add_series(self, name: str, series: Series, rows: Rows) -> None:
        values = series.values[rows][self.request.burn_in :]
        self._add_replica(name, values, series.unit, self._cut(rows, series.rows))

    def _cut(self, rows: Rows, tagged_rows: Array | None) -> _Cut:
        """Locate some `rows` of a series, which has all of the table's or only the tagged ones."""
        first_row = 0 if isinstance(rows, slice) else int(rows[0])
        lines = self.table.rows
        if tagged_rows is not None:
            first_row = int(tagged_rows[first_row])
            lines = lines[tagged_rows]
        return _Cut(rows, first_row, lines[rows][self.request.burn_in :])

    def _parameters(self, row: int) -> Parameters:
        """Return all parameters that hold for a row."""
        stretch = next(stretch for stretch in self.named.stretches if row < stretch.stop)
        parameters = stretch.parameters
        for k in self.meanings.find("parameter", "step"):
            place = self.table.cell_place(row, k)
            stated = parameters_in(self.meanings.columns[k], self.table.columns[k][row], place)
            parameters = merged(parameters, stated, place)
        return parameters

    def _add_replica(self, name: str, values: Array, unit: Decimal, cut: _Cut) -> None:
        """Add the `values` after the burn-in, which were rounded to a `unit`."""
        if len(cut.lines) < SHORTEST:
            raise self._too_short(cut)
        burn_in, premultiplied = self.request.burn_in, self.request.premultiplied
        factors = {role: column[cut.rows][burn_in:] for role, column in self.factors.items()}
        weights, log_scale = combined(factors)
        if self.request.mean_phase and name == "phase_pq":
            assert weights is not None
            values = weights
            # The mean phase is ⟨w⟩/⟨|w|⟩. But a real w within ±1 may be the phase's real part.
            is_real = factors.keys() == {"weight"} and not np.iscomplexobj(values)
            is_cosine = is_real and abs(values).max() <= 1
            weights = None if is_cosine else abs(values)
            premultiplied = not is_cosine
        elif premultiplied and log_scale:  # take out of the values what the weights lack
            with np.errstate(over="ignore", invalid="ignore"):
                values = values * np.exp(-log_scale)

        parameters, place = self._parameters(cut.first_row), self.table.place(cut.first_row)
        estimand = Estimand.of(of_the_model(parameters, place), step_size(parameters, place), name)
        where, lines = self._numbering(cut)
        replica = Replica(values, weights, lines, where, unit, premultiplied, log_scale)
        self.history.replicas.append(PooledReplica(estimand, replica))

    def _numbering(self, cut: _Cut) -> tuple[str, Array]:
        """Return what a message calls a replica's rows, and their numbers."""
        table, lines = self.table, cut.lines
        unit = table.unit
        if table.replicas is not None and table.replicas[-1] and not self.meanings.find("replica"):
            # In an array [replica, step], the rows count from the start of each replica.
            index = int(table.replicas[cut.first_row])
            lines = lines - np.searchsorted(table.replicas, index)
            unit = f"replica {index + 1}, {unit}"
        return f"{self.named.prefix}{table.path} {unit}".replace("  ", " ").strip(), lines

    def _too_short(self, cut: _Cut) -> RefusalError:
        """Return the refusal of a replica with too few rows."""
        burn_in, table = self.request.burn_in, self.table
        cause = (
            f"the replica from {table.place(cut.first_row)} on has {counted(len(cut.lines), 'row')}"
            f"{' after the burn-in' if burn_in else ''}, but {SHORTEST} are needed"
        )
        if burn_in:
            return RefusalError(cause, otherwise=f"lower {BURN_IN}")
        if table.unit != "line":
            return RefusalError(cause, [AS_ESTIMATES])
        remedies = [AS_ESTIMATES]
        if not table.continues and not cut.first_row:
            last_line = int(cut.lines[-1])
            remedies.append(Remedy("If the history begins below it", {"skip_lines": last_line}))
        return RefusalError(cause, remedies, f"choose the lines of the history with {LINES}")

    def _add_unknown(self, tag: Column, rows: Array) -> None:
        title = f"observable {shown(tag.label)}"
        self.history.notes.not_checked.append(f"{title}: unknown")
        if not self.request.renaming.chosen(tag.label):
            cells = self.table.columns[self.meanings.find("value")[0]][rows]
            numbers = tuple(content_of(cells).numbers)
            self.history.leftovers.append(Leftover("row", title, tag.label, tag.label, numbers))

    def _add_lone_weights(self) -> None:
        """Leave over the weights of a table that has nothing to weigh."""
        for k in self.meanings.find(*WEIGHTS):
            label = self.meanings.columns[k].label
            title = f"{self.table.path} {shown(label)}".lstrip()
            self.history.leftovers.append(Leftover("unread", title, label, label))

    def _note_unused_numbers(self) -> None:
        for k in self.meanings.find("unknown"):
            cells = self.table.columns[k]
            sample = cells[:: 1 + len(cells) // (100 * MOST_STEPS)]
            try:
                values = np.unique(np.asarray(sample).real.astype(float))
            except (ValueError, TypeError):  # the cells are no numbers
                continue
            label = self.meanings.columns[k].label
            self.history.notes.add_unused_numbers(label, values[: MOST_STEPS + 1].tolist())
