"""From the options that users give to the fields of a `Model`."""

from typing import Any, NamedTuple

from qcd1.model import limits
from qcd1.model.errors import InputError
from qcd1.model.exact import ZERO, Complex, Number, exact_complex, whole_number
from qcd1.model.flavours import Mass, OwnValues, potential_among
from qcd1.model.options import Option, missing_flavours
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


def plain_options(given: dict[str, Any], nt: Number) -> Parsed:
    """Parse the options of a model that has no name."""
    if "mu" in given:
        raise bare_mu_error()
    extent = whole_number(nt, "nt", 2, limits.NT)
    if extent % 2:
        raise InputError(f"nt must be even, not {extent}: eq. (2.4) holds for even N_t only")
    own = tuple(OwnValues.parse(flavour, extent) for flavour in given.get("flavours", ()))
    if "nf" not in given and not own:
        raise InputError(missing_flavours(2))
    count = whole_number(given.get("nf", len(own)), "nf", 0, limits.NF_VALUE)
    if own and (count != len(own) or count > limits.NF_UNEQUAL):
        raise InputError(
            f"nf is {count} and {len(own)} flavours are listed; list each, up to "
            f"{limits.NF_UNEQUAL}"
        )
    mass, mu = Mass.among(given), potential_among(given, extent)
    for k, (meaning, common) in enumerate({"mass": mass, "chemical potential": mu}.items()):
        if common is not None and own and all(flavour[k] is not None for flavour in own):
            raise InputError(f"every flavour sets its own {meaning}; leave out the common one")
    hops, betas = _pair(given, "h", "hbar"), _pair(given, "beta1", "beta2")
    if hops and (mass or mu or own):
        raise InputError("h and hbar take the place of mass, mu and flavours; leave those out")
    if betas and "beta" in given:
        raise InputError("beta1 and beta2 take the place of beta; leave it out")
    return Parsed(count, 2 if hops else extent, mass or Mass(), mu or ZERO, own, hops, betas)


def _pair(given: dict[str, Any], first: str, second: str) -> tuple[Complex, Complex] | None:
    """Return two couplings, of which one may be left out and is then 0."""
    if first not in given and second not in given:
        return None
    return exact_complex(given.get(first, 0), first), exact_complex(given.get(second, 0), second)


def named_options(name: str, given: dict[str, Any], nt: Number) -> Parsed:
    """Parse the options of a model of the literature."""
    kind = MODELS[name]
    if not kind.spins and "nf" in given and exact_complex(given["nf"], "nf").is_zero:
        given = {key: x for key, x in given.items() if key != "nf"}
    for other in [key for key in given if key not in kind.parameters]:
        raise InputError(f"{name} has no {other}; its parameters are {', '.join(kind.parameters)}")
    extent = whole_number(nt, "nt", 1, limits.NT_HEAVY, name)
    couplings = Couplings(*(exact_complex(given.get(key, 0), key) for key in Couplings._fields))
    if kind.has_real_beta and couplings.beta.imag:
        raise InputError(
            f"beta is real in {name}; for other couplings use {Option('beta1')} and "
            f"{Option('beta2')}"
        )
    count = whole_number(given.get("nf", 1), "nf", 0, limits.NF_VALUE) if kind.spins else 0
    # The length of a chain of links changes nothing, since their product is Haar-distributed.
    return Parsed(count, extent if "nt" in kind.parameters else 2, named=(name, couplings))
