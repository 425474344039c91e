"""The statistical tests of a table of pulls, and the bias that they would have seen."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from scipy import special

from qcd1.crosscheck.judging import verdicts
from qcd1.crosscheck.judging.pulls import CheckedValue

SINGLE_SHARE = 0.5
"""The least share of the false-alarm rate that goes to the single pulls."""


class Test(NamedTuple):
    """One test in words, its own p-value, and the `share` of the false-alarm rate that it has."""

    text: str
    chance: float
    share: float

    @property
    def p_value(self) -> float:
        """A bound on the chance that any of the tests comes out this badly."""
        return min(1.0, self.chance / self.share)

    def within(self, share: float) -> "Test":
        """Return the test as one of a family that has only a share of the rate."""
        return self._replace(share=self.share * share)


NO_TEST = Test("", 1.0, 1.0)


def strictest(tests: Sequence[Test]) -> Test:
    """Return the test that decides among some, each of which has its share already."""
    return min(tests, key=lambda test: test.chance / test.share, default=NO_TEST)


def table_p_value(rows: Sequence[CheckedValue], correlated: bool, lenient: bool = True) -> float:
    """Return the p-value of all rows together."""
    return deciding_test(rows, correlated, lenient).p_value


def deciding_test(rows: Sequence[CheckedValue], correlated: bool, lenient: bool = True) -> Test:
    """Return the strictest test of some rows, valid however one run's observables correlate.

    Half of the false-alarm rate goes to the single pulls, and half to one χ² for each observable,
    whose rows come from different runs unless they are `correlated`. Bonferroni's bound shares
    out each half. A `lenient` test gives each row the benefit of the doubts about its error.
    """
    if any(row.misses_tolerance for row in rows):
        return Test("", 0.0, 1.0)
    chances = [
        (row.lenient_p if lenient else row.p_value, row) for row in rows if row.pull is not None
    ]
    if not chances:
        return NO_TEST
    single = _test_of_the_worst(chances)
    sums = [] if correlated else _tests_of_sums(chances)
    if not sums:
        return single
    return strictest([single.within(SINGLE_SHARE), strictest(sums).within(1 - SINGLE_SHARE)])


def _test_of_the_worst(chances: list[tuple[float, CheckedValue]]) -> Test:
    least, worst = min(chances, key=lambda pair: (pair[0], pair[1].severity))
    text = f"the pull of {verdicts.pull_text(worst.pull or 0)} in {worst.name} ({worst.place})"
    if least > 2 * worst.p_value:
        text += ", with the benefit of the doubt,"
    return Test(text, least, 1 / len(chances))


def _tests_of_sums(chances: list[tuple[float, CheckedValue]]) -> list[Test]:
    """Return a χ² test for each observable that has several rows."""
    by_name: dict[str, dict[Hashable, float]] = defaultdict(dict)
    for chance, row in chances:
        by_name[row.name][row.model, row.value, row.error] = chance  # a copy counts once
    groups = {name: group for name, group in by_name.items() if len(group) > 1}
    tests = []
    for name, group in groups.items():
        # Each pull becomes the Gaussian one of equal chance, whatever its degrees of freedom.
        gaussian_pulls = special.ndtri([chance / 2 for chance in group.values()])
        chi2 = (gaussian_pulls**2).sum()
        text = f"chi^2 = {chi2:.4g} for the {len(group):,} pulls of {name}"
        tests.append(Test(text, float(special.chdtrc(len(group), chi2)), 1 / len(groups)))
    return tests


class Sharpness(NamedTuple):
    """A bias that would be seen nine times in ten, were it in all values of any one observable,
    or of its real or imaginary part alone.

    It is `relative` unless no observable is measured to better than its own size. `exceptions`
    are those that are not.
    """

    bias: float
    relative: bool
    exceptions: tuple[str, ...] = ()

    @property
    def size(self) -> str:
        """The bias in words, rounded up."""
        bias = _rounded_up(self.bias * (100 if self.relative else 1))
        if not self.relative:
            return f"{bias:g} (absolute)"
        return f"{bias:g} %" if bias >= 1e-3 else f"{bias / 100:g} times the value"

    def __str__(self) -> str:
        rest = f", except in {', '.join(self.exceptions)}" if self.exceptions else ""
        return f"a bias of {self.size} would have been seen{rest}"


def _rounded_up(number: float) -> float:
    """Return a positive number rounded up to one digit, or to two if it begins with a 1."""
    exponent = math.floor(math.log10(number))
    if number < 2 * 10.0**exponent:
        exponent -= 1
    step = 10.0**exponent
    return float(f"{math.ceil(number / step - 1e-9) * step:.2g}")


def sharpness(rows: Sequence[CheckedValue], false_alarm: float) -> Sharpness | None:
    """Return how sharp the test of some rows is. Each observable counts with its sharpest row."""
    absolute: dict[str, float] = defaultdict(lambda: math.inf)
    relative: dict[str, float] = defaultdict(lambda: math.inf)
    for row in rows:
        seen = verdicts.seen_bias(row, len(rows), SINGLE_SHARE * false_alarm)
        absolute[row.name] = min(absolute[row.name], seen)
        if not row.exact:
            continue
        # Beyond the range of doubles, a row's resolution is relative already.
        relative_bias = seen / abs(row.exact) if math.isfinite(row.exact) else seen
        relative[row.name] = min(relative[row.name], relative_bias)

    # What holds for every observable is the largest of their biases.
    below_own_size = [bias for bias in relative.values() if 0 < bias < 1]
    if below_own_size:
        exceptions = tuple(name for name, bias in relative.items() if bias >= 1)
        return Sharpness(max(below_own_size), relative=True, exceptions=exceptions)
    bias = max(absolute.values(), default=0)
    if 0 < bias < math.inf:
        return Sharpness(bias, relative=False)
    return None
