"""A meaning for every column, from its name and the layout.

A name with two meanings gets the one that the layout shows. Where the layout is silent it gets
its usual one, and the other is kept as an `Ambiguity`.
"""

import re

from qcd1.crosscheck.reading.advice import (
    AS_ESTIMATES,
    AS_HISTORY,
    COLUMNS,
    EXTRAPOLATE,
    OWN_OBSERVABLES,
    RefusalError,
    Remedy,
)
from qcd1.crosscheck.reading.cells import is_number
from qcd1.crosscheck.reading.dataset import Request
from qcd1.crosscheck.reading.naming import errors, weight_columns
from qcd1.crosscheck.reading.naming.contents import Content, content_of
from qcd1.crosscheck.reading.naming.meanings import Meanings
from qcd1.crosscheck.reading.notes import Ambiguity
from qcd1.crosscheck.reading.parameters import is_label
from qcd1.crosscheck.reading.tables import ROW_NAME, TITLE, Table
from qcd1.crosscheck.reading.vocabulary import (
    CONFIGURATIONS,
    PHASE_QUENCHED,
    QUENCHING,
    SKIP,
    WEIGHTS,
    column,
    needs_row_names,
)
from qcd1.model import InputError, limits
from qcd1.model.options import Option
from qcd1.model.tables.parameters import ANY_POTENTIAL, MASSES
from qcd1.presenting.display import counted

_LIKE_A_PARAMETER = {
    "mu_over_t": ("^mu|chem", ANY_POTENTIAL),
    "am": ("mass|^m0$", MASSES),
    "h": ("^h$", (*MASSES, *ANY_POTENTIAL)),
}
_VAGUE_QUANTITIES = ("n", "z", "p", "loop", "cc")
_NEVER_DROPPED = ("value", "error", "parameter", *WEIGHTS)
_UNUSED = {"spread": "a spread, not the error of the mean", "statistic": "not a result"}

_WORDS = {"group": "gauge group", "model": "known model", "quarks": "kind of quarks"}
"""What the parameters hold whose value is a word."""


def name_columns(table: Table, request: Request) -> Meanings:
    """Return the meaning of each column of a table."""
    meanings = _first_meanings(table, request)
    named = {k: meanings.columns[k].role for k in meanings.chosen if not table.own_names}
    _yield_to_chosen(meanings)
    for k in range(len(meanings.columns)):
        _settle_by_cells(meanings, k, request)
    for k in meanings.find(*CONFIGURATIONS) if meanings.find("value") else ():
        meanings.ignore(k, OWN_OBSERVABLES)
    is_history = request.chain and not table.finished
    if is_history:
        weight_columns.settle(meanings)
        _drop_estimates_columns(meanings)
    else:
        _drop_history_columns(meanings)
        errors.settle_sigma(meanings)
    if meanings.find("observable"):
        _drop_vague_beside_rows(meanings)
    else:
        _attach_parts(meanings)
    if not is_history:
        errors.attach(meanings)
        _yield_to_chosen(meanings)
    _doubt_counts(meanings)
    _doubt_parameters(meanings, request)
    _settle_repeats(meanings)
    _explain_the_rest(meanings, table)
    _require_use(meanings, named)
    return meanings


def _first_meanings(table: Table, request: Request) -> Meanings:
    """Return what the names alone say."""
    contents, renaming = [content_of(cells) for cells in table.columns], request.renaming
    labels = table.labels or [""] * len(contents)
    if table.own_names:
        return Meanings(list(map(column, labels)), labels, contents, set(range(len(labels))), False)
    if renaming.positional:
        return _by_position(list(renaming.positional), labels, contents)
    numbered = {k - 1: new for k, new in renaming.numbered.items() if str(k) not in labels}
    if not (set(labels) - {"", TITLE} or numbered):
        raise RefusalError(_no_header(table, request.chain))
    names = [numbered.get(k, label) for k, label in enumerate(labels)]
    columns = [
        column(numbered[k])._replace(label=label) if k in numbered else renaming.one(label)
        for k, label in enumerate(labels)
    ]
    chosen = {k for k, label in enumerate(labels) if k in numbered or renaming.chosen(label)}
    return Meanings(columns, names, contents, chosen, by_position=False)


