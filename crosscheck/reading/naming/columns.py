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


def name_columns(table: Table, request: Request) -> Meanings:
    """Return the meaning of each column of a table."""
    m = _first_meanings(table, request)
    named = {k: m.columns[k].role for k in m.chosen if not table.own_names}
    _yield_to_chosen(m)
    for k in range(len(m.columns)):
        _settle_by_cells(m, k, request)
    for k in m.find(*CONFIGURATIONS) if m.find("value") else ():
        m.ignore(k, OWN_OBSERVABLES)
    is_history = request.chain and not table.finished
    if is_history:
        weight_columns.settle(m)
        _drop_estimates_columns(m)
    else:
        _drop_history_columns(m)
        errors.settle_sigma(m)
    if m.find("observable"):
        _drop_vague_beside_rows(m)
    else:
        _attach_parts(m)
    if not is_history:
        errors.attach(m)
        _yield_to_chosen(m)
    _doubt_counts(m)
    _doubt_parameters(m, request)
    _settle_repeats(m)
    _explain_the_rest(m, table)
    _require_use(m, named)
    return m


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
    columns = [column(name)._replace(label=own) for name, own in zip(names, labels, strict=True)]
    # A name in the list may be as vague as one in a header, unless it is qcd1's own.
    own_names = [(*SKIP, *WEIGHTS, c.holds, f"{c.holds}_err", "error") for c in columns]
    chosen = {k for k, name in enumerate(names) if name in own_names[k]}
    return Meanings(columns, names, contents, chosen, by_position=True)


def _yield_to_chosen(m: Meanings) -> None:
    """Set aside a value or an error whose meaning the user has given to another column."""
    taken = {m.columns[k][1:]: k for k in m.chosen & set(m.find("value", "error"))}
    for k, c in enumerate(m.columns):
        if (
            k not in m.chosen
            and c[1:] in taken
            and (c.holds or c.role == "value" or m.find("observable"))
        ):
            m.ignore(k, f"{COLUMNS} chooses {m.title(taken[c[1:]])} instead")


def _require_use(m: Meanings, named: dict[int, str]) -> None:
    """Refuse to drop a column to which the user gave a role."""
    for k, role in named.items():
        if role in _NEVER_DROPPED and not m.columns[k].is_known and k not in m.repeats:
            cause = f"{COLUMNS} names {m.title(k)}, which cannot be used: {m.reasons[k]}"
            remedies = [AS_HISTORY] if role in WEIGHTS else []
            m.refusals.append(RefusalError(cause, remedies, "name it otherwise, or skip it with _"))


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


def _settle_by_cells(m: Meanings, k: int, request: Request) -> None:
    """Settle a name if the cells show what it is."""
    c, is_vague = m.columns[k], bool(m.core(k))
    if request.is_step(c.label) or request.is_step(m.names[k]):
        _settle_step(m, k)
    elif _marks_quenched_rows(m, k) and not request.chain:
        m.become(k, QUENCHING)
    elif c.role == "replica" and m.core(k) == "rep":
        _settle_rep(m, k)
    elif is_vague and is_label(c, m.contents[k].texts):
        missing = "gauge group" if c.holds == "group" else "known model"
        m.ignore(k, f"a label, since it holds no {missing}")
    elif c.role == "observable" and not needs_row_names(m.columns):
        m.ignore(k, "a label")
    elif is_vague and c.role in ("configuration", "replica"):
        _settle_counter(m, k)
    elif not c.is_known and k not in m.chosen and _names_observables(m, k, request):
        m.become(k, "observable")
    elif c.label == TITLE:
        m.ignore(k, "a label")
    elif c.label == ROW_NAME and c.role == "unknown":
        _settle_row_names(m, k, request)


def _marks_quenched_rows(m: Meanings, k: int) -> bool:
    is_skipped = m.columns[k].role == "ignored"
    return m.names[k] == QUENCHING and PHASE_QUENCHED in m.contents[k].texts and not is_skipped


