"""The rates of docs/verdict.md, from fewer trials."""

import pytest
from calibration import KINDS, verdicts
from scipy import stats

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("kind", KINDS)
def test_honest_data_pass_at_the_stated_rate(kind):
    counts = verdicts(kind, 500, bias=0)
    assert stats.binom.sf(counts["disagree"] - 1, 500, 1e-3) > 1e-3, counts
    assert counts["agree"] >= 485 or "lognormal" in kind, counts


@pytest.mark.parametrize("kind", KINDS)
def test_a_bias_of_five_errors_is_caught(kind):
    """With a known error it passes 5 times in 100; with an unsure one, more often."""
    counts = verdicts(kind, 100, bias=5)
    assert counts["agree"] <= 25, counts
