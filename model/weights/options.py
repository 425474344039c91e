"""From the options that users give to the fields of a `Model`."""

from typing import NamedTuple

from qcd1.model import limits
from qcd1.model.errors import InputError
from qcd1.model.exact import ZERO, Complex, Number, exact_complex, whole_number
from qcd1.model.flavours import Mass, OwnValues, potential_among
from qcd1.model.options import Option, missing_flavours
from qcd1.model.tables.parameters import Arguments
from qcd1.model.weights.literature import MODELS, Couplings


def bare_mu_error() -> InputError:
    """Return the refusal of a `mu` that belongs to no named model."""
    return InputError(
        f"{Option('mu')} is ambiguous; use {Option('mu_over_t')} for mu/T or {Option('amu')} for "
        f"a*mu, or name a {Option('model')}"
    )


class Parsed(NamedTuple):
    """The fields of a `Model` that its quarks' and its gauge term's options settle."""

    nf: int
    nt: int
    mass: Mass = Mass()
    mu: Complex = ZERO
    flavours: tuple[OwnValues, ...] = ()
    hops: tuple[Complex, Complex] | None = None
    betas: tuple[Complex, Complex] | None = None
    named: tuple[str, Couplings] | None = None


def plain_options(given: Arguments, nt: Number) -> Parsed:
    """Parse the options of a model that has no name."""
    if "mu" in given:
        raise bare_mu_error()
    time_slices = whole_number(nt, "nt", 2, limits.NT)
    if time_slices % 2:
        raise InputError(f"nt must be even, not {time_slices}: eq. (2.4) holds for even N_t only")
    flavours = tuple(OwnValues.parse(flavour, time_slices) for flavour in given.get("flavours", ()))
    nf = _flavour_count(given, flavours)
    mass = Mass.among(given)
    mu = potential_among(given, time_slices)
    if flavours:
        _require_common_values_used(flavours, mass, mu)
    hops = _pair(given, "h", "hbar")
    betas = _pair(given, "beta1", "beta2")
    if hops and (mass is not None or mu is not None or flavours):
        raise InputError("h and hbar take the place of mass, mu and flavours; leave those out")
    if betas and "beta" in given:
        raise InputError("beta1 and beta2 take the place of beta; leave it out")
    if hops:
        return Parsed(nf, time_slices, hops=hops, betas=betas)
    return Parsed(nf, time_slices, mass or Mass(), mu or ZERO, flavours, betas=betas)


def _flavour_count(given: Arguments, flavours: tuple[OwnValues, ...]) -> int:
    """Return N_f, which is given as a number, by a list of the flavours, or by both."""
    if "nf" not in given and not flavours:
        raise InputError(missing_flavours(2))
    nf = whole_number(given.get("nf", len(flavours)), "nf", 0, limits.NF_VALUE)
    if flavours and (nf != len(flavours) or nf > limits.NF_UNEQUAL):
        raise InputError(
            f"nf is {nf} and {len(flavours)} flavours are listed; list each, up to "
            f"{limits.NF_UNEQUAL}"
        )
    return nf


def _require_common_values_used(
    flavours: tuple[OwnValues, ...], mass: Mass | None, mu: Complex | None
) -> None:
    """Raise `InputError` for a common mass or chemical potential that no flavour takes."""
    if mass is not None and all(flavour.mass is not None for flavour in flavours):
        raise InputError("every flavour sets its own mass; leave out the common one")
    if mu is not None and all(flavour.mu is not None for flavour in flavours):
        raise InputError("every flavour sets its own chemical potential; leave out the common one")


def _pair(given: Arguments, first: str, second: str) -> tuple[Complex, Complex] | None:
    """Return two couplings, of which one may be left out and is then 0."""
    if first not in given and second not in given:
        return None
    return exact_complex(given.get(first, 0), first), exact_complex(given.get(second, 0), second)


def named_options(name: str, given: Arguments, nt: Number) -> Parsed:
    """Parse the options of a model of the literature."""
    model = MODELS[name]
    has_quarks = model.spins > 0
    for key, value in given.items():
        # A model without quarks has N_f = 0, and a file may well say so.
        states_no_quarks = key == "nf" and not has_quarks and exact_complex(value, "nf").is_zero
        if key not in model.parameters and not states_no_quarks:
            raise InputError(
                f"{name} has no {key}; its parameters are {', '.join(model.parameters)}"
            )
    time_slices = whole_number(nt, "nt", 1, limits.NT_HEAVY, name)
    if "nt" not in model.parameters:
        # The length of a chain of links changes nothing, since their product is Haar-distributed.
        time_slices = 2
    couplings = Couplings(*(exact_complex(given.get(key, 0), key) for key in Couplings._fields))
    if model.has_real_beta and couplings.beta.imag:
        raise InputError(
            f"beta is real in {name}; for other couplings use {Option('beta1')} and "
            f"{Option('beta2')}"
        )
    nf = 0
    if has_quarks:
        nf = whole_number(given.get("nf", 1), "nf", 0, limits.NF_VALUE)
    return Parsed(nf, time_slices, named=(name, couplings))
