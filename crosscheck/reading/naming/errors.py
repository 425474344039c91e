"""Which error or reference value in a table of estimates belongs to which value."""

import math
import re
from collections import defaultdict

from qcd1.crosscheck.reading.decorations import OTHER_UNITS, spellings
from qcd1.crosscheck.reading.naming.meanings import DIFFERENCE, Meanings

_DEFINITE = re.compile(r"(?i)sem|mcse|(?<![a-z])se(?![a-z])|st\w*[ _.]?err")
DIFFERENCE_NAMES = ("d", "delta", "δ")


def settle_sigma(m: Meanings) -> None:
    """Settle whether "sigma" is the condensate, or the error of the value before it.

    Where names are sorted, as in HDF5, it may also belong to a table's only value.
    """
    condensates = m.holds("value", "condensate", False)
    for k in condensates:
        if m.core(k) != "sigma":
            continue
        owner, others = m.value_before(k), [j for j in m.find("value") if j != k]
        if owner is None and len(others) == len(condensates) == 1:
            owner = others[0]
        if m.find("observable"):
            m.become(k, "spread" if m.find("error") else "error")
        elif owner is None or m.has_error(owner) or m.contents[k].has_errors:
            continue
        elif len(condensates) > 1:
            m.become(k, "error")
        elif m.contents[k].could_be_errors and not m.has_error(k):
            text = f"{m.title(k)} was read as the condensate, but may be the error of "
            m.doubt(text + m.title(owner), {k: _error_name(m, owner)})


def attach(m: Meanings) -> None:
    """Give each bare error its value: of the one before it, the first part that has none yet."""
    _attach_references(m)
    _accept_repeated_name(m)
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
        imag = imag or m.columns[k].imag
        taken.add((quantity, bool(imag)))
        m.become(k, "error", quantity, bool(imag))
    measured = {m.columns[k].holds for k in m.find("value")}
    for k in m.find("error"):
        if not measured & {m.columns[k].holds, ""}:
            m.leave_unchecked(k, f"an error, but no column holds {m.columns[k].holds}")
        elif k not in m.chosen and _is_difference(m, k):
            m.leave_unchecked(k, DIFFERENCE)


def _accept_repeated_name(m: Meanings) -> None:
    """Take a name such as jk_err for a bare error if it follows several values that have none.

    Its unknown word then cannot be the name of what it belongs to.
    """
    after_values: dict[str, list[int]] = defaultdict(list)
    for k in m.find("unknown"):
        name = spellings(m.names[k])[0]
        is_plain_error = name.role == "error" and not OTHER_UNITS.search(m.names[k])
        if is_plain_error and k - 1 in m.find("value") and not m.has_error(k - 1):
            after_values[name.core].append(k)
    for columns in after_values.values():
        if len({m.columns[k - 1].holds for k in columns}) > 1:
            for k in columns:
                m.become(k, "error")


def _attach_references(m: Meanings) -> None:
    """Give a bare "exact" the only quantity of the table, or else the one before it."""
    quantities = {m.columns[k].holds for k in m.find("value")}
    for k in m.find("reference"):
        c, before = m.columns[k], m.value_before(k)
        if c.holds or m.find("observable"):
            continue
        if len(quantities) == 1:
            m.become(k, "reference", min(quantities), c.imag)
        elif before is not None:
            m.become(k, "reference", m.columns[before].holds, c.imag)
        else:
            m.ignore(k, "a reference value")


def _is_difference(m: Meanings, k: int) -> bool:
    """Whether an "error" is how far the value lies from a reference. It would excuse anything."""
    _, _, quantity, imag = m.columns[k]
    values, references = m.holds("value", quantity, imag), m.holds("reference", quantity, imag)
    if not (values and references) or _DEFINITE.search(m.names[k]):
        return False
    if m.names[k].strip().casefold() in DIFFERENCE_NAMES:
        return True
    columns = [m.contents[j].numbers for j in (k, values[0], references[0])]
    if len(set(map(len, columns))) > 1 or not any(columns[0]):
        return False
    return all(
        any(
            math.isclose(abs(error) * unit, abs(x - exact), rel_tol=0.01)
            for unit in (1, abs(exact))
        )
        for error, x, exact in zip(*columns, strict=True)
    )


def _owner(m: Meanings, k: int, bare_errors: int) -> int | None:
    """Return the value before a bare error, or else the only one to which it can belong."""
    if (before := m.value_before(k)) is not None:
        return before
    values = m.find("value")
    is_free = k in m.chosen or m.find("observable")
    follows_unknown = k > 0 and m.columns[k - 1].role == "unknown" and not is_free
    follows_unknown = follows_unknown and spellings(m.names[k - 1])[0].role == "value"
    if follows_unknown or len({m.columns[j].holds for j in values}) != 1:
        return None
    return values[0] if bare_errors == 1 or m.find("observable") else None


def _error_name(m: Meanings, k: int) -> str:
    """Return the name of a value's error. One right after both parts of a value serves both."""
    c = m.columns[k]
    follows_real = k - 1 in m.holds("value", c.holds, False)
    part = "_im" if c.imag and not follows_real else ""
    return f"{c.holds}{part}_err" if c.holds else f"error{part}"
