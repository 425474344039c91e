"""The command `qcd1 value`."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated

import typer

from qcd1.cli.help import Page
from qcd1.cli.options import (
    QUANTITIES_WITH_VALUE,
    Json,
    ModelOptions,
    PhaseQuenched,
    SubsetOptions,
    option,
    switch,
)
from qcd1.cli.output import Terminal, remark
from qcd1.model import InputError, Model, limits
from qcd1.model.exact import whole_number
from qcd1.presenting.display import JsonObject, json_header

if TYPE_CHECKING:
    from qcd1.symbolic import Value

PAGE = Page(
    examples=["value density polyakov --nf 3 --am 0.1 --mu-over-t 0.5 --digits 50"],
    refused=["--reweight"],
)


def value(
    *,
    terminal: Terminal,
    quantities: Annotated[
        list[str], typer.Argument(metavar="QUANTITY...", help=QUANTITIES_WITH_VALUE)
    ],
    model_options: ModelOptions,
    subset_options: SubsetOptions,
    digits: Annotated[str, option("--digits", "D", "Number of significant digits.")] = "15",
    chiral: Annotated[bool, switch("--chiral", "Take massless quarks, as with --am 0.")] = False,
    phase_quenched: PhaseQuenched = False,
    as_json: Json = False,
) -> int:
    """Print exact values, in which every digit is right."""
    from qcd1 import crosscheck

    model = model_options.build()
    wanted_digits = whole_number(digits, "digits", 1, limits.DIGITS)
    if chiral and not model.chiral:
        raise InputError(
            "--chiral means massless quarks; it does not go with a mass or such a model"
        )
    values = crosscheck.references(
        quantities, model, wanted_digits, subset_options.chosen(), phase_quenched=phase_quenched
    )
    depends_on_form = any(
        exact.quantity.startswith(("Z", "condensate")) for exact in values.values()
    )
    if model.mass.form == "kappa" and depends_on_form:
        power = "nc nf" if model.ns is None else "nc nf ns"
        remark(
            f"--kappa only sets the mass. Z in its form is kappa^({power}) times this Z; see "
            "docs/models.md."
        )
    if as_json:
        terminal.say_json(_json_document(values, model, phase_quenched))
        return 0
    name_width = max(map(len, values))
    for name, exact in values.items():
        line = f"{name:<{name_width}} = {exact}"
        notes = _notes(exact, wanted_digits, phase_quenched)
        if notes:
            line += f"  ({'; '.join(notes)})"
        terminal.say(line)
    return 0


def _json_document(values: Mapping[str, "Value"], model: Model, phase_quenched: bool) -> JsonObject:
    document = json_header("value")
    document["parameters"] = model.as_dict()
    if phase_quenched:
        document["phase_quenched"] = True
    document["results"] = {name: exact.as_dict() for name, exact in values.items()}
    return document


def _notes(exact: "Value", wanted_digits: int, phase_quenched: bool) -> list[str]:
    """Return what a reader must know about a value besides its digits."""
    notes = []
    if phase_quenched:
        notes.append("phase-quenched")
    if exact.digits == 0:
        notes.append("zero to that decimal place")
    elif exact.digits < wanted_digits:
        notes.append(f"{exact.digits} digits reached")
    if exact.error is not None:
        if 0 < exact.error < math.inf:
            notes.append(f"{exact.error_source}, error {exact.error:.0e}")
        else:
            notes.append(exact.error_source)
    return notes
