"""The command `qcd1 signs`."""

from typing import Annotated

from qcd1.cli.options import (
    Json,
    ModelOptions,
    SubsetOptions,
    report_choice,
    switch,
)
from qcd1.cli.output import STATUS, show
from qcd1.model import InputError
from qcd1.model.tables.parameters import MASSES


def signs(
    parameters: ModelOptions,
    subsets: SubsetOptions,
    search: Annotated[
        bool, switch("--search", "Find shifts that leave no negative weight.")
    ] = False,
    threshold: Annotated[
        bool, switch("--threshold", "Find the real nf at which a Z3 weight first turns negative.")
    ] = False,
    prove: Annotated[
        bool, switch("--prove", "Prove that no weight is negative, at any mass and real mu.")
    ] = False,
    below_onset: Annotated[
        bool, switch("--below-onset", "With --prove, cover only |mu| <= mu_c.")
    ] = False,
    as_json: Json = False,
) -> int:
    """Find out where the weights of a subset are negative.

    This needs no sampling. It gives the lowest weight and the average sign at one point.

    Exit status of --prove: 0 proved, 1 refuted, 4 undecided.
    """
    from qcd1 import crosscheck, numeric

    if prove:
        given = parameters.given()
        if search or threshold or given.keys() != {"nf"}:
            raise InputError("--prove covers all masses and mu of SU(3); give it --nf and a subset")
        proof = crosscheck.prove(given["nf"], subsets.chosen(), below_onset=below_onset)
        show(proof, as_json)
        return STATUS[{True: "agree", False: "disagree", None: "inconclusive"}[proof.proved]]
    if below_onset:
        raise InputError("--below-onset goes with --prove")
    if (search or threshold) and subsets != SubsetOptions():
        raise InputError("--search and --threshold choose the subset themselves; leave it out")
    if threshold:
        given = parameters.given()
        if search or given.keys() - {*MASSES, "nt"}:
            raise InputError(
                "--threshold searches all nf and mu; it is for SU(3), so give it only the mass "
                "and --nt"
            )
        show(numeric.threshold(**given), as_json)
    elif search:
        show(numeric.search_shifts(parameters.build()), as_json)
    else:
        found = numeric.signs(parameters.build(), subsets.chosen())
        show(found, as_json)
        report_choice(subsets, found.model, found.subset)
    return 0
