"""Doubts are records, with thresholds; their sentences matter only in stored files."""

import dataclasses

import pytest

import qcd1
from qcd1.crosscheck import compare
from qcd1.numeric.sampling import doubts
from qcd1.numeric.sampling.doubts import Doubt, Reason, reason_for_doubt, stored_doubts

DROWNED = {"nf": 0, "beta1": 20, "beta2": -20, "quantities": ["polyakov"], "samples": 10**4}


@pytest.mark.parametrize(
    ("factor_error", "independent", "largest_share", "reason"),
    [
        (0.099, 1001, 0.39, None),
        (0.101, 1001, 0.39, Reason.NOISY_REWEIGHTING_FACTOR),
        (0.099, 999, 0.39, Reason.TOO_SHORT),
        (0.099, 1001, 0.41, Reason.DOMINATING_CHAIN),
        (0.101, 999, 0.41, Reason.NOISY_REWEIGHTING_FACTOR),
    ],
)
def test_each_threshold(factor_error, independent, largest_share, reason):
    assert reason_for_doubt(factor_error, independent, largest_share) is reason


def test_the_released_sentences_are_still_understood():
    released = [
        "the reweighting factor of polyakov is not well above its error; use more samples",
        "too short for a trustworthy error of density, character:1,1; use more samples",
        "one chain dominates the error of phase_pq; use more samples or a larger subset",
    ]
    assert stored_doubts(released) == (
        Doubt(Reason.NOISY_REWEIGHTING_FACTOR, ("polyakov",)),
        Doubt(Reason.TOO_SHORT, ("density", "character:1,1")),
        Doubt(Reason.DOMINATING_CHAIN, ("phase_pq",)),
    )


def test_no_verdict_depends_on_the_wording(monkeypatch, tmp_path):
    monkeypatch.setattr(
        doubts, "_SENTENCES", {reason: f"{{}}: {reason.value}" for reason in Reason}
    )
    run = qcd1.simulate(nf=2, am=0.1, mu_over_t=1, quantities=["density"], samples=500, seed=1)
    other = qcd1.Model(2, am=0.1, mu_over_t=0.5)
    assert compare(dataclasses.replace(run, warnings=()), other).verdict == "inconclusive"
    assert compare(dataclasses.replace(run, _doubts=()), other).verdict == "disagree"
    for name in ("a.csv", "a.json"):
        fresh, resumed = (qcd1.scan(output=tmp_path / name, **DROWNED) for _ in range(2))
        for scan in fresh, resumed:
            assert (
                "Inconclusive: the sign problem is too severe for this many samples" in scan.notes
            )
        assert "doubts" not in (tmp_path / name).read_text()