def _by_position(names: list[str], labels: list[str], contents: list[Content]) -> Meanings:
    added = [TITLE] if labels[-1:] == [TITLE] else []
    width = len(contents) - len(added)
    if labels[:1] == [ROW_NAME] and len(names) == width - 1:
        names.insert(0, "_")
    if len(names) != width:
        raise InputError(
            f"{COLUMNS} has {counted(len(names), 'name')} for {counted(width, 'column')}; "
            "name each in order, with _ to skip one"
        )
    if not any(labels[:width]):
        labels = ["" if name in SKIP else name for name in names] + added
    names += added
    columns = [
        column(name)._replace(label=label) for name, label in zip(names, labels, strict=True)
    ]
    # A name in the list may be as vague as one in a header, unless it is qcd1's own.
    own_names = [
        (*SKIP, *WEIGHTS, meaning.holds, f"{meaning.holds}_err", "error") for meaning in columns
    ]
    chosen = {k for k, name in enumerate(names) if name in own_names[k]}
    return Meanings(columns, names, contents, chosen, by_position=True)


def _yield_to_chosen(meanings: Meanings) -> None:
    """Set aside a value or an error whose meaning the user has given to another column."""
    chosen_results = meanings.chosen & set(meanings.find("value", "error"))
    taken = {meanings.columns[k].sense: k for k in chosen_results}
    for k, meaning in enumerate(meanings.columns):
        if k in meanings.chosen or meaning.sense not in taken:
            continue
        # A bare error belongs to the value before it, so there may be several of those.
        if meaning.holds or meaning.role == "value" or meanings.find("observable"):
            meanings.ignore(k, f"{COLUMNS} chooses {meanings.title(taken[meaning.sense])} instead")


def _require_use(meanings: Meanings, named: dict[int, str]) -> None:
    """Refuse to drop a column to which the user gave a role."""
    for k, role in named.items():
        if (
            role in _NEVER_DROPPED
            and not meanings.columns[k].is_known
            and k not in meanings.repeats
        ):
            cause = (
                f"{COLUMNS} names {meanings.title(k)}, which cannot be used: {meanings.reasons[k]}"
            )
            remedies = [AS_HISTORY] if role in WEIGHTS else []
            meanings.refusals.append(
                RefusalError(cause, remedies, "name it otherwise, or skip it with _")
            )


def _no_header(table: Table, chain: bool) -> str:
    width = len(table.columns)
    if not width:
        return f"found no array with a known name; name a matrix's columns in order with {COLUMNS}"
    if width > 1 and column(table.first_cells[0][0]).is_observable:
        names = ["observable", "value", "_" if chain else "error"]
    elif chain or width == 1:
        names = ["density", "polyakov"]
    else:
        names = ["mu_over_t", "density", "density_err"]
    example = ",".join((names + ["_"] * width)[: min(width, 12)])
    return (
        f"found {counted(width, 'column')} but no header with a known name; name the columns in "
        f"order, as in {Option('columns', example)}, or some by number"
    )


def _settle_by_cells(meanings: Meanings, k: int, request: Request) -> None:
    """Settle a name if the cells show what it is."""
    meaning, is_vague = meanings.columns[k], bool(meanings.core(k))
    if request.is_step(meaning.label) or request.is_step(meanings.names[k]):
        _settle_step(meanings, k)
    elif _marks_quenched_rows(meanings, k) and not request.chain:
        meanings.become(k, QUENCHING)
    elif meaning.role == "replica" and meanings.core(k) == "rep":
        _settle_rep(meanings, k)
    elif is_vague and is_label(meaning, meanings.contents[k].texts):
        meanings.ignore(k, f"a label, since it holds no {_WORDS[meaning.holds]}")
    elif meaning.role == "observable" and not needs_row_names(meanings.columns):
        meanings.ignore(k, "a label")
    elif is_vague and meaning.role in ("configuration", "replica"):
        _settle_counter(meanings, k)
    elif (
        not meaning.is_known
        and k not in meanings.chosen
        and _names_observables(meanings, k, request)
    ):
        meanings.become(k, "observable")
    elif meaning.label == TITLE:
        meanings.ignore(k, "a label")
    elif meaning.label == ROW_NAME and meaning.role == "unknown":
        _settle_row_names(meanings, k, request)


