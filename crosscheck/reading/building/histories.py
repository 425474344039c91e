"""The last step of reading, for Monte Carlo histories: from columns to replicas."""

from decimal import Decimal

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
from qcd1.crosscheck.reading.building.configurations import RawConfigurations
from qcd1.crosscheck.reading.building.estimates import step_size
from qcd1.crosscheck.reading.building.grouping import Grouping, Rows
from qcd1.crosscheck.reading.building.measurements import Measurements, Series
from qcd1.crosscheck.reading.building.pool import Pool
from qcd1.crosscheck.reading.cells import (
    DecimalMark,
)
from qcd1.crosscheck.reading.dataset import MOST_STEPS, Dataset, Leftover, Request
from qcd1.crosscheck.reading.naming.contents import content_of
from qcd1.crosscheck.reading.naming.meanings import Meanings
from qcd1.crosscheck.reading.naming.stated import Stretch
from qcd1.crosscheck.reading.naming.weight_columns import combined
from qcd1.crosscheck.reading.parameters import Parameters, merged, of_the_model, parameters_in
from qcd1.crosscheck.reading.sizes import require_room_for_history
from qcd1.crosscheck.reading.source_report import SourceReport
from qcd1.crosscheck.reading.tables import Table
from qcd1.crosscheck.reading.vocabulary import CONFIGURATIONS, WEIGHTS, Column
from qcd1.crosscheck.statistics.replicas import SHORTEST, Replica
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.presenting.arrays import Array
from qcd1.presenting.display import counted


