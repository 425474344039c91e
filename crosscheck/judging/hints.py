"""The usual slips, and whether one of them explains a disagreement."""

import dataclasses
import math
import statistics
from collections.abc import Sequence
from itertools import combinations
from typing import Any

from qcd1.crosscheck.conventions import Conventions
from qcd1.crosscheck.judging.pulls import CheckedValue, Judge
from qcd1.crosscheck.reading.records import Datum
from qcd1.model import InputError

_SLIPS = {
    "polyakov_over_3": "tr P / 3",
    "total": "totals over the flavours instead of values per flavour",
    "baryon_number": "the baryon number instead of the quark number",
    "mu_is_amu": "a*mu in the place of mu/T",
    "mu_is_mu_over_t": "mu/T in the place of a*mu",
    "flip_mu": "the opposite sign of mu",
    "swap_loops": "P and its conjugate swapped",
    "condensate_without_cosh": "a condensate without the factor 1/cosh(a mu_c)",
    "condensate_times_nt": "a condensate multiplied by N_t",
    "condensate_over_nt": "a condensate divided by N_t",
    "phase_quenched": "the phase-quenched theory, as if the phase was dropped",
}
_PROBES = 12


def hints(
    judge: Judge, data: Sequence[Datum], rows: Sequence[CheckedValue], declared: Conventions
) -> list[str]:
    """Return a hint for each slip, or else each pair of slips, that makes all data fit."""
    worst = min(rows, key=lambda row: row.severity)
    rest = [row for row in rows if (row.place, row.model) != (worst.place, worst.model)]
    if sum(row.name == worst.name for row in rest) > 1 and judge.agrees(rest):
        return []  # one outlier
    probes = [data[k] for k in sorted(range(len(rows)), key=lambda k: rows[k].severity)[:_PROBES]]

    def fits(changes: dict[str, Any]) -> bool:
        try:
            tried = dataclasses.replace(declared, **changes)
            return all(judge.agrees(judge.rows(part, tried)) for part in (probes, data))
        except InputError:
            return False

    open_slips = [slip for slip in _SLIPS if not getattr(declared, slip)]
    for count in (1, 2):
        found = [
            f"The data fit {', and '.join(_SLIPS[slip] for slip in slips)}. If that is meant, add "
            + " ".join("--" + slip.replace("_", "-") for slip in slips)
            for slips in combinations(open_slips, count)
            if fits(dict.fromkeys(slips, True))
        ]
        if found:
            return found
    if not judge.agrees(rest) and (
        scale := _common_factor([row.pull for row in rows if row.pull is not None and row.error])
    ):
        scale = float(f"{scale * declared.error_scale:.2g}")
        if fits({"error_scale": scale}):
            return [
                f"The data fit if all error bars are too small by a factor of {scale:g}, as when "
                f"autocorrelation is ignored. If that is so, add --error-scale {scale:g}"
            ]
    return []


def _common_factor(pulls: list[float]) -> float | None:
    """Return the width of pulls that scatter about zero, with no bias and no few outliers."""
    if len(pulls) < 5 or not min(pulls) < 0 < max(pulls) or max(map(abs, pulls)) > 1e3:
        return None
    width = math.sqrt(statistics.fmean(pull * pull for pull in pulls))
    centred = abs(statistics.fmean(pulls)) < 3 * statistics.stdev(pulls) / math.sqrt(len(pulls))
    return width if centred and statistics.median(map(abs, pulls)) > 0.4 * width else None