def _marks_quenched_rows(meanings: Meanings, k: int) -> bool:
    is_skipped = meanings.columns[k].role == "ignored"
    return (
        meanings.names[k] == QUENCHING
        and PHASE_QUENCHED in meanings.contents[k].texts
        and not is_skipped
    )


def _settle_step(meanings: Meanings, k: int) -> None:
    role = meanings.columns[k].role
    if role in ("parameter", "value"):
        raise InputError(f"{EXTRAPOLATE} needs a step size, but {meanings.title(k)} is a {role}")
    meanings.become(k, "step")


def _settle_rep(meanings: Meanings, k: int) -> None:
    """Take "rep" for Re P if it holds no whole numbers, or if Im P is there too."""
    content = meanings.contents[k]
    if content.is_numeric and (meanings.holds("value", "polyakov", True) or not content.is_whole):
        meanings.become(k, "value", "polyakov")


def _settle_counter(meanings: Meanings, k: int) -> None:
    """Give up a counter that does not count. That of the configurations may be a time."""
    role, content = meanings.columns[k].role, meanings.contents[k]
    counts = content.is_whole or (role == "configuration" and content.runs_one_way)
    if content.is_numeric and not counts:
        meanings.leave_unchecked(k, f"its values are no {role} numbers")


def _names_observables(meanings: Meanings, k: int, request: Request) -> bool:
    """Whether a column says what the values beside it are, which nothing else does."""
    if meanings.find("observable") or not needs_row_names(meanings.columns):
        return False
    words = [text for text in meanings.contents[k].texts if not is_number(text)]
    tags = map(request.renaming.one, words)
    return any(tag.holds and tag.role in ("value", "reference") for tag in tags)


def _settle_row_names(meanings: Meanings, k: int, request: Request) -> None:
    """Settle an index without a name. It labels or counts the rows, or is a lost parameter."""
    content, text = meanings.contents[k], "the rows' index has no name, but may be mu/T"
    is_open = not request.chain and not _stated(meanings, request) & {*ANY_POTENTIAL, "flavours"}
    if content.is_numeric and not content.is_whole:
        meanings.leave_unchecked(k, "an index without a name")
        if is_open:
            remedies = [
                Remedy(condition, {"columns": ((meanings.key(k), name),)})
                for condition, name in (("If so", "mu/T"), ("If it is no parameter", "_"))
            ]
            meanings.refusals.append(RefusalError(text, remedies, f"name it with {COLUMNS}"))
        return
    meanings.ignore(k, "the rows' names")
    if is_open and content.is_numeric:
        meanings.ambiguities.append(Ambiguity(text, ((meanings.key(k), "mu/T"),), is_listed=False))


def _drop_estimates_columns(meanings: Meanings) -> None:
    """Refuse errors in a history, and set aside its reference values."""
    for k in meanings.find("error"):
        if meanings.names[k].strip().casefold() not in errors.DIFFERENCE_NAMES:
            raise RefusalError(
                f"column {meanings.title(k)} holds errors, but a history has only measurements",
                [
                    AS_ESTIMATES,
                    Remedy("If it is a history", {"columns": ((meanings.key(k), "_"),)}),
                ],
                f"skip the column with {COLUMNS}",
            )
        meanings.leave_unchecked(k)
    for k in meanings.find("reference"):
        meanings.ignore(k, "a reference value")


def _drop_history_columns(meanings: Meanings) -> None:
    """Set aside what only a history has use for."""
    for k in meanings.find(*WEIGHTS):
        meanings.leave_unchecked(k, "only a history has weights" if k in meanings.chosen else "")
    if meanings.find("angle"):
        raise RefusalError("the columns hold configurations, not estimates", [AS_HISTORY])
    for k in meanings.find("configuration", "replica"):
        meanings.ignore(k, f"a {meanings.columns[k].role} number")


def _drop_vague_beside_rows(meanings: Meanings) -> None:
    """Where each row names its observable, a column z is a pull and n is a count."""
    rows = {
        column(text).holds
        for k in meanings.find("observable")
        for text in meanings.contents[k].texts
    }
    has_bare_value = any(not meanings.columns[k].holds for k in meanings.find("value"))
    for k in meanings.find("value"):
        if meanings.core(k) in _VAGUE_QUANTITIES and (
            has_bare_value or meanings.columns[k].holds not in rows
        ):
            meanings.ignore(k, "not a result")


