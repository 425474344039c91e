"""Conventions in which a user's numbers may differ from qcd1's."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from qcd1.crosscheck.reading.parameters import Parameters
from qcd1.model import InputError, Model
from qcd1.model.exact import exact_complex, exact_number
from qcd1.model.options import Option
from qcd1.model.quantities import Quantity
from qcd1.model.tables.parameters import POTENTIALS

_ABOUT_THE_MODEL = {"mu_is_amu", "mu_is_mu_over_t", "flip_mu", "phase_quenched", "error_scale"}


def convention(name: str, value: bool | float | None = True) -> Option:
    """Return a field of `Conventions`, for a message."""
    return Option(name, value, within="Conventions")


@dataclass(frozen=True)
class Conventions:
    """How the conventions of your data differ from qcd1's, for `validate`.

    Parameters
    ----------
    polyakov_over_3 : bool
        Your loops are tr P / N_c.
    total : bool
        Your values are summed over the flavours.
    baryon_number : bool
        Your density counts baryons.
    mu_is_amu, mu_is_mu_over_t : bool
        Your chemical potential is aμ, or μ/T, whatever its label says.
    flip_mu : bool
        Your chemical potential has the opposite sign.
    swap_loops : bool
        Your P is the conjugate of qcd1's.
    condensate_without_cosh : bool
        Your condensate lacks the factor 1/cosh(aμ_c).
    condensate_times_nt, condensate_over_nt : bool
        Your condensate is qcd1's, multiplied or divided by N_t.
    phase_quenched : bool
        Your run dropped the phase of the weight.
    error_scale : float
        Multiply all your errors by this factor.
    times_ns : bool
        Your densities, condensates and their derivatives are totals over a lattice's N_s sites.
    density_over_nt : bool
        Your density and its derivatives are qcd1's, divided by N_t.
    density_times_nt : bool
        Your density and its derivatives are taken by aμ, and not by μ/T.

    Examples
    --------
    >>> import qcd1
    >>> thirds = qcd1.Conventions(polyakov_over_3=True)
    >>> qcd1.validate({"polyakov": 0.278, "err": 0.001}, nf=1, conventions=thirds).verdict
    'agree'
    """

    polyakov_over_3: bool = False
    total: bool = False
    baryon_number: bool = False
    mu_is_amu: bool = False
    mu_is_mu_over_t: bool = False
    flip_mu: bool = False
    swap_loops: bool = False
    condensate_without_cosh: bool = False
    condensate_times_nt: bool = False
    condensate_over_nt: bool = False
    phase_quenched: bool = False
    error_scale: float = 1.0
    times_ns: bool = False
    density_over_nt: bool = False
    density_times_nt: bool = False

    def __post_init__(self) -> None:
        if self.mu_is_amu and self.mu_is_mu_over_t:
            raise InputError(
                f"{convention('mu_is_amu')} and {convention('mu_is_mu_over_t')} contradict each "
                "other"
            )
        if not 0 < self.error_scale < 1e100:
            raise InputError(f"{Option('error_scale')} must be a positive number")
        object.__setattr__(self, "error_scale", float(self.error_scale))

    def model(self, parameters: Parameters) -> Model:
        """Return the model at which the data were taken."""
        given: dict[str, Any] = dict(parameters)
        declared = None
        if self.mu_is_amu:
            declared = "amu"
        elif self.mu_is_mu_over_t:
            declared = "mu_over_t"
        if "model" in given:
            return self._named_model(given, declared)
        potentials = [name for name in ("mu", *POTENTIALS) if name in given]
        if "mu" in given and not declared:
            raise InputError(
                f"mu could be mu/T or a*mu; add {convention('mu_is_mu_over_t')} or "
                f"{convention('mu_is_amu')}, or name a {Option('model')}"
            )
        if declared and (len(potentials) == 1 or "mu" in given):
            value = given.pop(potentials[0])
            if given.setdefault(declared, value) != value:
                raise InputError(f"{declared} is given both as {value} and as {given[declared]}")
        if "flavours" in given and (declared or self.flip_mu):
            raise InputError(
                f"the conventions for mu cannot be changed together with {Option('flavours')}"
            )
        _drop_if_implied(given)
        if self.flip_mu:
            given |= {
                name: -exact_complex(given[name], name) for name in POTENTIALS if name in given
            }
        return Model(**given)

    def model_of_configurations(self, parameters: Parameters) -> Model:
        """Return the model at which qcd1 measures configurations, in its own conventions."""
        for name in vars(self).keys() - _ABOUT_THE_MODEL:
            if getattr(self, name):
                raise InputError(
                    "qcd1 measures configurations in its own conventions; leave out "
                    f"{convention(name)}"
                )
        return self.model(parameters)

    def _named_model(self, given: dict[str, Any], declared: str | None) -> Model:
        if declared:
            raise InputError(
                f"{given['model']} has its own mu; do not declare it to be mu/T or a*mu"
            )
        if self.flip_mu and "mu" in given:
            given["mu"] = -exact_complex(given["mu"], "mu")
        return Model(**given)


def _drop_if_implied(given: dict[str, Any]) -> None:
    """Accept a parameter in both of its forms if they agree to the digits shown."""
    nt = exact_number(given.get("nt", 2), "nt")
    # The second of each pair is N_t times a function of the first.
    for first, second, function in ("amu", "mu_over_t", float), ("am", "muc_over_t", math.asinh):
        if first not in given or second not in given or "i" in given[first] + given[second]:
            continue
        in_lattice_units = exact_number(given[first], first)
        over_t = exact_number(given[second], second)
        fits_a_double = max(abs(in_lattice_units), abs(over_t)) <= 1e300
        if not (
            fits_a_double and math.isclose(nt * function(in_lattice_units), over_t, rel_tol=1e-4)
        ):
            raise InputError(
                f"{first} = {given[first]} and {second} = {given[second]} conflict at nt = {nt}"
            )
        # The one with more digits was computed from the other.
        del given[max(first, second, key=lambda name: len(given[name]))]


class NoReferenceError(InputError):
    """A quantity has no exact value to compare with, though the data and the model are in order."""


def meant_quantity(quantity: Quantity, model: Model, conventions: Conventions) -> Quantity:
    """Return the quantity that a user's name means, up to a factor."""
    meant = Quantity.parse(_meant_name(quantity, model, conventions))
    try:
        return meant.quenched(conventions.phase_quenched)
    except InputError as cause:
        raise NoReferenceError(str(cause)) from None


