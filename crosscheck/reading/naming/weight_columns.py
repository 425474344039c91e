"""Which columns of a history make up its weight. docs/validate.md gives the rule."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from qcd1.crosscheck.reading.advice import RefusalError, Remedy
from qcd1.crosscheck.reading.decorations import folded, spellings, words_of
from qcd1.crosscheck.reading.naming.meanings import MEASURED_TOO, Meanings
from qcd1.crosscheck.reading.vocabulary import WEIGHTS, column
from qcd1.presenting.arrays import Array

VAGUE_WEIGHTS = ("w", "factor", *MEASURED_TOO)
_LIKE_A_WEIGHT = re.compile(
    r"weight|wgt|jacob|importance|phase|(?<![a-z])(?:log|ln|abs|arg|re|im|cos|sin|exp)?[ _]?"
    r"(?:w|wt|iw|rwf?|jac|det[jmd]?|determinant|sign|sgn|theta|θ|angle|arg)(?![a-z])"
    r"|(?<![a-z])(?:log|ln)[ _]?(?:abs)?(?:[jpqr]|ratio|target|proposal|det[jmd]?)(?![a-z])"
    r"|(?<![a-z])im(?:ag)?[ _]?(?:s|seff|action)(?![a-z])|(?<![a-z])(?:s|s_?eff|action)_?im"
    r"|^rw|detratio|p_?over_?q|^(?:lq|s_?eff|d_?s|delta_?s)$"
)
STEP_SIZE = "eps(?:ilon)?|dt|dtau|step(?:size)?|h"
_LIKE_LOGP = re.compile(r"(?i)(?:log|ln)_?(?:prob|target|p_?target)|lp")
_SAME = 0.03
"""How far two forms of one weight may differ, in units of the largest, by their printed digits."""
_LARGEST_COSINE = 1.5


def sounds_like_weight(label: str) -> bool:
    """Whether a name is that of a weight, or of a factor, logarithm or angle in one."""
    return column(label).role in WEIGHTS or bool(_LIKE_A_WEIGHT.search(folded(label[:200])))


def sounds_like_step_size(label: str) -> bool:
    """Whether a word in a name is that of a step size."""
    return any(re.fullmatch(STEP_SIZE, word) for word in words_of(label))


class _Form(NamedTuple):
    """Some columns that give a weight together."""

    columns: list[int]
    rank: tuple[bool, bool, int]
    """The least is taken."""


def settle(m: Meanings) -> None:
    """Keep the weights that the user chose, or else the one whose name is the least vague."""
    _find_logp(m)
    forms = sorted(_forms(m), key=lambda form: form.rank)
    chosen = [k for form in forms if m.chosen & set(form.columns) for k in form.columns]
    kept = _with_factor(m, chosen, forms) if chosen else forms[0].columns if forms else []
    if not chosen and {m.columns[k].role for k in kept} in ({"logp"}, {"logq"}):
        kept = []
    weight = _sample(m, kept) if kept else None
    for form in forms:
        if not set(form.columns) <= set(kept):
            is_implied = _follows(_sample(m, form.columns), weight)
            for k in form.columns:
                _set_aside(m, k, is_implied)
    for k in m.find("unknown", "statistic"):
        is_implied = _follows(np.array(m.contents[k].numbers), weight)
        if sounds_like_weight(m.names[k]) or (is_implied and sounds_like_step_size(m.names[k])):
            _set_aside(m, k, is_implied)
    if not chosen:
        _doubt_vague(m, kept)


def _find_logp(m: Meanings) -> None:
    """Take log_prob for log p if there is a log q. Alone, it is any sampler's own record."""
    if m.find("logq") and not m.find("logp"):
        for k in [k for k in m.find("unknown", "statistic") if _LIKE_LOGP.fullmatch(m.names[k])][
            :1
        ]:
            m.become(k, "logp")


def _with_factor(m: Meanings, chosen: list[int], forms: list[_Form]) -> list[int]:
    """Return the chosen columns, with a plainly named weight of another kind that they lack."""
    roles, weight = {m.columns[k].role for k in chosen}, _sample(m, chosen)
    for columns, (_, is_vague, _) in forms:
        is_other = not is_vague and m.columns[columns[0]].role not in roles
        if is_other and not _follows(_sample(m, columns), weight):
            is_whole = _follows(weight, _sample(m, columns))
            return chosen if is_whole else chosen + columns
    return chosen