def _attach_parts(meanings: Meanings) -> None:
    """Give a bare "im" the value before it."""
    for k in meanings.holds("value", "", False):
        meanings.leave_unchecked(
            k, f"the name does not say which observable it belongs to; name it with {COLUMNS}"
        )
    for k in meanings.holds("value", "", True):
        if (before := meanings.value_before(k)) is None:
            meanings.leave_unchecked(k, "an imaginary part that follows no known value")
        else:
            meanings.become(k, "value", meanings.columns[before].holds, imag=True)


def _doubt_counts(meanings: Meanings) -> None:
    """Doubt a short name that has no error, such as N for a count or z for a fugacity."""
    some_have_errors = any(map(meanings.has_error, meanings.find("value")))
    for k in meanings.find("value"):
        meaning, content, name = (
            meanings.columns[k],
            meanings.contents[k],
            meanings.names[k].strip(),
        )
        if (
            meanings.core(k) not in _VAGUE_QUANTITIES
            or meaning.imag
            or name == meaning.holds
            or content.has_errors
        ):
            continue
        has_rival = len(meanings.holds("value", meaning.holds, False)) > 1
        if has_rival and content.is_whole and content.largest > limits.NC_VALUE:
            meanings.ignore(k, "a count")
        elif not meanings.has_error(k) and (
            content.is_whole or name in ("z", "N") or (name == "p" and some_have_errors)
        ):
            meanings.doubt(
                f"{meanings.title(k)} was read as {meaning.holds}, but may be something else",
                {k: "_"},
            )


def _stated(meanings: Meanings, request: Request) -> set[str]:
    return {*request.given, *(meanings.columns[k].holds for k in meanings.find("parameter"))}


def _doubt_parameters(meanings: Meanings, request: Request) -> None:
    """Doubt an unknown name that resembles a parameter which no option or column gives."""
    stated = _stated(meanings, request)
    for k in meanings.find("unknown"):
        for name, (pattern, family) in _LIKE_A_PARAMETER.items():
            is_open = meanings.contents[k].is_numeric and not stated & {
                *family,
                "flavours",
                "model",
            }
            if is_open and re.search(pattern, meanings.core(k)):
                meanings.doubt(f"{meanings.title(k)} was left unused, but may be {name}", {k: name})


def _settle_repeats(meanings: Meanings) -> None:
    """Refuse two columns with one meaning, unless one may be the real part of the other."""
    first: dict[tuple[str, str, bool], int] = {}
    for k in meanings.find("value", "error", "observable", "step", "angle", *WEIGHTS):
        sense = meanings.columns[k].sense
        j = first.setdefault(sense, k)
        if j == k:
            continue
        if (
            meanings.columns[k].role != "value"
            or meanings.contents[j].is_complex == meanings.contents[k].is_complex
        ):
            remedies = [
                Remedy(
                    f"If {meanings.title(kept)} is meant",
                    {"columns": ((meanings.key(other), "_"),)},
                )
                for kept, other in ((j, k), (k, j))
            ]
            cause = f"two columns hold the same, {meanings.title(j)} and {meanings.title(k)}"
            raise RefusalError(cause, remedies, f"rename one with {COLUMNS}, or skip it with _")
        whole, real = (j, k) if meanings.contents[j].is_complex else (k, j)
        first[sense] = meanings.repeats[real] = whole
        meanings.ignore(real, f"the real part of {meanings.title(whole)} again")


def _explain_the_rest(meanings: Meanings, table: Table) -> None:
    """Give a reason to every unused column that has none yet."""
    for k in meanings.find("ignored", "unknown", *_UNUSED):
        meaning, content = meanings.columns[k], meanings.contents[k]
        if k in meanings.reasons:
            continue
        if meaning.role == "ignored" and k in meanings.chosen and not table.own_names:
            meanings.ignore(k, f"skipped by {COLUMNS}")
        elif meaning.role in _UNUSED:
            meanings.reasons[k] = _UNUSED[meaning.role]
        elif not content.texts:
            meanings.ignore(k, "empty")
        elif not content.has_digits:
            meanings.ignore(k, "a label")
        elif meaning.role == "unknown":
            meanings.leave_unchecked(k)
        elif meaning.label:
            meanings.ignore(k, "not a result")
        elif content.is_whole:
            meanings.ignore(k, "the rows' numbers")
        else:
            meanings.leave_unchecked(k, "it has no name")
