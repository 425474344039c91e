"""Each command's help, and what a mistyped option may have meant.

The page is written here, so that it looks the same with every version of typer.
"""

import difflib
import inspect
import shutil
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

from typer.core import TyperCommand

from qcd1.cli.signatures import Command, option_headings
from qcd1.model import InputError
from qcd1.model.options import flag_of
from qcd1.model.tables.parameters import PARAMETERS

# typer keeps click's classes private.
_ClickContext: TypeAlias = Any
_ClickParameter: TypeAlias = Any

NF_AS_LIST = {"--nf": "Numbers of flavours, such as 3 or 1-6,12."}
FIXED_SEED = {"--seed": "Seed of the random numbers (default 1)."}
OTHER_COUPLINGS = [
    flag_of(name)
    for name, entry in PARAMETERS.items()
    if not entry.is_in_paper and name not in ("nc", "flavours")
]
"""The flags that change the paper's weight, other than by the colours and unequal flavours."""

_FLAG_WIDTH = 26
_USUAL_MISTAKES = {
    "--mass": "--am",
    "-m": "--am",
    "--m": "--am",
    "--flavours": "--nf",
    "--flavors": "--nf",
}


@dataclass(frozen=True)
class Page:
    """What a command's help says beyond its docstring and the help of its options."""

    examples: Sequence[str]
    refused: Sequence[str] = ()
    """Flags of its groups of options that the command refuses, and so does not list."""
    texts: Mapping[str, str] = field(default_factory=dict)
    """The help of the flags that mean something else here than in other commands."""
    sizes: str = "--nf, --nc or --digits"
    """What to make smaller if the command runs out of memory."""


def command_class(command: Command, command_page: Page) -> type[TyperCommand]:
    """Return a class for typer, which makes its own instance, that knows a command's page."""

    class CommandWithPage(_PagedCommand):
        page = command_page
        headings = option_headings(command)
        annotations = command.__annotations__

    return CommandWithPage


class _PagedCommand(TyperCommand):
    page: ClassVar[Page]
    headings: ClassVar[Mapping[str, str]]
    annotations: ClassVar[Mapping[str, Any]]

    def get_help(self, ctx: _ClickContext) -> str:
        columns = shutil.get_terminal_size().columns
        width = min(100, max(60, columns - 1))
        placeholders = [_placeholder(argument) for argument in self._arguments()]
        blocks = [" ".join([f"Usage: {ctx.command_path} [OPTIONS]", *placeholders])]
        for paragraph in inspect.cleandoc(self.help or "").split("\n\n"):
            blocks.append(_filled(paragraph, width, "  ", "  "))
        examples = [f"  qcd1 {line}" for line in self.page.examples]
        blocks.append("\n".join(["Examples:", *examples]))
        for heading, rows in self._rows_by_heading(ctx, width).items():
            if rows:
                blocks.append("\n".join([f"{heading}:", *rows]))
        return "\n\n".join(blocks)

    def _rows_by_heading(self, context: _ClickContext, width: int) -> dict[str, list[str]]:
        rows: dict[str, list[str]] = {"Arguments": [], "Options": [], "Model": []}  # these lead
        for argument in self._arguments():
            text = self._argument_text(argument)
            rows["Arguments"].append(_row(_placeholder(argument), text, width))
        for option in self._listed_options(context):
            heading = self.headings.get(option.name, "Options")
            row = _row(_usage(option), self._option_text(option), width)
            rows.setdefault(heading, []).append(row)
        return rows

    def _arguments(self) -> list[_ClickParameter]:
        return [parameter for parameter in self.params if parameter.param_type_name == "argument"]

    def _listed_options(self, context: _ClickContext) -> list[_ClickParameter]:
        parameters: list[_ClickParameter] = self.get_params(context)
        listed = []
        for parameter in parameters:
            is_shown = parameter.param_type_name == "option" and not parameter.hidden
            if is_shown and _main_flag(parameter) not in self.page.refused:
                listed.append(parameter)
        return listed

    def _argument_text(self, argument: _ClickParameter) -> str:
        """Return an argument's help from its annotation; some versions of click drop it."""
        return str(self.annotations[argument.name].__metadata__[0].help)

    def _option_text(self, option: _ClickParameter) -> str:
        if _main_flag(option) in self.page.texts:
            return self.page.texts[_main_flag(option)]
        if isinstance(option.default, str):
            return f"{option.help.removesuffix('.')} (default {option.default})."
        return str(option.help)

    def invoke(self, ctx: _ClickContext) -> object:
        try:
            return super().invoke(ctx)
        except MemoryError as error:
            detail = f" ({error})" if str(error) else ""
            raise InputError(
                f"{ctx.command_path} ran out of memory{detail}\n"
                f"Too large for this machine: {self.page.sizes}."
            ) from None
        except (EOFError, BrokenPipeError) as error:  # click would exit as for Ctrl-C, or with 1
            raise RuntimeError("a file or a pipe ended unexpectedly") from error

    def parse_args(self, ctx: _ClickContext, args: list[str]) -> list[str]:
        names_model = any(word.startswith("--model") for word in args)  # parsing empties `args`
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            if type(error).__name__ != "NoSuchOption":
                raise
            typed = getattr(error, "option_name", "")
        flags = [_main_flag(option) for option in self._listed_options(ctx)]
        if not names_model and "--mu" in flags:  # only a named model has a bare mu
            flags.remove("--mu")
        suggestions = _similar_flags(typed, flags)
        if suggestions:
            raise InputError(f"No such option: {typed}; did you mean {' or '.join(suggestions)}?")
        raise InputError(f"No such option: {typed}; see {ctx.command_path} --help")


def _similar_flags(typed: str, flags: Sequence[str]) -> list[str]:
    if _USUAL_MISTAKES.get(typed) in flags:
        return [_USUAL_MISTAKES[typed]]
    return difflib.get_close_matches(typed.lower().replace("_", "-"), flags, n=2, cutoff=0.7)


def _main_flag(option: _ClickParameter) -> str:
    return str(option.opts[0])


def _placeholder(argument: _ClickParameter) -> str:
    return str(argument.metavar or argument.name.upper())


def _usage(option: _ClickParameter) -> str:
    """Return an option as in "-o, --output FILE"."""
    short_first = sorted(option.opts, key=lambda flag: flag.startswith("--"))
    return f"{', '.join(short_first)} {option.metavar or ''}".strip()


def _row(usage: str, text: str, width: int) -> str:
    """Return an option with its help beside it, or below it if the option is too long."""
    indent = " " * (_FLAG_WIDTH + 2)
    if len(usage) >= _FLAG_WIDTH:
        return f"  {usage}\n" + _filled(text, width, indent, indent)
    return _filled(text, width, f"  {usage}".ljust(len(indent)), indent)


def _filled(text: str, width: int, first_indent: str, indent: str) -> str:
    return textwrap.fill(
        text, width, initial_indent=first_indent, subsequent_indent=indent, break_on_hyphens=False
    )
