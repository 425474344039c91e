"""Score three methods and qcd1's own subsets, and print the table of docs/scorecards.md."""

from contour_shift import contour_shift
from langevin_on_angles import langevin
from phase_reweighting import reweighting

import qcd1


def subsets(problem):
    """Return a run of qcd1's own sampler."""
    return qcd1.simulate(problem.model, problem.quantities, samples=50_000, seed=1)


METHODS = {"Reweighting": reweighting, "Langevin": langevin, "Shift": contour_shift}


def cell(row):
    """Return a verdict, with the bias that would have been seen if it is "agree"."""
    if row.verdict == "agree":
        return f"agree, {row.sharpness.size}"
    return "**disagree**" if row.verdict == "disagree" else row.verdict


if __name__ == "__main__":
    cards = {name: qcd1.score(method) for name, method in (METHODS | {"Subsets": subsets}).items()}
    print(f"| Problem | Mean phase | With the shift | {' | '.join(cards)} |")
    print("|---" * (3 + len(cards)) + "|")
    for name in (problem.name for problem in qcd1.suite()):
        shifted = cards["Shift"][name]
        phases = f"{shifted.plain_phase:.2g} | {shifted.mean_phase:.2g}"
        print(
            f"| `{name}` | {phases} | {' | '.join(cell(card[name]) for card in cards.values())} |"
        )
