"""Refusing a weight whose couplings are too large for some purpose."""

from qcd1.model.errors import InputError
from qcd1.model.flavours import Mass
from qcd1.model.weights.factors import Gauge, Quark


def require_gauge_within(gauge: Gauge, beta_factor: int, most: int, purpose: str) -> None:
    """Raise `InputError` unless the user's β, which is `beta_factor` β₁, is at most `most`."""
    if gauge.size * beta_factor > most * (1 + 1e-12):  # the size is rounded
        name = "|beta|" if gauge.up.is_zero else "|beta| + |kappa exp(mu)|"
        raise InputError(f"{name} must be at most {most} for {purpose}")


def require_quark_within(quark: Quark, nt: int, exponent: int, purpose: str) -> None:
    """Raise `InputError` unless |μ/T| ≤ `exponent`, and no coefficient exceeds e^exponent."""
    if max(abs(quark.mu.real), abs(quark.mu.imag)) > exponent:
        raise InputError(f"|mu/T| must be at most {exponent} for {purpose}")
    log_a, log_b, log_c = quark.log_sizes(nt)
    if isinstance(quark.a, Mass) and log_a > exponent:
        raise InputError(
            f"mu_c/T = nt arsinh(am) must be at most {exponent} for {purpose}, not {log_a:.6g}"
        )
    if max(log_a, log_b, log_c) > exponent:
        raise InputError(f"the quarks' couplings must be below e^{exponent} for {purpose}")
