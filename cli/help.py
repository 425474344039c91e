"""Each command's help, and what a mistyped option may have meant.

The page is written here, so that it looks the same with every version of typer.
"""

import difflib
import inspect
import shutil
import textwrap
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from typer.core import TyperCommand

from qcd1.cli.options import titles
from qcd1.model import InputError

_FLAG_WIDTH = 26
_MEANT = {"--mass": "--am", "-m": "--am", "--m": "--am", "--flavours": "--nf", "--flavors": "--nf"}


@dataclass(frozen=True)
class Page:
    """A command's `examples`, the options that it refuses, and `texts` for those that differ.

    `sizes` names what its need for memory grows with.
    """

    examples: Sequence[str]
    refused: Sequence[str] = ()
    texts: Mapping[str, str] = field(default_factory=dict)
    sizes: str = "--nf, --nc or --digits"


def command_class(command: Callable[..., int], page: Page) -> type[TyperCommand]:
    """Return the class of a command with this page."""
    own = {"page": page, "titles": titles(command), "annotations": command.__annotations__}
    return type("Command", (_Command,), own)


class _Command(TyperCommand):
    page: ClassVar[Page]
    titles: ClassVar[Mapping[str, str]]
    annotations: ClassVar[Mapping[str, Any]]

    def _options(self, context: Any) -> list[Any]:
        every: list[Any] = self.get_params(context)
        options = (own for own in every if own.param_type_name == "option" and not own.hidden)
        return [own for own in options if own.opts[0] not in self.page.refused]

    def _argument_text(self, name: str) -> str:
        """Return an argument's help from its annotation; some versions of click drop it."""
        return str(self.annotations[name].__metadata__[0].help)

    def get_help(self, ctx: Any) -> str:
        width = min(100, max(60, shutil.get_terminal_size().columns - 1))
        arguments: list[Any] = [own for own in self.params if own.param_type_name == "argument"]
        names = [own.metavar or own.name.upper() for own in arguments]
        parts = [" ".join([f"Usage: {ctx.command_path} [OPTIONS]", *names])]
        for paragraph in inspect.cleandoc(self.help or "").split("\n\n"):
            parts.append(_filled(paragraph, width, "  ", "  "))
        parts.append("\n  ".join(["Examples:", *(f"qcd1 {line}" for line in self.page.examples)]))
        groups: dict[str, list[str]] = defaultdict(list)
        for name, argument in zip(names, arguments, strict=True):
            groups["Arguments"].append(_row(name, self._argument_text(argument.name), width))
        for option in self._options(ctx):
            flags = ", ".join(sorted(option.opts, key=lambda flag: flag.startswith("--")))
            text = self.page.texts.get(option.opts[0], option.help)
            if isinstance(option.default, str) and option.opts[0] not in self.page.texts:
                text = f"{text.removesuffix('.')} (default {option.default})."
            title = self.titles.get(option.name, "Options")
            groups[title].append(_row(f"{flags} {option.metavar or ''}".strip(), text, width))
        first = [title for title in ("Arguments", "Options", "Model") if title in groups]
        order = dict.fromkeys([*first, *groups])
        return "\n\n".join(parts + ["\n".join([f"{title}:", *groups[title]]) for title in order])

    def invoke(self, ctx: Any) -> Any:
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

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        has_model = any(word.startswith("--model") for word in args)
        try:
            return super().parse_args(ctx, args)
        except Exception as error:  # typer keeps click's classes private
            if type(error).__name__ != "NoSuchOption":
                raise
            typed = getattr(error, "option_name", "")
        flags = [own.opts[0] for own in self._options(ctx) if has_model or own.opts[0] != "--mu"]
        close = difflib.get_close_matches(typed.lower().replace("_", "-"), flags, 2, 0.7)
        close = [_MEANT[typed]] if _MEANT.get(typed) in flags else close
        advice = (
            f"did you mean {' or '.join(close)}?" if close else f"see {ctx.command_path} --help"
        )
        raise InputError(f"No such option: {typed}; {advice}")


def _row(flags: str, text: str, width: int) -> str:
    indent = " " * (_FLAG_WIDTH + 2)
    if len(flags) >= _FLAG_WIDTH:
        return f"  {flags}\n" + _filled(text, width, indent, indent)
    return _filled(text, width, f"  {flags}".ljust(len(indent)), indent)


def _filled(text: str, width: int, first: str, indent: str) -> str:
    return textwrap.fill(
        text, width, initial_indent=first, subsequent_indent=indent, break_on_hyphens=False
    )