def _set_aside(m: Meanings, k: int, is_implied: bool) -> None:
    if is_implied:
        m.ignore(k, "it follows from the weight")
    else:
        m.leave_unchecked(k)


def _forms(m: Meanings) -> list[_Form]:
    """Return the weights. An imaginary part joins the real one of its name, or else of its role."""
    forms: dict[tuple[str, str], list[int]] = {}
    for k in sorted(m.find(*WEIGHTS), key=lambda k: m.columns[k].imag):
        role = m.columns[k].role
        key = ("logp", "") if role in ("logp", "logq") else (role, spellings(m.names[k])[-1].core)
        if m.columns[k].imag and key not in forms:
            key = next((other for other in forms if other[0] == key[0]), key)
        forms.setdefault(key, []).append(k)
    return [
        _Form(own, (core in MEASURED_TOO, core in VAGUE_WEIGHTS, WEIGHTS.index(role)))
        for (role, core), own in forms.items()
    ]


def _sample(m: Meanings, columns: list[int]) -> Array:
    """Return the weight that some columns give in the sampled rows, up to a constant."""
    if len({len(m.contents[k].numbers) for k in columns}) > 1:
        return np.array([])
    parts: dict[str, Array] = {}
    for k in columns:
        c = m.columns[k]
        numbers = np.array(m.contents[k].numbers, dtype=complex) * (1j if c.imag else 1)
        parts[c.role] = parts.get(c.role, 0) + numbers
    return np.asarray(combined(parts)[0], dtype=complex)


def combined(factors: Mapping[str, Array]) -> tuple[Array | None, float]:
    """Return the weights that some columns give by their roles, and a `scale`.

    The weights lack the factor e^scale, which might overflow.
    """
    if factors.keys() <= {"weight"}:
        return factors.get("weight"), 0.0
    with np.errstate(all="ignore"):
        logarithm = np.asanyarray(
            factors.get("log_weight", 0) + factors.get("logp", 0) - factors.get("logq", 0)
        )
        finite = np.ma.masked_invalid(logarithm.real).compressed()
        scale = float(finite.max()) if finite.size else 0.0
        return factors.get("weight", 1) * np.exp(logarithm - scale), scale


def _follows(other: Array, weight: Array | None) -> bool:
    """Whether some numbers are a weight again, or its phase, angle, modulus or a part of it."""
    if weight is None or other.shape != weight.shape or not weight.size:
        return False
    with np.errstate(all="ignore"):
        phase = np.exp(1j * np.angle(weight))
        functions = [weight, phase, abs(weight), weight.real, weight.imag, phase.real, phase.imag]
        readings = [other, np.exp(other - other.real.max()), np.exp(1j * other)]
        return any(
            np.allclose(a / abs(a).max(), b / abs(b).max(), 0, _SAME)
            for a in functions
            for b in readings
            if not np.allclose(a / abs(a).max(), 1, 0, 10 * _SAME)  # which anything small fits
        )


def _doubt_vague(m: Meanings, kept: list[int]) -> None:
    is_accepted = any("accept" in name.lower() for name in m.names)
    if is_accepted and any(m.columns[k].role == "logq" for k in kept):
        text = "logp and logq were read as a weight, but an accept step may have used them"
        m.doubt(text, dict.fromkeys(kept, "_"))
    for k in kept:
        core, content = m.core(k), m.contents[k]
        if core not in VAGUE_WEIGHTS or m.columns[k].imag:
            continue
        if core == "phase" and len(kept) == 1 and not content.is_complex:
            _refuse_an_angle(m, k)
        other = "a measured quantity" if core in MEASURED_TOO else "something else"
        m.doubt(
            f"{m.title(k)} was read as the weight, but may be {other}", dict.fromkeys(kept, "_")
        )


def _refuse_an_angle(m: Meanings, k: int) -> None:
    if m.contents[k].largest > _LARGEST_COSINE:
        readings = {"its angle": "log_weight_im", "the weight itself": "weight", "neither": "_"}
        remedies = [
            Remedy(f"If it is {what}", {"columns": ((m.key(k), name),)})
            for what, name in readings.items()
        ]
        m.refusals.append(RefusalError(f"{m.title(k)} may be the angle of a weight", remedies))
