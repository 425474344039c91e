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
_SURE_REFERENCES = REFERENCES - {"true", "target", "expected"}
"""The other three are also everyday words, as in "target acceptance"."""
_DECORATIONS = {*ERRORS, *SPREADS, *REFERENCES, *STATISTICS, *PARTS, *FILLERS}
_ANY_DECORATION = "|".join([*_DECORATIONS, "tau_int"])
_BEFORE = re.compile(rf"(?i)({_ANY_DECORATION})[ _]+(?=\S)")
_AFTER = re.compile(rf"(?i)[ _]+({_ANY_DECORATION})$")
_GLUED = re.compile(
    r"(?P<prefix>d|err|sigma|exact)?(?P<part>re|im)?(?P<core>.+?)"
    r"(?P<suffix>err|error|exact|theory|ref|pull|std)?"
)
# Names of several words that are to count as one: "tau int", "n_eff", "97.5%".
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
        parts = [PARTS[word] for word in words if word in PARTS]
        first_part = parts[0] if parts else ""
        return cls(core, _role(set(words)), first_part)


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
        is_of_spread = words & (SPREADS - {"std"})  # "std err" is the standard error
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
    text = _MARKUP.sub("", text)
    return re.sub(r"\btr\s*,?\s*\(?\s*p", "trp", text)  # "tr P" and "tr(P" are one word


def words_of(label: str) -> list[str]:
    """Return the words of a name, folded."""
    return re.findall("[a-z0-9]+", folded(label))


def mentions_reference(text: str) -> bool:
    """Whether a short name, such as "exact quadrature", has a word for a reference in it."""
    words = words_of(text[:200])
    return len(words) <= _WORDS_OF_A_NAME and not _SURE_REFERENCES.isdisjoint(words)


def spellings(label: str) -> list[Spelling]:
    """Return a name's core with its decoration in separate words, then with that glued on.

    >>> [tuple(spelling) for spelling in spellings("mean dImP")]
    [('dimp', 'value', ''), ('p', 'error', 'im')]
    """
    words = words_of(label)
    core = "".join(word for word in words if word not in _DECORATIONS)
    apart = Spelling.of(core, words)
    glued = _GLUED.fullmatch(core)
    if not glued:
        return [apart]
    inner_core = "" if glued["core"] in FILLERS else glued["core"]
    # Only as a prefix is sigma an error; on its own it may be the condensate.
    prefix = "err" if glued["prefix"] == "sigma" else glued["prefix"]
    return [apart, Spelling.of(inner_core, [glued["part"], prefix, glued["suffix"], *words])]


def peeled(label: str) -> tuple[str, list[str]]:
    """Return a formula as it stands, and the decorations that stood before and after it."""
    text = label.strip()
    words = []
    while match := _AFTER.search(text) or _BEFORE.match(text):
        words.append(match[1].lower().replace("_", ""))
        text = text[: match.start()] + text[match.end() :]
    return text, words
