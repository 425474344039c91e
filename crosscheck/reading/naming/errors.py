"""Which error or reference value in a table of estimates belongs to which value."""

import math
import re
from collections import defaultdict

from qcd1.crosscheck.reading.decorations import OTHER_UNITS, spellings
from qcd1.crosscheck.reading.naming.meanings import DIFFERENCE, Meanings

_DEFINITE = re.compile(r"(?i)sem|mcse|(?<![a-z])se(?![a-z])|st\w*[ _.]?err")
DIFFERENCE_NAMES = ("d", "delta", "δ")


def settle_sigma(meanings: Meanings) -> None:
    """Settle whether "sigma" is the condensate, or the error of the value before it.

    Where names are sorted, as in HDF5, it may also belong to a table's only value.
    """
    condensates = meanings.holds("value", "condensate", False)
    for k in condensates:
        if meanings.core(k) != "sigma":
            continue
        owner, others = meanings.value_before(k), [j for j in meanings.find("value") if j != k]
        if owner is None and len(others) == len(condensates) == 1:
            owner = others[0]
        if meanings.find("observable"):
            meanings.become(k, "spread" if meanings.find("error") else "error")
        elif owner is None or meanings.has_error(owner) or meanings.contents[k].has_errors:
            continue
        elif len(condensates) > 1:
            meanings.become(k, "error")
        elif meanings.contents[k].could_be_errors and not meanings.has_error(k):
            text = f"{meanings.title(k)} was read as the condensate, but may be the error of "
            meanings.doubt(text + meanings.title(owner), {k: _error_name(meanings, owner)})


def attach(meanings: Meanings) -> None:
    """Give each bare error its value: of the one before it, the first part that has none yet."""
    _attach_references(meanings)
    _accept_repeated_name(meanings)
    bare = [k for k in meanings.find("error") if not meanings.columns[k].holds]
    taken = {meanings.columns[k][2:] for k in meanings.find("error") if k not in bare}
    for k in bare:
        owner = _owner(meanings, k, len(bare))
        if owner is None:
            meanings.leave_unchecked(k, "an error that follows no known value")
            continue
        quantity = meanings.columns[owner].holds
        named_part = spellings(meanings.names[k])[-1].part
        imag = named_part == "im" or meanings.columns[k].imag
        if not named_part and meanings.holds("value", quantity, True):
            has_real_part = meanings.holds("value", quantity, False)
            imag |= (quantity, False) in taken or not has_real_part
        taken.add((quantity, imag))
        meanings.become(k, "error", quantity, imag)
    measured = {meanings.columns[k].holds for k in meanings.find("value")}
    for k in meanings.find("error"):
        if not measured & {meanings.columns[k].holds, ""}:
            meanings.leave_unchecked(
                k, f"an error, but no column holds {meanings.columns[k].holds}"
            )
        elif k not in meanings.chosen and _is_difference(meanings, k):
            meanings.leave_unchecked(k, DIFFERENCE)


def _accept_repeated_name(meanings: Meanings) -> None:
    """Take a name such as jk_err for a bare error if it follows several values that have none.

    Its unknown word then cannot be the name of what it belongs to.
    """
    after_values: dict[str, list[int]] = defaultdict(list)
    for k in meanings.find("unknown"):
        name = spellings(meanings.names[k])[0]
        is_plain_error = name.role == "error" and not OTHER_UNITS.search(meanings.names[k])
        if is_plain_error and k - 1 in meanings.find("value") and not meanings.has_error(k - 1):
            after_values[name.core].append(k)
    for columns in after_values.values():
        if len({meanings.columns[k - 1].holds for k in columns}) > 1:
            title = meanings.title(columns[0])
            text = f"{title} was read as the standard error of the value before it"
            meanings.doubt(text, dict.fromkeys(columns, "_"))
            for k in columns:
                meanings.become(k, "error")


def _attach_references(meanings: Meanings) -> None:
    """Give a bare "exact" the only quantity of the table, or else the one before it."""
    quantities = {meanings.columns[k].holds for k in meanings.find("value")}
    for k in meanings.find("reference"):
        meaning, before = meanings.columns[k], meanings.value_before(k)
        if meaning.holds or meanings.find("observable"):
            continue
        if len(quantities) == 1:
            meanings.become(k, "reference", min(quantities), meaning.imag)
        elif before is not None:
            meanings.become(k, "reference", meanings.columns[before].holds, meaning.imag)
        else:
            meanings.ignore(k, "a reference value")


def _is_difference(meanings: Meanings, k: int) -> bool:
    """Whether an "error" is how far the value lies from a reference. It would excuse anything."""
    _, _, quantity, imag = meanings.columns[k]
    values, references = (
        meanings.holds("value", quantity, imag),
        meanings.holds("reference", quantity, imag),
    )
    if not (values and references) or _DEFINITE.search(meanings.names[k]):
        return False
    if meanings.names[k].strip().casefold() in DIFFERENCE_NAMES:
        return True
    columns = [meanings.contents[j].numbers for j in (k, values[0], references[0])]
    if len(set(map(len, columns))) > 1 or not any(columns[0]):
        return False
    for error, value, exact in zip(*columns, strict=True):
        distance = abs(value - exact)
        is_absolute = math.isclose(abs(error), distance, rel_tol=0.01)
        is_relative = math.isclose(abs(error * exact), distance, rel_tol=0.01)
        if not (is_absolute or is_relative):
            return False
    return True


def _owner(meanings: Meanings, k: int, bare_errors: int) -> int | None:
    """Return the value before a bare error, or else the only one to which it can belong."""
    if (before := meanings.value_before(k)) is not None:
        return before
    values = meanings.find("value")
    is_free = k in meanings.chosen or meanings.find("observable")
    follows_unknown = k > 0 and meanings.columns[k - 1].role == "unknown" and not is_free
    follows_unknown = follows_unknown and spellings(meanings.names[k - 1])[0].role == "value"
    if follows_unknown or len({meanings.columns[j].holds for j in values}) != 1:
        return None
    return values[0] if bare_errors == 1 or meanings.find("observable") else None


def _error_name(meanings: Meanings, k: int) -> str:
    """Return the name of a value's error. One right after both parts of a value serves both."""
    meaning = meanings.columns[k]
    follows_real = k - 1 in meanings.holds("value", meaning.holds, False)
    part = "_im" if meaning.imag and not follows_real else ""
    return f"{meaning.holds}{part}_err" if meaning.holds else f"error{part}"