def _settle_step(m: Meanings, k: int) -> None:
    role = m.columns[k].role
    if role in ("parameter", "value"):
        raise InputError(f"{EXTRAPOLATE} needs a step size, but {m.title(k)} is a {role}")
    m.become(k, "step")


def _settle_rep(m: Meanings, k: int) -> None:
    """Take "rep" for Re P if it holds no whole numbers, or if Im P is there too."""
    content = m.contents[k]
    if content.is_numeric and (m.holds("value", "polyakov", True) or not content.is_whole):
        m.become(k, "value", "polyakov")


def _settle_counter(m: Meanings, k: int) -> None:
    """Give up a counter that does not count. That of the configurations may be a time."""
    role, content = m.columns[k].role, m.contents[k]
    counts = content.is_whole or (role == "configuration" and content.runs_one_way)
    if content.is_numeric and not counts:
        m.leave_unchecked(k, f"its values are no {role} numbers")


def _names_observables(m: Meanings, k: int, request: Request) -> bool:
    """Whether a column says what the values beside it are, which nothing else does."""
    if m.find("observable") or not needs_row_names(m.columns):
        return False
    meanings = [request.renaming.one(text) for text in m.contents[k].texts if not is_number(text)]
    return any(c.holds and c.role in ("value", "reference") for c in meanings)


def _settle_row_names(m: Meanings, k: int, request: Request) -> None:
    """Settle an index without a name. It labels or counts the rows, or is a lost parameter."""
    content, text = m.contents[k], "the rows' index has no name, but may be mu/T"
    is_open = not request.chain and not _stated(m, request) & {*ANY_POTENTIAL, "flavours"}
    if content.is_numeric and not content.is_whole:
        m.leave_unchecked(k, "an index without a name")
        if is_open:
            remedies = [
                Remedy(condition, {"columns": ((m.key(k), name),)})
                for condition, name in (("If so", "mu/T"), ("If it is no parameter", "_"))
            ]
            m.refusals.append(RefusalError(text, remedies, f"name it with {COLUMNS}"))
        return
    m.ignore(k, "the rows' names")
    if is_open and content.is_numeric:
        m.ambiguities.append(Ambiguity(text, ((m.key(k), "mu/T"),), is_listed=False))


def _drop_estimates_columns(m: Meanings) -> None:
    """Refuse errors in a history, and set aside its reference values."""
    for k in m.find("error"):
        if m.names[k].strip().casefold() not in errors.DIFFERENCE_NAMES:
            raise RefusalError(
                f"column {m.title(k)} holds errors, but a history has only measurements",
                [AS_ESTIMATES, Remedy("If it is a history", {"columns": ((m.key(k), "_"),)})],
                f"skip the column with {COLUMNS}",
            )
        m.leave_unchecked(k)
    for k in m.find("reference"):
        m.ignore(k, "a reference value")


def _drop_history_columns(m: Meanings) -> None:
    """Set aside what only a history has use for."""
    for k in m.find(*WEIGHTS):
        m.leave_unchecked(k, "only a history has weights" if k in m.chosen else "")
    if m.find("angle"):
        raise RefusalError("the columns hold configurations, not estimates", [AS_HISTORY])
    for k in m.find("configuration", "replica"):
        m.ignore(k, f"a {m.columns[k].role} number")


def _drop_vague_beside_rows(m: Meanings) -> None:
    """Where each row names its observable, a column z is a pull and n is a count."""
    rows = {column(text).holds for k in m.find("observable") for text in m.contents[k].texts}
    has_bare_value = any(not m.columns[k].holds for k in m.find("value"))
    for k in m.find("value"):
        if m.core(k) in _VAGUE_QUANTITIES and (has_bare_value or m.columns[k].holds not in rows):
            m.ignore(k, "not a result")


