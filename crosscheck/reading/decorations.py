"""The words around the core of a name, such as "Im", "err" and "mean", and what they say."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

ERRORS = {"err", "error", "errors", "se", "sem", "stderr", "unc", "uncertainty", "delta", "d", "pm"}
ERRORS |= {"mcse"}
SPREADS = {"std", "sd", "stdev", "stddev", "dev", "deviation", "var", "variance", "naive"}
"""The width of a distribution, or an error that knows nothing of autocorrelation."""
REFERENCES = {"exact", "analytic", "analytical", "theory", "theo", "theoretical", "reference"}
REFERENCES |= {"ref", "expected", "true", "truth", "target", "literature"}
STATISTICS = {"count", "min", "max", "median", "mad", "skew", "kurtosis", "quantile", "hdi", "ess"}
STATISTICS |= {"rhat", "pull", "zscore", "tauint", "digits"}
"""Whatever else accompanies a result."""
PARTS = {"re": "re", "real": "re", "im": "im", "imag": "im", "imaginary": "im"}
FILLERS = {"value", "val", "mean", "avg", "average", "estimate", "est", "result", "of", "part"}
FILLERS |= {"stat", "standard", "the", "final", "measured", "jackknife", "bootstrap", "binned"}
METHODS = {"mc", "mcmc", "hmc", "cl", "langevin", "sim", "simulated", "simulation"}
FILLERS |= {"values", "results", "solution", "timeseries", *METHODS}

OTHER_UNITS = re.compile(r"(?i)[%/^²]|rel|percent|pct|[x×*] ?10|1e-?[0-9]|var|naive")
"""What marks an error as something else than the absolute standard error."""

_WORDS_OF_A_NAME = 3
_ALSO_OTHERWISE = {"true", "target", "expected"}
_DECORATIONS = {*ERRORS, *SPREADS, *REFERENCES, *STATISTICS, *PARTS, *FILLERS}
_OUTER = "|".join([*_DECORATIONS, "tau_int"])
_BEFORE = re.compile(rf"(?i)({_OUTER})[ _]+(?=\S)")
_AFTER = re.compile(rf"(?i)[ _]+({_OUTER})$")
_GLUED = re.compile(r"(d|err|sigma|exact)?(re|im)?(.+?)(err|error|exact|theory|ref|pull|std)?")
_PHRASES = {
    r"(?<![a-z])(tau|r|z|time)[ _-](int|hat|score|series)(?![a-z])": r"\1\2",
    r"(?<![a-z])n[ _]?eff(?:/s)?(?![a-z])|(?<![a-z])ess[ _]?(?:bulk|tail)?/s": "ess",
    r"(?<![0-9.])[0-9]+(?:\.[0-9]+)?%$|(?<![a-z])q[0-9.]+$": " quantile",
}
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
    """A name without its decoration, and what the decoration says.

    `role` is "value", "error", "spread", "reference" or "statistic". `part` is "re", "im" or "".
    """

    core: str
    role: str
    part: str

    @classmethod
    def of(cls, core: str, words: Collection[str]) -> "Spelling":
        """Return a core with what some words say about it."""
        part = next((PARTS[word] for word in words if word in PARTS), "")
        return cls(core, _role(set(words)), part)


def _role(words: set[str]) -> str:
    """Return what some decorations make of a name.

    >>> [_role(set(name.split())) for name in ("std err", "mcse sd", "naive se", "exact err")]
    ['error', 'statistic', 'spread', 'statistic']
    """
    if words & STATISTICS:
        return "statistic"
    if words & REFERENCES:
        return "statistic" if words & (ERRORS | SPREADS) else "reference"
    if words & ERRORS and "naive" not in words:
        is_of_spread = words & (SPREADS - {"std"})
        return "statistic" if is_of_spread else "error"
    return "spread" if words & SPREADS else "value"


def folded(label: str) -> str:
    """Return a name in lower case, without markup and with its signs spelled out."""
    text = unicodedata.normalize("NFKC", label).casefold().replace("−", "-")
    for sign, word in _SIGNS.items():
        text = text.replace(sign, word)
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    text = re.sub(r"(?<=[a-z])\.[0-9]{1,2}$", "", text)  # pandas numbers repeated names so
    return re.sub(r"\btr\s*,?\s*\(?\s*p", "trp", _MARKUP.sub("", text))


def words_of(label: str) -> list[str]:
    """Return the words of a name, folded."""
    return re.findall("[a-z0-9]+", folded(label))


def mentions_reference(text: str) -> bool:
    """Whether a short name, such as "exact quadrature", has a word for a reference in it."""
    words = words_of(text[:200])
    return len(words) <= _WORDS_OF_A_NAME and not (REFERENCES - _ALSO_OTHERWISE).isdisjoint(words)


def spellings(label: str) -> list[Spelling]:
    """Return a name's core with its decoration in separate words, then with that glued on."""
    words = words_of(label)
    apart = Spelling.of("".join(word for word in words if word not in _DECORATIONS), words)
    glued = _GLUED.fullmatch(apart.core)
    if not glued:
        return [apart]
    core = "" if glued[3] in FILLERS else glued[3]
    before = "err" if glued[1] == "sigma" else glued[1]
    return [apart, Spelling.of(core, [glued[2], before, glued[4], *words])]


def peeled(label: str) -> tuple[str, list[str]]:
    """Return a formula as it stands, and the decorations that stood before and after it."""
    text, words = label.strip(), []
    while match := _AFTER.search(text) or _BEFORE.match(text):
        words.append(match[1].lower().replace("_", ""))
        text = text[: match.start()] + text[match.end() :]
    return text, words
