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


def left_out(leftovers: Sequence[Leftover], is_history: bool) -> list[str]:
    """Return the names of the unused estimates with an error, and of a history's varying series."""
    names = []
    for part in leftovers:
        is_series = is_history and part.kind != "setting" and part.varies
        if part.has_errors or part.has_error_column or is_series:
            is_a_word = part.label.isidentifier() and len(part.label) < 40
            names.append(part.label if is_a_word else part.title)
    return names


def missing_estimate(data: Sequence[Datum], leftovers: Sequence[Leftover]) -> list[RefusalError]:
    """Refuse values without an error, if something unused could be the estimate or its error."""
    none_has_error = not any(datum.error for datum in data)
    bare: dict[str, list[float]] = defaultdict(list)  # the values that would count as exact
    for datum in data:
        if datum.error is None or (none_has_error and datum.tau_int is None):
            bare[datum.quantity].append(float(datum.value))
    if not bare:
        return []
    suspects = [part for part in leftovers if _could_be_result(part, bare)]
    if not suspects:
        return []
    estimates = {part: name for part in suspects if (name := _estimated(part, bare))}
    errors = [part for part in suspects if part not in estimates and _look_like_errors(part, bare)]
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


def _could_be_result(leftover: Leftover, bare: dict[str, list[float]]) -> bool:
    """Whether something unused could be an estimate or an error. Settings must look like one."""
    if leftover.has_errors:
        return True
    if _is_named_error(leftover.label):
        return not leftover.numbers or any(leftover.numbers)
    if _is_no_result(leftover):
        return False
    if leftover.is_series and leftover.numbers:
        return _typical(leftover.numbers) <= _FAR * _largest(bare)
    return bool(_estimated(leftover, bare)) or any(_mentions(leftover.label, name) for name in bare)


def _estimated(leftover: Leftover, bare: dict[str, list[float]]) -> str:
    """Return the quantity of which something unused looks like the estimate, or ""."""
    if _is_named_error(leftover.label):
        return ""
    named = [name for name in bare if _mentions(leftover.label, name)]
    near = [name for name, values in bare.items() if _is_near(leftover.numbers, values)]
    if leftover.has_errors:
        return (named or near or list(bare))[0]
    if named:
        near = [name for name in near if name in named]
    return near[0] if near else ""


def _look_like_errors(leftover: Leftover, bare: dict[str, list[float]]) -> bool:
    if not leftover.numbers or any(x.real < 0 or x.imag < 0 for x in leftover.numbers):
        return False
    return _is_named_error(leftover.label) or _typical(leftover.numbers) < _largest(bare) / _FAR


def _typical(numbers: Sequence[complex]) -> float:
    return statistics.median(map(abs, numbers))


def _largest(bare: dict[str, list[float]]) -> float:
    return max(1, *(max(map(abs, values)) for values in bare.values()))


def _is_named_error(label: str) -> bool:
    if _names_something_else(label):
        return False
    is_relative = re.match(r"d\w+/|rel_?(?:err|unc)", label.lower())
    return bool(is_relative) or spellings(label)[0].role in ("error", "spread")


def _is_no_result(leftover: Leftover) -> bool:
    """Whether some numbers are counts, or are named as something else."""
    are_whole = all(not x.imag and x.real.is_integer() for x in leftover.numbers)
    return (bool(leftover.numbers) and are_whole) or _names_something_else(leftover.label)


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
    usable = [part for part in errors if part.may_be_error and not OTHER_UNITS.search(part.label)]
    if any(spellings(part.label)[0].role == "error" for part in errors):
        usable = [part for part in usable if spellings(part.label)[0].role == "error"]
    owners = {part: name for name in quantities for part in usable if _mentions(part.label, name)}
    if not owners and len(usable) == len(quantities):
        owners = dict(zip(usable, quantities, strict=True))
    if not owners and len(usable) == 1:
        return {usable[0]: "error"}
    return {part: f"{column_label(name)}_err" for part, name in owners.items()}


