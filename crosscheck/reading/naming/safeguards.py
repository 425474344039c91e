"""The rule that no verdict is given while the run, its error or its weight may lie unused."""

import re
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence

from qcd1.crosscheck.reading.advice import COLUMNS, Pairs, RefusalError, Remedy
from qcd1.crosscheck.reading.decorations import OTHER_UNITS, spellings, words_of
from qcd1.crosscheck.reading.naming.weight_columns import STEP_SIZE, sounds_like_weight
from qcd1.crosscheck.reading.notes import Leftover
from qcd1.crosscheck.reading.vocabulary import WEIGHTS, Renaming, column, column_label
from qcd1.crosscheck.statistics.datum import Datum

_FAR = 10
"""Numbers up to this many times a value, or 1, could be its error or a wrong estimate of it."""
_NEAR = 0.25
"""Numbers this close to a value, relative to its size, look like an estimate of it."""
_NO_RESULT = re.compile(
    rf"{STEP_SIZE}|steps|(?:run|cpu|wall)?time|secs?|seconds|elapsed|acc|accept(?:ance|ed)?"
    r"|tol(?:erance)?|t|temp(?:erature)?|energy|pressure|entropy|(?:log|ln)z"
)
"""Names that say what else some numbers are."""
_MOST_NAMED, _MOST_ADVISED = 4, 30


def left_out(unused: Sequence[Leftover], is_history: bool) -> list[str]:
    """Return the names of the unused estimates with an error, and of a history's varying series."""
    names = []
    for part in unused:
        is_series = is_history and part.kind != "setting" and part.varies
        if part.has_errors or part.has_error_column or is_series:
            is_a_word = part.label.isidentifier() and len(part.label) < 40
            names.append(part.label if is_a_word else part.title)
    return names


def missing_estimate(data: Sequence[Datum], unused: Sequence[Leftover]) -> list[RefusalError]:
    """Refuse values without an error, if something unused could be the estimate or its error."""
    none_has_error = not any(datum.error for datum in data)
    bare: dict[str, list[float]] = defaultdict(list)
    for datum in data:
        if datum.error is None or (none_has_error and datum.tau_int is None):
            bare[datum.quantity].append(float(datum.value))
    if not bare:
        return []
    suspects = [u for u in unused if _could_be_result(u, bare)]
    if not suspects:
        return []
    estimates = {u: name for u in suspects if (name := _estimated(u, bare))}
    errors = [u for u in suspects if u not in estimates and _look_like_errors(u, bare)]
    if estimates:
        remedies = _naming("the estimate", _with_errors(estimates, errors), suspects)
    else:
        remedies = _naming("the error of the mean", _as_errors(errors, list(bare)), suspects)
    cause = (
        f"{', '.join(bare)} would count as exact, but {_titles(suspects)} may hold the estimate "
        "or its error"
    )
    if not remedies:
        cause += "; an estimate needs the absolute standard error of its mean"
    remedies += _skipping("If your method is deterministic", suspects)
    return [RefusalError(cause, remedies, f"name them with {COLUMNS}")]


def _could_be_result(unused: Leftover, bare: dict[str, list[float]]) -> bool:
    """Whether something unused could be an estimate or an error. Settings must look like one."""
    if unused.has_errors:
        return True
    if _is_named_error(unused.label):
        return not unused.numbers or any(unused.numbers)
    if _is_no_result(unused):
        return False
    if unused.kind in ("column", "row") and unused.numbers:
        return _typical(unused.numbers) <= _FAR * _largest(bare)
    return bool(_estimated(unused, bare)) or any(_mentions(unused.label, name) for name in bare)


def _estimated(unused: Leftover, bare: dict[str, list[float]]) -> str:
    """Return the quantity of which something unused looks like the estimate, or ""."""
    if _is_named_error(unused.label):
        return ""
    named = [name for name in bare if _mentions(unused.label, name)]
    near = [name for name, values in bare.items() if _is_near(unused.numbers, values)]
    if unused.has_errors:
        return (named or near or list(bare))[0]
    return next((name for name in near if name in named or not named), "")


def _look_like_errors(unused: Leftover, bare: dict[str, list[float]]) -> bool:
    if not unused.numbers or any(x.real < 0 or x.imag < 0 for x in unused.numbers):
        return False
    return _is_named_error(unused.label) or _typical(unused.numbers) < _largest(bare) / _FAR


def _typical(numbers: Sequence[complex]) -> float:
    return statistics.median(map(abs, numbers))


def _largest(bare: dict[str, list[float]]) -> float:
    return max(1, *(max(map(abs, values)) for values in bare.values()))


def _is_named_error(label: str) -> bool:
    if _names_something_else(label):
        return False
    is_relative = re.match(r"d\w+/|rel_?(?:err|unc)", label.lower())
    return bool(is_relative) or spellings(label)[0].role in ("error", "spread")


def _is_no_result(unused: Leftover) -> bool:
    """Whether some numbers are counts, or are named as something else."""
    are_whole = all(not x.imag and x.real.is_integer() for x in unused.numbers)
    return (bool(unused.numbers) and are_whole) or _names_something_else(unused.label)


