"""The command `qcd1 value`."""

import math
from typing import Annotated

import typer

from qcd1.cli.options import (
    WITH_VALUE,
    Json,
    ModelOptions,
    PhaseQuenched,
    SubsetOptions,
    option,
    switch,
)
from qcd1.cli.output import remark, say, say_json
from qcd1.model import InputError, limits
from qcd1.model.exact import whole_number
from qcd1.presenting.display import json_header


def value(
    quantities: Annotated[list[str], typer.Argument(metavar="QUANTITY...", help=WITH_VALUE)],
    parameters: ModelOptions,
    subsets: SubsetOptions,
    digits: Annotated[str, option("--digits", "D", "Number of significant digits.")] = "15",
    chiral: Annotated[bool, switch("--chiral", "Take massless quarks, as with --am 0.")] = False,
    phase_quenched: PhaseQuenched = False,
    as_json: Json = False,
) -> int:
    """Print exact values, in which every digit is right."""
    from qcd1 import crosscheck

    model, wanted = parameters.build(), whole_number(digits, "digits", 1, limits.DIGITS)
    if chiral and not model.chiral:
        raise InputError(
            "--chiral means massless quarks; it does not go with a mass or such a model"
        )
    found = crosscheck.references(
        quantities, model, wanted, subsets.chosen(), phase_quenched=phase_quenched
    )
    names = [known.quantity for known in found.values()]
    if model.mass.form == "kappa" and any(name.startswith(("Z", "condensate")) for name in names):
        remark(
            "--kappa only sets the mass. Z in its form is kappa^(nc nf) times this Z; see "
            "docs/models.md."
        )
    if as_json:
        results = {name: known.as_dict() for name, known in found.items()}
        theory = {"phase_quenched": True} if phase_quenched else {}
        say_json(
            {**json_header("value"), "parameters": model.as_dict(), **theory, "results": results}
        )
        return 0
    for name, known in found.items():
        notes = ["phase-quenched"] if phase_quenched else []
        notes += [f"{known.digits} digits reached"] if 0 < known.digits < wanted else []
        notes += [] if known.digits else ["zero to that decimal place"]
        if known.error is not None:
            size = f", error {known.error:.0e}" if 0 < known.error < math.inf else ""
            notes.append(f"quadrature{size}")
        say(
            f"{name:<{max(map(len, found))}} = {known}"
            + (f"  ({'; '.join(notes)})" if notes else "")
        )
    return 0
