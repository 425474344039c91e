"""How a message refers to an option: as a flag in the command, and as an argument in Python."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

_names_flags: ContextVar[bool] = ContextVar("names_flags", default=False)


@contextmanager
def naming_flags(is_command: bool = True) -> Iterator[None]:
    """Let the messages that are written in this block name flags, or else arguments."""
    token = _names_flags.set(is_command)
    try:
        yield
    finally:
        _names_flags.reset(token)


def names_flags() -> bool:
    """Whether messages are now written for the command."""
    return _names_flags.get()


def flag_of(name: str) -> str:
    """Return the flag of an argument. That of the flavours is given once for each."""
    if name == "flavours":
        return "--flavour"
    return "--" + name.replace("_", "-")


def argument_of(typed: str) -> str:
    """Return the name of an argument that a user may have typed like its flag.

    >>> argument_of("--mu-over-t"), argument_of("mu_over_t")
    ('mu_over_t', 'mu_over_t')
    """
    return typed.lstrip("-").replace("-", "_")


class Option(NamedTuple):
    """An option, perhaps with a value; that of a switch is True. Put it into an f-string.

    >>> advice = Option("burn_in", 200), Option("columns"), Option("total", True, "Conventions")
    >>> with naming_flags():
    ...     print(*advice, sep="; ")
    --burn-in 200; --columns; --total
    >>> print(*advice, sep="; ")
    burn_in=200; columns=...; conventions=Conventions(total=True)
    """

    name: str
    value: bool | float | str | None = None
    within: str = ""
    """The class whose argument it is, if that is passed under its own name in lower case."""

    def __str__(self) -> str:
        return together(self)

    def _as_flag(self) -> str:
        if self.value is None or self.value is True:
            return flag_of(self.name)
        text = self.value if isinstance(self.value, str) else f"{self.value:.12g}"
        return f"{flag_of(self.name)} {shlex.quote(text)}"

    def _as_argument(self) -> str:
        if self.value is None:
            return f"{self.name}=..."
        return f"{self.name}={self.value!r}"


def together(*options: Option) -> str:
    """Return options that are given at once, and are all `within` the same class or none."""
    if names_flags():
        return " ".join(option._as_flag() for option in options)
    arguments = ", ".join(option._as_argument() for option in options)
    within = options[0].within
    if within:
        return f"{within.lower()}={within}({arguments})"
    return arguments


class Either(NamedTuple):
    """Advice that takes different forms in the command and in Python."""

    in_command: str
    in_python: str

    def __str__(self) -> str:
        return self.in_command if names_flags() else self.in_python


def call_of(name: str, quantity: str) -> Either:
    """Return a command for a quantity, or the top-level call of the same name."""
    return Either(f"qcd1 {name} {shlex.quote(quantity)}", f"qcd1.{name}({quantity!r}, ...)")


def missing_flavours(example: int | str) -> str:
    """Return the message for a model without N_f."""
    return f"the number of flavours is missing; give it as in {Option('nf', example)}"