def _attach_parts(m: Meanings) -> None:
    """Give a bare "im" the value before it."""
    for k in m.holds("value", "", False):
        m.leave_unchecked(
            k, f"the name does not say which observable it belongs to; name it with {COLUMNS}"
        )
    for k in m.holds("value", "", True):
        if (before := m.value_before(k)) is None:
            m.leave_unchecked(k, "an imaginary part that follows no known value")
        else:
            m.become(k, "value", m.columns[before].holds, imag=True)


def _doubt_counts(m: Meanings) -> None:
    """Doubt a short name that has no error, such as N for a count or z for a fugacity."""
    some_have_errors = any(map(m.has_error, m.find("value")))
    for k in m.find("value"):
        c, content, name = m.columns[k], m.contents[k], m.names[k].strip()
        if m.core(k) not in _VAGUE_QUANTITIES or c.imag or name == c.holds or content.has_errors:
            continue
        has_rival = len(m.holds("value", c.holds, False)) > 1
        if has_rival and content.is_whole and content.largest > limits.NC_VALUE:
            m.ignore(k, "a count")
        elif not m.has_error(k) and (
            content.is_whole or name in ("z", "N") or (name == "p" and some_have_errors)
        ):
            m.doubt(f"{m.title(k)} was read as {c.holds}, but may be something else", {k: "_"})


def _stated(m: Meanings, request: Request) -> set[str]:
    return {*request.given, *(m.columns[k].holds for k in m.find("parameter"))}


def _doubt_parameters(m: Meanings, request: Request) -> None:
    """Doubt an unknown name that resembles a parameter which no option or column gives."""
    stated = _stated(m, request)
    for k in m.find("unknown"):
        for name, (pattern, family) in _LIKE_A_PARAMETER.items():
            is_open = m.contents[k].is_numeric and not stated & {*family, "flavours", "model"}
            if is_open and re.search(pattern, m.core(k)):
                m.doubt(f"{m.title(k)} was left unused, but may be {name}", {k: name})


def _settle_repeats(m: Meanings) -> None:
    """Refuse two columns with one meaning, unless one may be the real part of the other."""
    first: dict[tuple[str, str, bool], int] = {}
    for k in m.find("value", "error", "observable", "step", "angle", *WEIGHTS):
        meaning = m.columns[k][1:]
        j = first.setdefault(meaning, k)
        if j == k:
            continue
        if m.columns[k].role != "value" or m.contents[j].is_complex == m.contents[k].is_complex:
            remedies = [
                Remedy(f"If {m.title(kept)} is meant", {"columns": ((m.key(other), "_"),)})
                for kept, other in ((j, k), (k, j))
            ]
            cause = f"two columns hold the same, {m.title(j)} and {m.title(k)}"
            raise RefusalError(cause, remedies, f"rename one with {COLUMNS}, or skip it with _")
        whole, real = (j, k) if m.contents[j].is_complex else (k, j)
        first[meaning] = m.repeats[real] = whole
        m.ignore(real, f"the real part of {m.title(whole)} again")


def _explain_the_rest(m: Meanings, table: Table) -> None:
    """Give a reason to every unused column that has none yet."""
    for k in m.find("ignored", "unknown", *_UNUSED):
        c, content = m.columns[k], m.contents[k]
        if k in m.reasons:
            continue
        if c.role == "ignored" and k in m.chosen and not table.own_names:
            m.ignore(k, f"skipped by {COLUMNS}")
        elif c.role in _UNUSED:
            m.reasons[k] = _UNUSED[c.role]
        elif not content.texts:
            m.ignore(k, "empty")
        elif not content.has_digits:
            m.ignore(k, "a label")
        elif c.role == "unknown":
            m.leave_unchecked(k)
        elif c.label:
            m.ignore(k, "not a result")
        elif content.is_whole:
            m.ignore(k, "the rows' numbers")
        else:
            m.leave_unchecked(k, "it has no name")
