"""A meaning for every column, from its name and the layout.

A name with two meanings gets the one that the layout shows. Where the layout is silent it gets
its usual one, and the other is kept as an `Ambiguity`.
"""

import re

from qcd1.crosscheck.reading.advice import CHAIN, COLUMNS, EXTRAPOLATE
from qcd1.crosscheck.reading.dataset import Ambiguity, Request
from qcd1.crosscheck.reading.naming import errors
from qcd1.crosscheck.reading.naming.contents import content_of
from qcd1.crosscheck.reading.naming.meanings import MEASURED_TOO, Meanings
from qcd1.crosscheck.reading.parameters import is_label
from qcd1.crosscheck.reading.tables import ROW_NAME, Table
from qcd1.crosscheck.reading.vocabulary import SKIP, column
from qcd1.model import InputError, limits
from qcd1.model.options import Option
from qcd1.model.tables.parameters import ANY_POTENTIAL, MASSES
from qcd1.presenting.display import counted

_VAGUE_WEIGHTS = ("w", "factor", *MEASURED_TOO)
_LIKE_A_WEIGHT = re.compile(r"(?:log|ln)(?:w|weights?|rw)|theta|angle|arg(?:det)?|phaseangle")
_LIKE_A_PARAMETER = {
    "mu_over_t": ("^mu|chem", ANY_POTENTIAL),
    "am": ("mass|^m0$", MASSES),
    "h": ("^h$", (*MASSES, *ANY_POTENTIAL)),
}
_VAGUE_QUANTITIES = ("n", "z", "p", "loop", "cc")


def name_columns(table: Table, request: Request) -> Meanings:
    """Return the meaning of each column of a table."""
    m = _first_meanings(table, request)
    for k in range(len(m.columns)):
        _settle_by_cells(m, k, request)
    is_history = request.chain and not table.finished
    if is_history:
        _settle_weights(m)
        _refuse_errors(m)
    else:
        _drop_history_columns(m, len(table.rows))
        errors.settle_sigma(m)
    if not m.find("observable"):
        _attach_parts(m)
    if not is_history:
        errors.attach(m)
        errors.doubt_missing(m)
    _doubt_counts(m)
    _doubt_parameters(m, request)
    _settle_repeats(m)
    _explain_the_rest(m, table)
    return m


def _first_meanings(table: Table, request: Request) -> Meanings:
    """Return what the names alone say."""
    names, labels = list(request.renaming.positional), table.labels
    contents = [content_of(cells) for cells in table.columns]
    if table.own_names:
        return Meanings(list(map(column, labels)), labels, contents, set(range(len(labels))), False)
    if not names and not labels:
        raise InputError(_no_header(table, request.chain))
    if not names:
        chosen = {k for k, label in enumerate(labels) if request.renaming.chosen(label)}
        return Meanings(list(map(request.renaming.one, labels)), labels, contents, chosen, False)
    if labels[:1] == [ROW_NAME] and len(names) == len(labels) - 1:
        names.insert(0, "_")
    if len(names) != len(contents):
        raise InputError(
            f"{COLUMNS} has {counted(len(names), 'name')} for {counted(len(contents), 'column')}; "
            "name each in order, with _ to skip one"
        )
    labels = labels or ["" if name in SKIP else name for name in names]
    columns = [column(name)._replace(label=own) for name, own in zip(names, labels, strict=True)]
    # A name in the list may be as vague as one in a header, unless it is qcd1's own.
    chosen = {k for k, name in enumerate(names) if name in (*SKIP, column(name).holds)}
    return Meanings(columns, names, contents, chosen, by_position=True)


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
        f"order, as in {Option('columns', example)}"
    )


def _settle_by_cells(m: Meanings, k: int, request: Request) -> None:
    """Settle a name if the cells show what it is."""
    c, is_vague = m.columns[k], bool(m.core(k))
    if request.is_step(c.label) or request.is_step(m.names[k]):
        _settle_step(m, k)
    elif c.role == "replica" and m.core(k) == "rep":
        _settle_rep(m, k)
    elif is_vague and is_label(c, m.contents[k].texts):
        missing = "gauge group" if c.holds == "group" else "known model"
        m.ignore(k, f"a label, since it holds no {missing}")
    elif c.role == "observable" and not _has_bare_value(m):
        m.ignore(k, "a label")
    elif is_vague and c.role in ("configuration", "replica"):
        _settle_counter(m, k)
    elif c.label == ROW_NAME and c.role == "unknown":
        _settle_row_names(m, k)


def _has_bare_value(m: Meanings) -> bool:
    """Whether a column holds values without saying of what."""
    return any(not m.columns[k].holds for k in m.find("value"))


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
    counts = content.is_whole or (role == "configuration" and content.is_distinct)
    if content.is_numeric and not counts:
        m.leave_unchecked(k, f"its values are no {role} numbers")


