"""The options of `validate` that messages point to, and advice that is tried before it is given."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.options import Either, Option

COLUMNS, CHAIN, BURN_IN = Option("columns"), Option("chain", True), Option("burn_in")
EXTRAPOLATE, PREMULTIPLIED = Option("extrapolate"), Option("premultiplied", True)
MEAN_PHASE = Option("mean_phase", True)
LINES, SKIP_LINES = Option("lines"), Option("skip_lines")
IGNORE_COMMENTS = Option("ignore_comments", True)
EVERY_ROW = Either("--all", "text(every_row=True)")

OWN_OBSERVABLES = "configurations are measured only if no observable stands beside them"

Pairs: TypeAlias = tuple[tuple[str, str], ...]
"""New names for some labels, or for some numbers of columns."""


class Remedy(NamedTuple):
    """Other options, which are right under a `condition` that only the user can know.

    `changes` are by the names of `validate`'s arguments. Those of "columns" are `Pairs` to add, and
    those of "parameters" a dictionary.
    """

    condition: str
    changes: Mapping[str, Any]


AS_HISTORY = Remedy("If this is a Monte Carlo history", {"chain": True})
AS_ESTIMATES = Remedy("If these are finished estimates", {"chain": False})


class RefusalError(InputError):
    """A source that cannot be read as asked. `Validator` tries the `remedies`, and offers those
    that work; `otherwise` is the advice if none does."""

    def __init__(self, cause: str, remedies: Iterable[Remedy] = (), otherwise: str = "") -> None:
        super().__init__(f"{cause}; {otherwise}" if otherwise else cause)
        self.cause, self.remedies, self.otherwise = cause, tuple(remedies), otherwise


def no_observable(names: Iterable[str]) -> RefusalError:
    """Return the refusal of a history with nothing to judge, whose arrays have these names."""
    remedies = [
        Remedy(f"If {shown(name)} holds the {kind}", {"columns": ((name, kind),)})
        for name in names
        for kind in ("angles", "links")
    ]
    cause = "it holds no known observable, and configurations must be called angles or links"
    return RefusalError(cause, remedies, f"name your data with {COLUMNS}")


def reworded(error: InputError, old: str, new: str) -> InputError:
    """Return an error with another beginning, and with the remedies that it had."""
    if isinstance(error, RefusalError):
        return RefusalError(new + error.cause.removeprefix(old), error.remedies, error.otherwise)
    return InputError(new + str(error).removeprefix(old))


def no_data(line: int, cause: str, is_at_start: bool) -> RefusalError:
    """Return the refusal of a line that fits no table."""
    remedies = [Remedy("If the data begin below it", {"skip_lines": line})] if is_at_start else []
    otherwise = f"correct it, begin it with # if it is not data, or choose the lines with {LINES}"
    return RefusalError(cause, remedies, otherwise)
