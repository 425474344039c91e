"""From a command as we write it to the flat list of options that typer needs.

A command takes related options as one argument, whose type is a dataclass with a field for each
option. The first line of that class's docstring is the group's heading in the help.
"""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import TypeAlias

import typer

from qcd1.cli.output import Terminal
from qcd1.model.tables.parameters import PARAMETERS

Command: TypeAlias = Callable[..., int]
"""Takes the `terminal` and its options, and returns the exit status."""


def _option_groups(command: Command) -> dict[str, type]:
    """Return the class of each argument that is a group of options."""
    groups: dict[str, type] = {}
    for parameter in inspect.signature(command).parameters.values():
        if isinstance(parameter.annotation, type) and dataclasses.is_dataclass(
            parameter.annotation
        ):
            groups[parameter.name] = parameter.annotation
    return groups


def _option_names(group: type) -> list[str]:
    return [field.name for field in dataclasses.fields(group)]


def option_headings(command: Command) -> dict[str, str]:
    """Return the heading in the help of each option that belongs to a group."""
    headings = {"x": "Plot", "x_range": "Plot"}  # not in `PlotOptions`, since few plots take them
    for group in _option_groups(command).values():
        heading = str(group.__doc__).splitlines()[0].removesuffix(".")
        for name in _option_names(group):
            if name in PARAMETERS and not PARAMETERS[name].is_in_paper:
                headings[name] = "Other models"
            else:
                headings[name] = heading
    return headings


def _flat_signature(command: Command) -> inspect.Signature:
    """Return a signature with each group's options in its place, and typer's `context`."""
    groups = _option_groups(command)
    keyword_only = inspect.Parameter.KEYWORD_ONLY
    flat = [inspect.Parameter("context", keyword_only, annotation=typer.Context)]
    for parameter in inspect.signature(command).parameters.values():
        if parameter.name in groups:
            flat += inspect.signature(groups[parameter.name]).parameters.values()
        elif parameter.annotation is not Terminal:
            flat.append(parameter)
    return inspect.Signature([parameter.replace(kind=keyword_only) for parameter in flat])


def with_flat_options(command: Command) -> Command:
    """Return the function that typer calls, which gathers the groups and runs the command."""
    groups = _option_groups(command)

    @functools.wraps(command)
    def run(context: typer.Context, **arguments: object) -> int:
        for group_name, group in groups.items():
            options = {name: arguments.pop(name) for name in _option_names(group)}
            arguments[group_name] = group(**options)
        return command(terminal=context.obj, **arguments)

    signature = _flat_signature(command)
    run.__signature__ = signature  # type: ignore[attr-defined]
    run.__annotations__ = {
        name: parameter.annotation for name, parameter in signature.parameters.items()
    }
    return run