def _settle_row_names(m: Meanings, k: int) -> None:
    """Settle a first column without a name: it has observables, a parameter, or mere labels."""
    content = m.contents[k]
    if _has_bare_value(m) and any(column(text).is_observable for text in content.texts):
        m.become(k, "observable")
    elif content.is_numeric and not content.is_whole:
        example = Option("columns", f"{ROW_NAME}=mu/T")
        m.leave_unchecked(k, f"an index without a name; use {example} or so")
    else:
        m.ignore(k, "the rows' names")


def _settle_weights(m: Meanings) -> None:
    """Of several weights, keep the one whose name is the least vague."""
    weights = m.find("weight")
    plain = [k for k in weights if m.core(k) not in _VAGUE_WEIGHTS]
    kept = plain or [k for k in weights if m.core(k) == "w"] or weights
    for k in weights:
        if k not in kept:
            m.leave_unchecked(k)
        elif not plain and not m.columns[k].imag:
            other = "a measured quantity" if m.core(k) in MEASURED_TOO else "something else"
            text = f"{m.title(k)} was read as the weight, but may be {other}"
            m.doubt(text, dict.fromkeys(weights, "_"))
    for k, content in enumerate(m.contents):
        is_angle = m.core(k) == "phase" and not content.is_complex and 1.5 < content.largest < 7
        if (is_angle and k in kept) or (not weights and _LIKE_A_WEIGHT.fullmatch(m.core(k))):
            text = f"{m.title(k)} may be the logarithm or the angle of a weight"
            m.ambiguities.append(Ambiguity(text, remedy="give its exponential as a column weight"))


def _refuse_errors(m: Meanings) -> None:
    for k in m.find("error"):
        if m.names[k].strip().casefold() not in ("d", "delta", "δ"):
            raise InputError(
                f"column {m.title(k)} holds errors, which a history has not; leave out {CHAIN}, "
                f"or skip the column with {COLUMNS}"
            )
        m.leave_unchecked(k)


def _drop_history_columns(m: Meanings, rows: int) -> None:
    """Set aside what only a history has use for."""
    could_be_history = rows >= 5 and not (m.find("observable") or m.find("error"))
    for k in m.find("weight", "configuration", "replica"):
        role = m.columns[k].role
        if could_be_history and role != "replica" and not any(c.has_errors for c in m.contents):
            m.warnings.append(f"column {m.title(k)} suggests a history; if so, add {CHAIN}")
        if role == "weight":
            m.leave_unchecked(k)
        else:
            m.ignore(k, f"a {role} number")


def _attach_parts(m: Meanings) -> None:
    """Give a bare "im" the value before it."""
    for k in m.holds("value", "", False):
        m.leave_unchecked(k, f"it does not say of what; name it with {COLUMNS}")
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


def _doubt_parameters(m: Meanings, request: Request) -> None:
    """Doubt an unknown name that resembles a parameter which no option or column gives."""
    stated = {*request.given, *(m.columns[k].holds for k in m.find("parameter"))}
    for k in m.find("unknown"):
        for name, (pattern, family) in _LIKE_A_PARAMETER.items():
            is_open = m.contents[k].is_numeric and not stated & {*family, "flavours", "model"}
            if is_open and re.search(pattern, m.core(k)):
                m.doubt(f"{m.title(k)} was left unused, but may be {name}", {k: name})


def _settle_repeats(m: Meanings) -> None:
    """Refuse two columns with one meaning, unless one may be the real part of the other."""
    first: dict[tuple[str, str, bool], int] = {}
    for k in m.find("value", "error", "weight", "observable", "step"):
        meaning = m.columns[k][1:]
        j = first.setdefault(meaning, k)
        if j == k:
            continue
        if m.columns[k].role != "value" or m.contents[j].is_complex == m.contents[k].is_complex:
            raise InputError(
                f"two columns hold the same, {m.title(j)} and {m.title(k)}; rename one with "
                f"{COLUMNS}, or skip it there with _"
            )
        whole, real = (j, k) if m.contents[j].is_complex else (k, j)
        first[meaning] = m.repeats[real] = whole
        m.ignore(real, f"the real part of {m.title(whole)} again")


def _explain_the_rest(m: Meanings, table: Table) -> None:
    """Give a reason to every unused column that has none yet."""
    for k in m.find("ignored", "unknown"):
        c, content = m.columns[k], m.contents[k]
        if k in m.reasons:
            continue
        if c.role == "ignored" and k in m.chosen and not table.own_names:
            m.ignore(k, f"skipped by {COLUMNS}")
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
