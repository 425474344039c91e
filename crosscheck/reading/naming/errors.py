"""Which error in a table of estimates belongs to which value."""

import re

from qcd1.crosscheck.reading.dataset import Ambiguity
from qcd1.crosscheck.reading.decorations import spellings
from qcd1.crosscheck.reading.naming.meanings import Meanings

_SPREAD = re.compile(r"(?i)std|sd\b|dev")


def settle_sigma(m: Meanings) -> None:
    """Settle whether "sigma" is the condensate or the error of the value before it."""
    condensates = m.holds("value", "condensate", False)
    for k in condensates:
        before = m.value_before(k)
        if m.core(k) != "sigma":
            continue
        if m.find("observable"):
            m.become(k, "error")
        elif before is None or m.has_error(before) or m.contents[k].has_errors:
            continue
        elif len(condensates) > 1:
            m.become(k, "error")
        elif m.contents[k].could_be_errors and not m.has_error(k):
            text = f"{m.title(k)} was read as the condensate, but may be the error of "
            m.doubt(text + m.title(before), {k: _error_name(m, before)})


def attach(m: Meanings) -> None:
    """Give each bare error its value: of the one before it, the first part that has none yet."""
    bare = [k for k in m.find("error") if not m.columns[k].holds]
    taken = {m.columns[k][2:] for k in m.find("error") if k not in bare}
    for k in bare:
        owner = _owner(m, k, len(bare))
        if owner is None:
            m.leave_unchecked(k, "an error that follows no known value")
            continue
        quantity, part = m.columns[owner].holds, spellings(m.names[k])[-1].part
        real_is_served = (quantity, False) in taken or not m.holds("value", quantity, False)
        imag = part == "im" or (not part and real_is_served and m.holds("value", quantity, True))
        taken.add((quantity, bool(imag)))
        m.become(k, "error", quantity, bool(imag))
    measured = {m.columns[k].holds for k in m.find("value")}
    for k in m.find("error"):
        if m.columns[k].holds not in measured:
            m.leave_unchecked(k, f"an error, but no column holds {m.columns[k].holds}")


def _owner(m: Meanings, k: int, bare_errors: int) -> int | None:
    """Return the value before a bare error, or else the only one to which it can belong."""
    if (before := m.value_before(k)) is not None:
        return before
    values = m.find("value")
    follows_unknown = k > 0 and m.columns[k - 1].role == "unknown"
    if follows_unknown or len({m.columns[j].holds for j in values}) != 1:
        return None
    return values[0] if bare_errors == 1 or m.find("observable") else None


def doubt_missing(m: Meanings) -> None:
    """Doubt that values are exact, if an unknown column could be their error."""
    bare = [k for k in m.find("value") if not m.has_error(k)]
    spare = [k for k in m.find("unknown") if m.contents[k].could_be_errors]
    for j in [j for j in spare if bare and _is_other_error(m.names[j])]:
        spare.remove(j)
        text = f"{m.title(bare[0])} has no error, but column {m.title(j)} may be a relative, "
        remedy = "convert it to the absolute standard error"
        m.ambiguities.append(Ambiguity(text + "scaled or squared one", remedy=remedy))
    one_quantity = len({m.columns[k].holds for k in bare}) == 1
    choices = {}
    for k in bare:
        own = spellings(m.names[k])[0].core
        named = [j for j in spare if own and own in spellings(m.names[j])[0].core]
        candidates = dict.fromkeys([k + 1, *named, *(spare if one_quantity else ())])
        choices[k] = [j for j in candidates if j in spare]
    readings = [{j: k} for k, own in choices.items() for j in own]
    together = {own[0]: k for k, own in choices.items() if own}
    for owners in [together, *readings] if len(together) > 1 else readings:
        j, k = next(iter(owners.items()))
        changes = {error: _error_name(m, value) for error, value in owners.items()}
        if len(set(changes.values())) == len(changes):
            text = f"{m.title(k)} has no error, but column {m.title(j)} may be it"
            if _SPREAD.search(m.names[j]):
                text += ", provided that it is the error of the mean and not the spread"
            m.doubt(text, changes)


def _is_other_error(name: str) -> bool:
    """Whether a name is that of an error in other units, such as "err (%)", or of a variance."""
    words = set(re.findall("[a-z]+", name.lower()))
    is_error = spellings(name)[0].error or bool(re.match(r"d\w+/|rel_?(?:err|unc)", name.lower()))
    is_scaled = re.search(r"(?i)[%/^²]|rel|percent|pct|[x×*] ?10|1e-?[0-9]", name)
    return bool(is_error and is_scaled) or bool(words & {"var", "variance"})


def _error_name(m: Meanings, k: int) -> str:
    """Return the name of a value's error. One right after both parts of a value serves both."""
    c = m.columns[k]
    follows_real = k - 1 in m.holds("value", c.holds, False)
    part = "_im" if c.imag and not follows_real else ""
    return f"{c.holds}{part}_err" if c.holds else f"error{part}"