def _with_errors(estimates: dict[Leftover, str], errors: list[Leftover]) -> dict[Leftover, str]:
    """Return a name for the first estimate of each quantity, and for its error."""
    first = {name: part for part, name in reversed(estimates.items())}
    names = {part: column_label(name) for name, part in first.items()}
    return names | _as_errors(errors, list(first)[::-1])


def _naming(what: str, names: dict[Leftover, str], suspects: list[Leftover]) -> list[Remedy]:
    """Return the remedy that gives some suspects a name, and skips the others."""
    can_be_named = all(part.key for part in suspects) and all(part.is_series for part in names)
    if not names or not can_be_named or len(suspects) > _MOST_ADVISED:
        return []
    pairs: Pairs = tuple((part.key, names.get(part, "_")) for part in suspects)
    first, *_ = names
    return [Remedy(f"If {first.title} is {what}", {"columns": pairs})]


def _skipping(condition: str, suspects: list[Leftover]) -> list[Remedy]:
    changes: dict[str, object] = {}
    if pairs := tuple((part.key, "_") for part in suspects if part.key):
        changes["columns"] = pairs
    if not all(part.key for part in suspects):
        changes["ignore_comments"] = True
    return [Remedy(condition, changes)] if len(pairs) <= _MOST_ADVISED else []


def _titles(suspects: Iterable[Leftover]) -> str:
    titles = list(dict.fromkeys(part.title for part in suspects))
    more = f" and {len(titles) - _MOST_NAMED} more" if len(titles) > _MOST_NAMED else ""
    return ", ".join(titles[:_MOST_NAMED]) + more


def missing_weight(leftovers: Sequence[Leftover], renaming: Renaming) -> list[RefusalError]:
    """Refuse a history beside which something unused may be a weight."""
    suspects = [part for part in leftovers if _could_be_weight(part, renaming)]
    if not suspects:
        return []
    first = suspects[0]
    is_half = column(first.label).role in ("logp", "logq")
    remedies = []
    if first.is_series and not is_half:
        for what, name in _readings_as_weight(first).items():
            remedies += _naming(what, {first: name}, suspects)
    cause = f"{_titles(suspects)} may hold a weight, but is not used"
    if is_half:
        cause += "; the weight p/q needs both logp and logq"
    elif first.kind != "column":
        cause += "; a weight must be a plain column beside the observables"
    remedies += _skipping("If it is no weight", suspects)
    return [RefusalError(cause, remedies, f"name it with {COLUMNS}")]


def _readings_as_weight(leftover: Leftover) -> dict[str, str]:
    """Return what a series may be, in words, with the name that --columns would give it."""
    label = leftover.label
    if label in WEIGHTS:
        return {"a further factor of the weight": label}
    if re.search(r"(?i)theta|θ|angle|arg|phase", label) and not _is_phase(leftover.numbers):
        return {"the angle of a weight": "log_weight_im", "the link's one angle": "theta1"}
    if re.search(r"(?i)log|(?<![a-z])ln", label):
        return {"the logarithm of a weight": "log_weight"}
    if _is_phase(leftover.numbers):
        return {"a weight": "weight"}
    return {"a weight": "weight", "its logarithm": "log_weight"}


def _could_be_weight(leftover: Leftover, renaming: Renaming) -> bool:
    if leftover.kind == "unread":
        return renaming.one(leftover.label).role in WEIGHTS or sounds_like_weight(leftover.label)
    if not leftover.varies:  # a constant weight cancels
        return False
    return sounds_like_weight(leftover.label) or _is_phase(leftover.numbers)


def _is_phase(numbers: Sequence[complex]) -> bool:
    """Whether numbers lie on the unit circle, and are not all 1."""
    are_on_the_circle = all(abs(abs(x) - 1) < 0.01 for x in numbers)
    return are_on_the_circle and any(x.imag or x.real < 0 for x in numbers)
