"""Which columns of a history make up its weight. docs/validate.md gives the rule."""

import itertools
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
    """Whether a word in a name is that of a step size. But H is an energy."""
    words = [word for word in words_of(label) if word != "h" or label.strip() == "h"]
    return any(re.fullmatch(STEP_SIZE, word) for word in words)


class _Form(NamedTuple):
    """Some columns that give a weight together."""

    columns: list[int]
    may_be_measured: bool
    is_vague: bool
    role_index: int

    @property
    def rank(self) -> tuple[bool, bool, int]:
        """The form with the least rank is taken."""
        return self.may_be_measured, self.is_vague, self.role_index


def settle(meanings: Meanings) -> None:
    """Keep the weights that the user chose, or else the one whose name is the least vague."""
    _find_logp(meanings)
    forms = sorted(_forms(meanings), key=lambda form: form.rank)
    chosen = [k for form in forms if meanings.chosen & set(form.columns) for k in form.columns]
    kept: list[int] = []
    if chosen:
        kept = _with_factor(meanings, chosen, forms)
    elif forms:
        roles = {meanings.columns[k].role for k in forms[0].columns}
        if roles not in ({"logp"}, {"logq"}):  # half of p/q is no weight
            kept = forms[0].columns
    weight = _sample(meanings, kept) if kept else None
    for form in forms:
        if not set(form.columns) <= set(kept):
            is_implied = _follows(_sample(meanings, form.columns), weight)
            for k in form.columns:
                _set_aside(meanings, k, is_implied)
    for k in meanings.find("unknown", "statistic"):
        is_implied = _follows(np.array(meanings.contents[k].numbers), weight)
        if sounds_like_weight(meanings.names[k]) or (
            is_implied and sounds_like_step_size(meanings.names[k])
        ):
            _set_aside(meanings, k, is_implied)
    if not chosen:
        _doubt_vague(meanings, kept)


def _find_logp(meanings: Meanings) -> None:
    """Take log_prob for log p if there is a log q. Alone, it is any sampler's own record."""
    if meanings.find("logq") and not meanings.find("logp"):
        for k in meanings.find("unknown", "statistic"):
            if _LIKE_LOGP.fullmatch(meanings.names[k]):
                meanings.become(k, "logp")
                return


def _with_factor(meanings: Meanings, chosen: list[int], forms: list[_Form]) -> list[int]:
    """Return the chosen columns, with a plainly named weight of another kind that they lack."""
    roles, weight = {meanings.columns[k].role for k in chosen}, _sample(meanings, chosen)
    for columns, _, is_vague, _ in forms:
        is_other = not is_vague and meanings.columns[columns[0]].role not in roles
        if is_other and not _follows(_sample(meanings, columns), weight):
            is_whole = _follows(weight, _sample(meanings, columns))
            return chosen if is_whole else chosen + columns
    return chosen


def _set_aside(meanings: Meanings, k: int, is_implied: bool) -> None:
    if is_implied:
        meanings.ignore(k, "it follows from the weight")
    else:
        meanings.leave_unchecked(k)


def _forms(meanings: Meanings) -> list[_Form]:
    """Return the weights. An imaginary part joins the real one of its name, or else of its role."""
    forms: dict[tuple[str, str], list[int]] = {}
    for k in sorted(meanings.find(*WEIGHTS), key=lambda k: meanings.columns[k].imag):
        role = meanings.columns[k].role
        if role in ("logp", "logq"):  # together they give the one weight p/q
            key = ("logp", "")
        else:
            key = (role, spellings(meanings.names[k])[-1].core)
        if meanings.columns[k].imag and key not in forms:
            key = next((other for other in forms if other[0] == key[0]), key)
        forms.setdefault(key, []).append(k)
    return [
        _Form(columns, core in MEASURED_TOO, core in VAGUE_WEIGHTS, WEIGHTS.index(role))
        for (role, core), columns in forms.items()
    ]


def _sample(meanings: Meanings, columns: list[int]) -> Array:
    """Return the weight that some columns give in the sampled rows, up to a constant."""
    lengths = {len(meanings.contents[k].numbers) for k in columns}
    if len(lengths) > 1:  # the columns cannot be matched row by row
        return np.array([])
    factors: dict[str, Array] = {}
    for k in columns:
        meaning = meanings.columns[k]
        unit = 1j if meaning.imag else 1
        part = np.array(meanings.contents[k].numbers, dtype=complex) * unit
        factors[meaning.role] = factors.get(meaning.role, 0) + part
    weights, _ = combined(factors)
    return np.asarray(weights, dtype=complex)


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
        functions = [function / abs(function).max() for function in functions]
        readings = [reading / abs(reading).max() for reading in readings]
        # The exponential of any small numbers would fit a function that is nearly constant.
        varying = [one for one in functions if not np.allclose(one, 1, rtol=0, atol=10 * _SAME)]
        pairs = itertools.product(varying, readings)
        return any(np.allclose(one, reading, rtol=0, atol=_SAME) for one, reading in pairs)


def _doubt_vague(meanings: Meanings, kept: list[int]) -> None:
    is_accepted = any("accept" in name.lower() for name in meanings.names)
    if is_accepted and any(meanings.columns[k].role == "logq" for k in kept):
        text = "logp and logq were read as a weight, but an accept step may have used them"
        meanings.doubt(text, dict.fromkeys(kept, "_"))
    for k in kept:
        core, content = meanings.core(k), meanings.contents[k]
        if core not in VAGUE_WEIGHTS or meanings.columns[k].imag:
            continue
        if core == "phase" and len(kept) == 1 and not content.is_complex:
            _refuse_an_angle(meanings, k)
        other = "a measured quantity" if core in MEASURED_TOO else "something else"
        meanings.doubt(
            f"{meanings.title(k)} was read as the weight, but may be {other}",
            dict.fromkeys(kept, "_"),
        )


def _refuse_an_angle(meanings: Meanings, k: int) -> None:
    if meanings.contents[k].largest > _LARGEST_COSINE:
        readings = {"its angle": "log_weight_im", "the weight itself": "weight", "neither": "_"}
        remedies = [
            Remedy(f"If it is {what}", {"columns": ((meanings.key(k), name),)})
            for what, name in readings.items()
        ]
        meanings.refusals.append(
            RefusalError(f"{meanings.title(k)} may be the angle of a weight", remedies)
        )
