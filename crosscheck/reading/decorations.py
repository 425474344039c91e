"""The words around the core of a name, such as "Im", "err" and "mean", and what they say."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

ERRORS = {"err", "error", "errors", "se", "sem", "stderr", "unc", "uncertainty", "delta", "d", "pm"}
PARTS = {"re": "re", "real": "re", "im": "im", "imag": "im", "imaginary": "im"}
FILLERS = {"value", "val", "mean", "avg", "average", "estimate", "est", "result", "of", "part"}
FILLERS |= {"stat", "standard", "the", "final", "measured", "jackknife", "bootstrap", "binned"}
NO_RESULTS = ("exact", "pull", "tauint", "digits")
"""A column whose name ends in one of these accompanies a result."""

_DECORATIONS = {*ERRORS, *PARTS, *FILLERS}
_OUTER = "|".join([*_DECORATIONS, *NO_RESULTS, "tau_int"])
_BEFORE = re.compile(rf"(?i)({_OUTER})[ _]+(?=\S)")
_AFTER = re.compile(rf"(?i)[ _]+({_OUTER})$")
_GLUED = re.compile(r"(d|err|sigma)?(re|im)?(.+?)(err|error)?")
_SIGNS = {
    "μ": "mu",
    "σ": "sigma",
    "δ": "d ",
    "χ": "chi",
    "κ": "kappa",
    "β": "beta",
    "†": "dag",
    "±": "err",
    "+-": "err",
    "+/-": "err",
}
_MARKUP = re.compile(
    r"\\(?:[lr]angle|math[a-z]{2}|text[a-z]{0,2}|operatorname|rm|left|right)(?![a-z])|[\\${}<>⟨⟩]"
)


class Spelling(NamedTuple):
    """A name without its decoration, and what the decoration says. `part` is "re", "im" or ""."""

    core: str
    error: bool
    part: str

    @classmethod
    def of(cls, core: str, words: Collection[str]) -> "Spelling":
        """Return a core with what some words say about it."""
        part = next((PARTS[word] for word in words if word in PARTS), "")
        return cls(core, not ERRORS.isdisjoint(words), part)


def folded(label: str) -> str:
    """Return a name in lower case, without markup and with its signs spelled out."""
    text = unicodedata.normalize("NFKC", label).casefold().replace("−", "-")
    for sign, word in _SIGNS.items():
        text = text.replace(sign, word)
    text = re.sub(r"(?<=[a-z])\.[0-9]{1,2}$", "", text)  # pandas numbers repeated names so
    return re.sub(r"\btr\s*,?\s*\(?\s*p", "trp", _MARKUP.sub("", text))


def words_of(label: str) -> list[str]:
    """Return the words of a name, folded."""
    return re.findall("[a-z0-9]+", folded(label))


def spellings(label: str) -> list[Spelling]:
    """Return a name's core with its decoration in separate words, then with that glued on."""
    words = words_of(label)
    apart = Spelling.of("".join(word for word in words if word not in _DECORATIONS), words)
    glued = _GLUED.fullmatch(apart.core)
    if not glued:
        return [apart]
    core = "" if glued[3] in FILLERS else glued[3]
    is_error = apart.error or bool(glued[1] or glued[4])
    return [apart, Spelling(core, is_error, glued[2] or apart.part)]


def peeled(label: str) -> tuple[str, list[str]]:
    """Return a formula as it stands, and the decorations that stood before and after it."""
    text, words = label.strip(), []
    while match := _AFTER.search(text) or _BEFORE.match(text):
        words.append(match[1].lower().replace("_", ""))
        text = text[: match.start()] + text[match.end() :]
    return text, words
