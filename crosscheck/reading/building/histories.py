"""The last step of reading, for Monte Carlo histories: from columns to replicas."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from qcd1.crosscheck.reading.account import Account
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
from qcd1.crosscheck.reading.building import angles
from qcd1.crosscheck.reading.building.configurations import Configurations
from qcd1.crosscheck.reading.building.estimates import step_size
from qcd1.crosscheck.reading.building.replicas import SHORTEST, Pool, Replica
from qcd1.crosscheck.reading.cells import (
    DecimalMark,
    is_infinite,
    parse_either_mark,
    printed_units,
)
from qcd1.crosscheck.reading.dataset import MOST_STEPS, Dataset, Request, Unused
from qcd1.crosscheck.reading.naming.contents import content_of
from qcd1.crosscheck.reading.naming.meanings import Meanings
from qcd1.crosscheck.reading.naming.stated import Stretch
from qcd1.crosscheck.reading.naming.weights import combined
from qcd1.crosscheck.reading.parameters import Parameters, merged, of_the_model, parameters_in
from qcd1.crosscheck.reading.sizes import require_room_for_history
from qcd1.crosscheck.reading.tables import Table
from qcd1.crosscheck.reading.values import parts, plain_doubles
from qcd1.crosscheck.reading.vocabulary import CONFIGURATIONS, WEIGHTS, Column
from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.presenting.arrays import Array
from qcd1.presenting.display import counted

Rows = Array | slice


class _Series(NamedTuple):
    """One observable, or the weight, in the table's `rows`, with its rounding step."""

    values: Array
    rows: Array | None
    unit: Decimal