class Histories:
    """Cuts the tables of one source into replicas, and hands them to the pool."""

    def __init__(
        self,
        source: str,
        mark: DecimalMark,
        request: Request,
        found: Dataset,
        pool: Pool,
        account: SourceReport,
    ) -> None:
        self.source, self.mark, self.request = source, mark, request
        self.found, self.pool, self.account = found, pool, account
        self.unused: list[Leftover] = []
        """The unknown observables, and the weights beside which there is no known one."""

    def add(self, table: Table, meanings: Meanings, stretches: list[Stretch]) -> None:
        """Read a table whose rows are measurements."""
        require_room_for_history(len(table.rows) * len(meanings.find("value", *WEIGHTS)))
        self.table, self.meanings, self.stretches = table, meanings, stretches
        measurements = Measurements(table, meanings, self.mark, self.request.renaming)
        grouping = Grouping(table, meanings, stretches, measurements.numbers)
        steps.require_fixed_steps(grouping, self.request.burn_in)
        self.found.refusals += steps.questions_about_steps(grouping, self.request.burn_in)
        series = measurements.series()
        for named, rows in measurements.unknown:
            self._note_unknown(named, rows)
        factors = {role: series.pop(role) for role in WEIGHTS if role in series}
        weight = {role: factor.values for role, factor in factors.items()}
        has_configurations = bool(meanings.find(*CONFIGURATIONS))
        if not (series or self.request.mean_phase or has_configurations):
            for c in (meanings.columns[k] for k in meanings.find(*WEIGHTS)):
                title = f"{table.path} {shown(c.label)}".lstrip()
                self.unused.append(Leftover("unread", title, c.label, c.label))
        self._require_weight(bool(weight), "phase_pq" in series)
        self.found.is_weighted |= bool(weight)
        self._note_unused()
        if self.request.mean_phase:
            series["phase_pq"] = next(iter(factors.values()))
        is_untagged = has_configurations or any(s.rows is None for s in series.values())
        whole = list(grouping.groups(None)) if is_untagged else []
        count = len(whole)
        if has_configurations:
            self._add_configurations(measurements, whole, weight)
        for name, own in series.items():
            groups = whole if own.rows is None else list(grouping.groups(own.rows))
            count = max(count, len(groups))
            for chosen in groups:
                self._add_replica(name, own, weight, chosen)
        self.account.replicas += count

    def _add_configurations(
        self, measurements: Measurements, groups: list[Rows], weight: dict[str, Array]
    ) -> None:
        """Measure each replica's configurations."""
        if self.request.premultiplied:
            raise InputError(
                f"configurations cannot include their weight; leave out {PREMULTIPLIED}"
            )
        assert self.request.model_of is not None
        table, cut = self.table, self.request.burn_in
        configurations = RawConfigurations(table, self.meanings, measurements.numbers)
        self.found.has_configurations = True
        for chosen in groups:
            rows = np.arange(len(table.rows)) if isinstance(chosen, slice) else chosen
            first = int(rows[0])
            model = self.request.model_of(of_the_model(self._parameters(first), table.place(first)))
            measured = configurations.measured(model, rows[cut:], self.request.identities)
            for name, values in measured.items():
                self._add_values(name, values, Decimal(0), weight, chosen, first, table.rows)
            shown_rows = rows[cut :: 1 + len(table.rows) // angles.MOST_ROWS]
            real = (
                None if self.request.identities else configurations.real_angles(model, shown_rows)
            )
            weights = combined({role: column[shown_rows] for role, column in weight.items()})
            counts = None if real is None else angles.AngleCounts.of(real, *weights)
            self.found.angles.setdefault(model, []).append(counts)

    def _require_weight(self, has_weight: bool, has_phase: bool) -> None:
        asked = {PREMULTIPLIED: self.request.premultiplied, MEAN_PHASE: self.request.mean_phase}
        for option, is_given in asked.items():
            if is_given and not has_weight:
                raise InputError(f"{option} needs a column weight; name it with {COLUMNS}")
        if self.request.mean_phase and has_phase:
            raise InputError(f"{MEAN_PHASE} measures phase_pq, and so does a column; skip that one")

    def _add_replica(
        self, name: str, series: Series, weight: dict[str, Array], chosen: Rows
    ) -> None:
        table = self.table
        indices = range(len(table.rows)) if series.rows is None else series.rows
        first = int(indices[0] if isinstance(chosen, slice) else indices[chosen[0]])
        lines = table.rows if series.rows is None else table.rows[series.rows]
        values = series.values[chosen][self.request.burn_in :]
        self._add_values(name, values, series.unit, weight, chosen, first, lines)

    def _parameters(self, row: int) -> Parameters:
        """Return all parameters that hold for a row."""
        parameters = next(own for start, stop, own in self.stretches if start <= row < stop)
        for k in self.meanings.find("parameter", "step"):
            place = self.table.cell_place(row, k)
            stated = parameters_in(self.meanings.columns[k], self.table.columns[k][row], place)
            parameters = merged(parameters, stated, place)
        return parameters

    def _add_values(
        self,
        name: str,
        values: Array,
        rounding: Decimal,
        weight: dict[str, Array],
        chosen: Rows,
        first: int,
        lines: Array,
    ) -> None:
        """Add the `values` after the burn-in of the `chosen` rows, which begin at `first`."""
        table, cut = self.table, self.request.burn_in
        lines = lines[chosen][cut:]
        if len(lines) < SHORTEST:
            raise self._too_short(first, lines)
        weights, log_scale = combined({role: own[chosen][cut:] for role, own in weight.items()})
        premultiplied = self.request.premultiplied
        if self.request.mean_phase and name == "phase_pq":
            # The mean phase is ⟨w⟩/⟨|w|⟩, or ⟨w⟩ if w may be its real part.
            assert weights is not None
            values = weights
            is_real = weight.keys() == {"weight"} and not np.iscomplexobj(values)
            is_cosine = is_real and abs(values).max() <= 1
            weights, premultiplied = (None, False) if is_cosine else (abs(values), True)
        elif premultiplied and log_scale:
            with np.errstate(over="ignore", invalid="ignore"):
                values = values * np.exp(-log_scale)
        parameters, place = self._parameters(first), table.place(first)
        unit = table.unit
        if table.replicas is not None and table.replicas[-1] and not self.meanings.find("replica"):
            index = int(table.replicas[first])
            lines = lines - np.searchsorted(table.replicas, index)
            unit = f"replica {index + 1}, {unit}"
        where = f"{self.source}{table.path} {unit}".replace("  ", " ").strip()
        replica = Replica(values, weights, lines, where, rounding, premultiplied, log_scale)
        self.pool.add(name, of_the_model(parameters, place), step_size(parameters, place), replica)

    def _too_short(self, first: int, lines: Array) -> RefusalError:
        """Return the refusal of a replica with too few rows."""
        cut, table = self.request.burn_in, self.table
        cause = (
            f"the replica from {table.place(first)} on has {counted(len(lines), 'row')}"
            f"{' after the burn-in' if cut else ''}, but {SHORTEST} are needed"
        )
        if cut:
            return RefusalError(cause, otherwise=f"lower {BURN_IN}")
        if table.unit != "line":
            return RefusalError(cause, [AS_ESTIMATES])
        remedies = [AS_ESTIMATES]
        if not table.continues and not first:
            remedies.append(
                Remedy("If the history begins below it", {"skip_lines": int(lines[-1])})
            )
        return RefusalError(cause, remedies, f"choose the lines of the history with {LINES}")

    def _note_unknown(self, named: Column, rows: Array) -> None:
        title = f"observable {shown(named.label)}"
        self.found.not_checked.append(f"{title}: unknown")
        if not self.request.renaming.chosen(named.label):
            numbers = content_of(self.table.columns[self.meanings.find("value")[0]][rows]).numbers
            self.unused.append(Leftover("row", title, named.label, named.label, tuple(numbers)))

    def _note_unused(self) -> None:
        for k in self.meanings.find("unknown"):
            cells = self.table.columns[k]
            sample = cells[:: 1 + len(cells) // (100 * MOST_STEPS)]
            try:
                values = np.unique(np.asarray(sample).real.astype(float))
            except (ValueError, TypeError):
                continue
            self.found.note_unused(
                self.meanings.columns[k].label, values[: MOST_STEPS + 1].tolist()
            )