def _meant_name(quantity: Quantity, model: Model, conventions: Conventions) -> str:
    if conventions.swap_loops and quantity.kind == "polyakov":
        return f"polyakov:{-quantity.index}"
    if not quantity.is_polynomial:
        return quantity.name
    polynomial = given = quantity.polynomial(model.nc, model.group)
    if conventions.swap_loops:
        polynomial = polynomial.mirrored()
    if conventions.polyakov_over_3 and quantity.entry.scaling.by_each_trace:
        polynomial = polynomial.with_traces_over(model.nc)
    return quantity.name if polynomial == given else str(polynomial)


def natural_size(name: str, model: Model, conventions: Conventions) -> float:
    """Return the size that a quantity can reach, as the user would print it; 0 if it has none."""
    quantity = Quantity.parse(name)
    reach = meant_quantity(quantity, model, conventions).reach(model)
    return reach * float(users_factor(quantity, model, conventions))


def users_factor(quantity: Quantity, model: Model, conventions: Conventions) -> Fraction:
    """Return the user's value over qcd1's."""
    factor, scaling = Fraction(1), quantity.entry.scaling
    if conventions.polyakov_over_3:
        factor /= model.nc**scaling.loop_power
    if conventions.total and scaling.is_per_flavour:
        factor *= model.site.weight.flavours
    if conventions.baryon_number:
        factor /= model.nc**quantity.mu_derivatives
    if conventions.times_ns and quantity.is_derivative:
        factor *= model.ns or 1
    if conventions.density_over_nt and quantity.mu_derivatives:
        factor /= model.nt
    if conventions.density_times_nt:
        factor *= model.nt**quantity.mu_derivatives
    if scaling.is_condensate and conventions.condensate_times_nt:
        factor *= model.nt
    if scaling.is_condensate and conventions.condensate_over_nt:
        factor /= model.nt
    if scaling.is_condensate and conventions.condensate_without_cosh:
        factor *= Fraction(_cosh_of_a_muc(quantity, model))
    return factor


def latex_form(name: str, conventions: Conventions) -> str:
    """Return what the user's value is in LaTeX, where # stands for qcd1's own.

    >>> latex_form("density", Conventions(total=True, baryon_number=True))
    'N_f #/N_c'
    """
    quantity, form = Quantity.parse(name), "#"
    scaling = quantity.entry.scaling
    if conventions.phase_quenched and quantity.quenched() != quantity:
        form = r"{#}_\mathrm{pq}"
    if conventions.total and scaling.is_per_flavour:
        form = f"N_f {form}"
    if conventions.times_ns and quantity.is_derivative:
        form = f"N_s {form}"
    if conventions.density_times_nt and quantity.mu_derivatives:
        form = "N_t " * quantity.mu_derivatives + form
    if conventions.density_over_nt and quantity.mu_derivatives:
        form += "/N_t"
    if scaling.is_condensate and conventions.condensate_times_nt:
        form = f"N_t {form}"
    if scaling.is_condensate and conventions.condensate_without_cosh:
        form += r" \cosh(a\mu_c)"
    if scaling.is_condensate and conventions.condensate_over_nt:
        form += "/N_t"
    power = scaling.loop_power if conventions.polyakov_over_3 else 0
    power += quantity.mu_derivatives if conventions.baryon_number else 0
    if power:
        form += "/N_c" if power == 1 else f"/N_c^{{{power}}}"
    if conventions.polyakov_over_3 and scaling.by_each_trace:
        form += r",\ \mathrm{tr} \to \mathrm{tr}/N_c"
    return form


def _cosh_of_a_muc(quantity: Quantity, model: Model) -> float:
    if len({flavour.mass for flavour in model.species}) > 1 and not quantity.flavour:
        raise InputError(
            f"{convention('condensate_without_cosh')} needs one mass; use condensate:1 and so on"
        )
    return math.cosh(model.flavour(quantity.flavour or 1).mass.muc_float(model.nt) / model.nt)
