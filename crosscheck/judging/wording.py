"""Messages name the command's flags. For the library, these become the arguments of `validate`."""

import dataclasses
import re
import shlex

from qcd1.crosscheck.conventions import Conventions
from qcd1.model.weights.literature import MODELS

_CONVENTIONS = [field.name for field in dataclasses.fields(Conventions)]
_SWITCHES = ("chain", "premultiplied", "correlated", "strict", "mean_phase")
_WORD = r"(?:'[^']*'|\"'\"|[^\s;'])+"
_FLAG = (
    rf"--extrapolate {_WORD}(?= --|$)|--columns (?=\S*[=']|[^\s,]+,\S){_WORD}"
    rf"|--model (?:{'|'.join(MODELS)})"
    r"|--[a-z][a-z0-9-]*(?: [0-9][0-9.e+]*(?<!\.))?"
)
_QUOTED_OR_FLAGS = re.compile(rf"(?<!\w)('[^']*'|\"[^\"]*\")|(?<!\S)(?:{_FLAG})(?: (?:{_FLAG}))*")


def as_arguments(text: str) -> str:
    """Return a message with arguments in the place of flags. Quoted text stays as it is.

    >>> as_arguments("'--x' fits; add --extrapolate eps --order 2")
    "'--x' fits; add extrapolate='eps', order=2"
    >>> as_arguments("add --total --error-scale 2.5")
    'add conventions=Conventions(total=True, error_scale=2.5)'
    """
    return _QUOTED_OR_FLAGS.sub(lambda match: match[1] or _arguments(match[0]), text)


def arguments_in(text: str) -> list[str]:
    """Return the arguments that stand for the flags in a message."""
    return [_arguments(match[0]) for match in _QUOTED_OR_FLAGS.finditer(text) if not match[1]]


def _arguments(flags: str) -> str:
    own, conventions = [], []
    for flag in re.findall(_FLAG, flags):
        name, _, value = flag.removeprefix("--").partition(" ")
        name = name.replace("-", "_")
        if name in _CONVENTIONS:
            conventions.append(f"{name}={value or True}")
        elif name in _SWITCHES:
            own.append(f"{name}=True")
        elif name == "model" and value:
            own.append(f"parameters={{'model': {value!r}}}")
        elif name == "all":
            own.append("text(every_row=True)")
        elif name in ("columns", "extrapolate") and value:
            own.append(f"{name}={shlex.split(value)[0]!r}")
        elif name in ("columns", "extrapolate", "order", "bins", "burn_in", "tolerance"):
            own.append(f"{name}={value}")
        else:
            own.append(f"parameters={{{name!r}: {value or '...'}}}")
    if conventions:
        own.append(f"conventions=Conventions({', '.join(conventions)})")
    return ", ".join(own)