class Histories:
    """Cuts the tables of one source into replicas, and hands them to the pool."""

    def __init__(
        self,
        source: str,
        mark: DecimalMark,
        request: Request,
        found: Dataset,
        pool: Pool,
        account: Account,
    ) -> None:
        self.source, self.mark, self.request = source, mark, request
        self.found, self.pool, self.account = found, pool, account
        self.unused: list[Unused] = []
        """The unknown observables, and the weights beside which there is no known one."""

    def add(self, table: Table, meanings: Meanings, stretches: list[Stretch]) -> None:
        """Read a table whose rows are measurements."""
        require_room_for_history(len(table.rows) * len(meanings.find("value", *WEIGHTS)))
        self.table, self.meanings, self.stretches = table, meanings, stretches
        series = self._series()
        factors = {role: series.pop(role) for role in WEIGHTS if role in series}
        weight = {role: factor.values for role, factor in factors.items()}
        has_configurations = bool(meanings.find(*CONFIGURATIONS))
        if not (series or self.request.mean_phase or has_configurations):
            for c in (meanings.columns[k] for k in meanings.find(*WEIGHTS)):
                title = f"{table.path} {shown(c.label)}".lstrip()
                self.unused.append(Unused("unread", title, c.label, c.label))
        self._require_weight(bool(weight), "phase_pq" in series)
        self.found.is_weighted |= bool(weight)
        self._note_unused()
        if self.request.mean_phase:
            series["phase_pq"] = next(iter(factors.values()))
        is_untagged = has_configurations or any(s.rows is None for s in series.values())
        whole = list(self._groups(None)) if is_untagged else []
        count = len(whole)
        if has_configurations:
            self._add_configurations(whole, weight)
        for name, own in series.items():
            groups = whole if own.rows is None else list(self._groups(own.rows))
            count = max(count, len(groups))
            for chosen in groups:
                self._add_replica(name, own, weight, chosen)
        self.account.replicas += count

    def _add_configurations(self, groups: list[Rows], weight: dict[str, Array]) -> None:
        """Measure each replica's configurations."""
        if self.request.premultiplied:
            raise InputError(
                f"configurations cannot include their weight; leave out {PREMULTIPLIED}"
            )
        assert self.request.model_of is not None
        table, cut = self.table, self.request.burn_in
        configurations = Configurations(table, self.meanings, self._numbers)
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
        self, name: str, series: _Series, weight: dict[str, Array], chosen: Rows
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

    def _series(self) -> dict[str, _Series]:
        """Return each observable, and each role of weights, with its two parts joined."""
        for real, whole in self.meanings.repeats.items():
            same = np.isclose(
                self._numbers(real), self._numbers(whole).real, 1e-5, 0, equal_nan=True
            )
            if not same.all():
                raise InputError(
                    f"{self.table.place(same.argmin())}: {self.meanings.differing(real)}"
                )
        pieces: dict[tuple[str, bool], _Series] = {}
        for c, k, rows in self._meanings():
            key = c.holds or c.role, c.imag
            if key in pieces:
                raise InputError(
                    f"{shown(c.label)} names an observable twice; rename it with {COLUMNS}"
                )
            values = self._numbers(k, rows)
            pieces[key] = _Series(values, rows, self._unit(k, values))
        if angle := pieces.get(("log_weight", True)):
            pieces.setdefault(("log_weight", False), angle._replace(values=0 * angle.values.real))
        if len({len(own.values) for own in pieces.values()}) > 1:
            self._require_pairs(pieces)
        series = {name: own for (name, imag), own in pieces.items() if not imag}
        for (name, imag), own in pieces.items():
            if imag and (name not in series or np.iscomplexobj(series[name].values)):
                raise InputError(
                    f"the imaginary part of {name} needs a real part beside it; "
                    f"name that, or skip this, with {COLUMNS}"
                )
            if imag:
                with np.errstate(invalid="ignore"):
                    series[name] = series[name]._replace(
                        values=series[name].values + 1j * own.values
                    )
        return series

    def _require_pairs(self, pieces: dict[tuple[str, bool], _Series]) -> None:
        for (name, imag), own in pieces.items():
            for partner in ((own_name, False) for own_name in (name, *WEIGHTS)):
                if partner in pieces and len(pieces[partner].values) != len(own.values):
                    raise InputError(
                        f"{'Im ' * imag}{name} has {counted(len(own.values), 'line')}, but "
                        f"{partner[0]} has {len(pieces[partner].values):,}; "
                        "remove the measurement that was cut off"
                    )

    def _meanings(self) -> Iterator[tuple[Column, int, Array | None]]:
        """Yield each series: its meaning, its column, and its rows if they are tagged."""
        columns, tags = self.meanings.columns, self.meanings.find("observable")
        for k in self.meanings.find("value", *WEIGHTS):
            if columns[k].holds or not tags:
                yield columns[k], k, None
        if not tags:
            return
        names, which = np.unique(self.table.columns[tags[0]].astype(str), return_inverse=True)
        for index, name in enumerate(names):
            named, rows = self.request.renaming.one(str(name)), np.flatnonzero(which == index)
            if not (named.is_observable or named.role in WEIGHTS):
                self._note_unknown(named, rows)
                continue
            for k in self.meanings.find("value"):
                if not columns[k].holds:
                    yield named._replace(imag=named.imag or columns[k].imag), k, rows
        for k in self.meanings.find(*WEIGHTS):
            if any(len(np.flatnonzero(which == j)) != len(rows) for j in range(len(names))):
                raise InputError("with a weight column, every observable needs as many lines")
            yield columns[k], k, rows

    def _note_unknown(self, named: Column, rows: Array) -> None:
        title = f"observable {shown(named.label)}"
        self.found.not_checked.append(f"{title}: unknown")
        if not self.request.renaming.chosen(named.label):
            numbers = content_of(self.table.columns[self.meanings.find("value")[0]][rows]).numbers
            self.unused.append(Unused("row", title, named.label, named.label, tuple(numbers)))

    def _numbers(self, k: int, rows: Array | None = None) -> Array:
        """Return a column as doubles. What is empty or not finite is NaN; a mask is kept."""
        cells = self.table.columns[k] if rows is None else self.table.columns[k][rows]
        if cells.dtype.kind in "biufc":
            with np.errstate(over="ignore"):
                return cells.astype(complex if cells.dtype.kind == "c" else float, copy=False)
        if (plain := plain_doubles(cells, self.mark, self.table.cell_place(0, k))) is not None:
            return plain
        indices = range(len(cells)) if rows is None else rows
        numbers = np.array(
            [self._number(c, int(row), k) for c, row in zip(cells, indices, strict=True)]
        )
        return numbers if numbers.imag.any() else numbers.real.copy()

    def _number(self, cell: Any, row: int, k: int) -> complex:
        if isinstance(cell, float | complex):
            return complex(cell)
        if isinstance(cell, str) and is_infinite(cell):
            return complex(-math.inf if cell.strip().lower().startswith("-inf") else math.nan)
        place = self.table.cell_place(row, k)
        read = parts(cell, self.mark, place).values()
        if any(part and part.error is not None for part in read):
            raise RefusalError(
                f"{place}: this value has an error, but a history has only measurements",
                [AS_ESTIMATES],
            )
        return complex(*(float(part.value) if part else math.nan for part in read))

    def _unit(self, k: int, values: Array) -> Decimal:
        """Return a column's rounding step, from its first rows."""
        kind = self.table.columns[k].dtype
        texts = [cells[k] for cells in self.table.first_cells]
        texts = texts or [cell for cell in self.table.columns[k][:50] if isinstance(cell, str)]
        if texts:
            cells = filter(None, map(parse_either_mark, texts))
            units = printed_units([cell.real.value for cell in cells if cell.real])
            return min(units, default=Decimal(0))
        size = np.nan_to_num(abs(np.ma.getdata(values)[0]), posinf=0)
        return Decimal(float(np.finfo(kind).eps * size)) if kind.kind in "fc" else Decimal(0)

    def _key(self, k: int) -> Array:
        """Return a column that tells replicas apart, in a form that sorts."""
        cells, c = self.table.columns[k], self.meanings.columns[k]
        if c.role == "configuration" and cells.dtype.kind not in "biu":
            cells = self._numbers(k).real
        if cells.dtype.kind in "OSU":
            texts, which = np.unique(cells.astype(str), return_inverse=True)
            missing = np.array([parse_either_mark(text) == (None, None, False) for text in texts])[
                which
            ]
            numbers = [parse_either_mark(text) or text for text in texts]  # 1 is 1.0
            cells = np.array([numbers.index(number) for number in numbers])[which]
        else:
            missing = np.ma.getmaskarray(cells) | (~np.isfinite(np.ma.getdata(cells)))
        if missing.any() and c.holds != "flavours":
            raise InputError(
                f"{self.table.place(int(missing.argmax()))}: {shown(c.label)} is empty or not "
                "finite; fill it in, or remove the row"
            )
        return np.ma.getdata(cells)

    def _groups(self, rows: Array | None) -> Iterator[Rows]:
        """Yield each replica at each set of parameters, in order of configuration."""
        keys = [self._key(k) for k in self.meanings.find("parameter", "replica", "step")]
        if self.table.replicas is not None and not self.meanings.find("replica"):
            keys.append(self.table.replicas)
        if len(self.stretches) > 1:
            sizes = [stop - start for start, stop, _ in self.stretches]
            keys.append(np.repeat(np.arange(len(sizes)), sizes))
        counters = [self._key(k) for k in self.meanings.find("configuration")[:1]]
        if rows is not None:
            keys, counters = [key[rows] for key in keys], [own[rows] for own in counters]
        keys = [key for key in keys if (key != key[0]).any()]
        if not keys and not any((own[1:] <= own[:-1]).any() for own in counters):
            yield slice(None)
            return
        order = np.lexsort([*counters, *keys])
        changes = np.zeros(len(order) - 1, dtype=bool)
        for key in keys:
            key = key[order]
            changes |= key[1:] != key[:-1]
        for numbers in counters:
            self._require_distinct(numbers[order], changes, order if rows is None else rows[order])
        yield from np.split(order, np.flatnonzero(changes) + 1)

    def _require_distinct(self, numbers: Array, changes: Array, rows: Array) -> None:
        twice = np.flatnonzero((numbers[1:] == numbers[:-1]) & ~changes)
        if len(twice):
            k = twice[rows[twice + 1].argmin()]
            raise InputError(
                f"{self.table.place(rows[k + 1])}: configuration {numbers[k]:.15g} repeats "
                f"{self.table.place(rows[k])}; remove it, or add a column replica"
            )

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
