"""The command `qcd1 signs`."""

from typing import Annotated

from qcd1.cli.help import OTHER_COUPLINGS, Page
from qcd1.cli.options import (
    Json,
    ModelOptions,
    SubsetOptions,
    switch,
)
from qcd1.cli.output import STATUS, Terminal
from qcd1.model import InputError
from qcd1.model.tables.parameters import MASSES

PAGE = Page(
    examples=["signs --nf 12 --mu-over-t 1.3", "signs --prove --nf 5"],
    refused=[*OTHER_COUPLINGS, "--nc", "--flavour"],
    texts={"--mu-over-t": "mu/T, which must be real (default 0)."},
    sizes="--nf or --grid",
)
_STATUS_OF_PROOF = {True: STATUS["agree"], False: STATUS["disagree"], None: STATUS["inconclusive"]}


def signs(
    *,
    terminal: Terminal,
    model_options: ModelOptions,
    subset_options: SubsetOptions,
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
        given = model_options.given()
        if search or threshold or given.keys() != {"nf"}:
            raise InputError("--prove covers all masses and mu of SU(3); give it --nf and a subset")
        proof = crosscheck.prove(given["nf"], subset_options.chosen(), below_onset=below_onset)
        terminal.show(proof, as_json)
        return _STATUS_OF_PROOF[proof.proved]
    if below_onset:
        raise InputError("--below-onset goes with --prove")
    if (search or threshold) and subset_options.are_given:
        raise InputError("--search and --threshold choose the subset themselves; leave it out")
    if threshold:
        given = model_options.given()
        if search or given.keys() - {*MASSES, "nt"}:
            raise InputError(
                "--threshold searches all nf and mu; it is for SU(3), so give it only the mass "
                "and --nt"
            )
        terminal.show(numeric.threshold(**given), as_json)
    elif search:
        terminal.show(numeric.search_shifts(model_options.build()), as_json)
    else:
        result = numeric.signs(model_options.build(), subset_options.chosen())
        terminal.show(result, as_json)
        subset_options.report_choice(result.model, result.subset)
    return 0
