"""Reasons to distrust the errors of a run. Verdicts go by these records, never by their words."""

import re
from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

_NOISIEST_FACTOR = 0.1
_FEWEST_INDEPENDENT = 1000
_LARGEST_SHARE = 0.4


class Reason(Enum):
    """Why an error may be too small."""

    NOISY_REWEIGHTING_FACTOR = "noisy reweighting factor"
    TOO_SHORT = "too short"
    DOMINATING_CHAIN = "dominating chain"
    TOO_SLOW = "too slow"
    SKEWED = "skewed"


_SENTENCES = {
    Reason.NOISY_REWEIGHTING_FACTOR: "the reweighting factor of {} is not well above its error",
    Reason.TOO_SHORT: "too short for a trustworthy error of {}",
    Reason.DOMINATING_CHAIN: "one chain dominates the error of {}",
    Reason.TOO_SLOW: "the chains move too slowly to be sure of the equilibrium of {}",
    Reason.SKEWED: "rare large measurements skew the estimate of {}",
}


class Doubt(NamedTuple):
    """A reason, and the quantities whose errors it calls into doubt."""

    reason: Reason
    quantities: tuple[str, ...]

    def warning(self, has_larger_subsets: bool) -> str:
        """Return the doubt in words, with its remedy."""
        remedy = "use more samples"
        if self.reason is Reason.TOO_SLOW:
            remedy = "more samples will not help, but a smaller beta or nf may"
        if self.reason is Reason.DOMINATING_CHAIN and has_larger_subsets:
            remedy += " or a larger subset"
        return f"{_SENTENCES[self.reason].format(', '.join(self.quantities))}; {remedy}"


def reason_for_doubt(
    factor_error: float, independent: float, largest_share: float
) -> Reason | None:
    """Return the gravest reason to doubt an error, if there is any.

    It goes by the relative error of the reweighting factor, the number of independent samples, and
    the largest share that one chain has in the variance.
    """
    if factor_error > _NOISIEST_FACTOR:
        return Reason.NOISY_REWEIGHTING_FACTOR
    if independent < _FEWEST_INDEPENDENT:
        return Reason.TOO_SHORT
    if largest_share > _LARGEST_SHARE:
        return Reason.DOMINATING_CHAIN
    return None


def is_doubted(quantity: str, doubts: Iterable[Doubt]) -> bool:
    """Whether some doubt is about a quantity."""
    return any(quantity in doubt.quantities for doubt in doubts)


def has_noisy_reweighting_factor(doubts: Iterable[Doubt]) -> bool:
    """Whether the sign problem drowns a run, so that it can confirm nothing."""
    return any(doubt.reason is Reason.NOISY_REWEIGHTING_FACTOR for doubt in doubts)


def stored_doubts(warnings: Iterable[str]) -> tuple[Doubt, ...]:
    """Return the doubts behind the warnings in a scan's file or an old pickle, which hold no more.

    Stored files keep their sentences for ever, so a test holds on to those that were released.
    """
    doubts = []
    for warning in warnings:
        for reason, sentence in _SENTENCES.items():
            if match := re.match(sentence.format("(.+)") + ";", warning):
                doubts.append(Doubt(reason, tuple(match[1].split(", "))))
    return tuple(doubts)