def _names_something_else(label: str) -> bool:
    return any(_NO_RESULT.fullmatch(word) for word in words_of(label))


def _mentions(label: str, quantity: str) -> bool:
    return any(column(word).holds == quantity for word in words_of(label))


def _is_near(numbers: Sequence[complex], values: list[float]) -> bool:
    """Whether most of some numbers lie near one of some values."""
    values = values[:: 1 + len(values) // 1000]
    near = [any(abs(x.real - v) <= _NEAR * abs(v) for v in values if v) for x in numbers]
    return 2 * sum(near) > len(near)


def _as_errors(errors: list[Leftover], quantities: list[str]) -> dict[Leftover, str]:
    """Return a name for the errors that mention their quantity, or are as many as those."""
    usable = [u for u in errors if u.may_be_error and not OTHER_UNITS.search(u.label)]
    if any(spellings(u.label)[0].role == "error" for u in errors):
        usable = [u for u in usable if spellings(u.label)[0].role == "error"]
    owners = {u: name for name in quantities for u in usable if _mentions(u.label, name)}
    if not owners and len(usable) == len(quantities):
        owners = dict(zip(usable, quantities, strict=True))
    if not owners and len(usable) == 1:
        return {usable[0]: "error"}
    return {u: f"{column_label(name)}_err" for u, name in owners.items()}


def _with_errors(estimates: dict[Leftover, str], errors: list[Leftover]) -> dict[Leftover, str]:
    first = {name: u for u, name in reversed(estimates.items())}
    names = {u: column_label(name) for name, u in first.items()}
    return names | _as_errors(errors, list(first)[::-1])


def _naming(what: str, names: dict[Leftover, str], suspects: list[Leftover]) -> list[Remedy]:
    """Return the remedy that gives some suspects a name, and skips the others."""
    can_be_named = all(u.key for u in suspects) and all(u.kind in ("column", "row") for u in names)
    if not names or not can_be_named or len(suspects) > _MOST_ADVISED:
        return []
    pairs: Pairs = tuple((u.key, names.get(u, "_")) for u in suspects)
    return [Remedy(f"If {next(iter(names)).title} is {what}", {"columns": pairs})]


def _skipping(condition: str, suspects: list[Leftover]) -> list[Remedy]:
    changes: dict[str, object] = {}
    if pairs := tuple((u.key, "_") for u in suspects if u.key):
        changes["columns"] = pairs
    if not all(u.key for u in suspects):
        changes["ignore_comments"] = True
    return [Remedy(condition, changes)] if len(pairs) <= _MOST_ADVISED else []


def _titles(suspects: Iterable[Leftover]) -> str:
    titles = list(dict.fromkeys(u.title for u in suspects))
    more = f" and {len(titles) - _MOST_NAMED} more" if len(titles) > _MOST_NAMED else ""
    return ", ".join(titles[:_MOST_NAMED]) + more


def missing_weight(unused: Sequence[Leftover], renaming: Renaming) -> list[RefusalError]:
    """Refuse a history beside which something unused may be a weight."""
    suspects = [u for u in unused if _could_be_weight(u, renaming)]
    if not suspects:
        return []
    first, remedies = suspects[0], []
    is_half = column(first.label).role in ("logp", "logq")
    if first.kind in ("column", "row") and not is_half:
        readings = {"a weight": "weight", "its logarithm": "log_weight"}
        if re.search(r"(?i)theta|θ|angle|arg|phase", first.label) and not _is_phase(first.numbers):
            readings = {"the angle of a weight": "log_weight_im", "the link's one angle": "theta1"}
        elif re.search(r"(?i)log|(?<![a-z])ln", first.label):
            readings = {"the logarithm of a weight": "log_weight"}
        elif _is_phase(first.numbers):
            readings = {"a weight": "weight"}
        if (own := column(first.label).role) in WEIGHTS and first.label == own:
            readings = {"a further factor of the weight": own}
        for what, name in readings.items():
            remedies += _naming(what, {first: name}, suspects)
    cause = f"{_titles(suspects)} may hold a weight, but is not used"
    if is_half:
        cause += "; the weight p/q needs both logp and logq"
    elif first.kind != "column":
        cause += "; a weight must be a plain column beside the observables"
    return [
        RefusalError(
            cause, remedies + _skipping("If it is no weight", suspects), f"name it with {COLUMNS}"
        )
    ]


def _could_be_weight(unused: Leftover, renaming: Renaming) -> bool:
    if unused.kind == "unread":
        return renaming.one(unused.label).role in WEIGHTS or sounds_like_weight(unused.label)
    if not unused.varies:  # a constant weight cancels
        return False
    return sounds_like_weight(unused.label) or _is_phase(unused.numbers)


def _is_phase(numbers: Sequence[complex]) -> bool:
    return (
        bool(numbers)
        and all(abs(abs(x) - 1) < 0.01 for x in numbers)
        and (any(x.imag or x.real < 0 for x in numbers))
    )
