"""Options that several commands share. Numbers arrive as text, so that they stay exact."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import typer

from qcd1.cli.output import remark
from qcd1.model import InputError, Model
from qcd1.model.exact import exact_complex, shown, whole_number
from qcd1.model.options import flag_of
from qcd1.model.tables.parameters import PARAMETERS
from qcd1.model.tables.quantities import Entry, names_where
from qcd1.model.weights.literature import MODELS
from qcd1.model.weights.options import bare_mu_error
from qcd1.numeric.integrand.subsets import Subset

_Group = TypeVar("_Group")


def option(flag: str, metavar: str, text: str, *more_flags: str) -> Any:
    """Return an option that takes a value."""
    return typer.Option(flag, *more_flags, metavar=metavar, help=text)


def switch(flag: str, text: str) -> Any:
    """Return an option that takes none."""
    return typer.Option(flag, help=text)


def quantity_help(is_offered: Callable[[Entry], bool]) -> str:
    """Return the help of an argument that takes some of the quantities."""
    return (
        f'{", ".join(names_where(is_offered))}; or a polynomial in traces, such as "|tr(P)|^2". '
        "A letter after a colon stands for a whole number, as in polyakov:2 for tr P^2, or "
        "density:1 for the first flavour."
    )


Json = Annotated[bool, switch("--json", "Print the result as JSON.")]
PhaseQuenched = Annotated[
    bool, switch("--phase-quenched", "Replace the weight by its modulus, which drops the phase.")
]
Chiral = Annotated[bool, switch("--chiral", "Take massless quarks, which sets A = 2.")]
FalseAlarm = Annotated[
    str, option("--false-alarm", "RATE", "The accepted chance that right data are called wrong.")
]
Abscissa = Annotated[
    str | None, option("--x", "NAME", "The parameter on the x axis; by default a continuous one.")
]


Range = Annotated[
    str | None,
    option("--x-range", "MIN,MAX", "The range of the exact curves (default: that of the data)."),
]


def _model_option(name: str) -> Any:
    """Return the annotation of a parameter's option."""
    entry = PARAMETERS[name]
    if name == "flavours":
        flags = option("--flavour", entry.metavar, entry.help, "--flavor")
        return Annotated[list[str] | None, flags]
    text = f"{entry.help} {', '.join(MODELS)}." if name == "model" else entry.help
    return Annotated[str | None, option(flag_of(name), entry.metavar, text)]


def _with_each_parameter(group: type[_Group]) -> type[_Group]:
    """Give a group of options a field for each parameter of a model."""
    group.__annotations__ = {name: _model_option(name) for name in PARAMETERS}
    for name in PARAMETERS:
        setattr(group, name, None)
    return dataclass(frozen=True)(group)


Nc = Annotated[str | None, option("--nc", "N", PARAMETERS["nc"].help)]
Group = Annotated[str | None, option("--group", "SU|U", PARAMETERS["group"].help)]
SimulatedQuantities = Annotated[
    list[str] | None,
    typer.Argument(metavar="[QUANTITY]...", help=quantity_help(lambda entry: entry.is_simulated)),
]
WITH_VALUE = quantity_help(lambda entry: entry.needs != "link")


# A group's docstring is its heading in the help.
@_with_each_parameter
class ModelOptions:
    """Model."""

    def given(self) -> dict[str, Any]:
        """Return the options that the user gave, as arguments of `Model`."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        if "mu" in given and "model" not in given:
            raise bare_mu_error()
        return given

    def build(self) -> Model:
        """Return the one model that the options describe."""
        return Model(**self.given())


@dataclass(frozen=True)
class TheoryOptions:
    """Model.

    A formula's masses and chemical potentials are symbols.
    """

    nf: Annotated[str | None, option("--nf", "N", "Number of flavours.")] = None
    chiral: Chiral = False
    nc: Nc = None
    group: Group = None
    unequal: Annotated[bool, switch("--unequal", "Let the flavours differ: A1, mu1, A2, ...")] = (
        False
    )
    flavours: Annotated[list[str] | None, typer.Option("--flavour", "--flavor", hidden=True)] = None
    beta: Annotated[str | None, typer.Option("--beta", hidden=True)] = None
    kappa: Annotated[str | None, typer.Option("--kappa", hidden=True)] = None

    def given(self, needs_nf: bool = True) -> dict[str, Any]:
        """Return the arguments of `symbolic.formula`."""
        if self.beta is not None and not exact_complex(self.beta, "beta").is_zero:
            raise InputError("there is no formula with --beta; qcd1 value gives its values")
        if self.kappa is not None:
            raise InputError(
                "formulas are in A = kappa + 1/kappa and hold for any mass; leave out --kappa"
            )
        nf = self.nf
        if self.flavours:
            nf = str(Model(nf, flavours=self.flavours).nf)
            remark(
                "The formula holds for any values of the flavours: A1, mu1, A2, ... in their order."
            )
        if nf is None and needs_nf:
            raise InputError("the number of flavours is missing; give it with --nf, as in --nf 2")
        unequal = self.unequal or bool(self.flavours)
        return {
            "nf": nf,
            "chiral": self.chiral,
            "nc": self.nc or 3,
            "group": self.group or "SU",
            "unequal": unequal,
        }


@dataclass(frozen=True)
class SubsetOptions:
    """Subset."""

    subset: Annotated[
        str | None,
        option(
            "--subset",
            "KIND",
            "What to sum over: z3 (default), shift, grid, auto, or none for single links.",
        ),
    ] = None
    shift: Annotated[
        str | None, option("--shift", "A,B", "The angles of a shift subset, as in pi/3,-pi/3.")
    ] = None
    grid: Annotated[
        str | None, option("--grid", "L", "Number of points per side of a grid subset.")
    ] = None
    reweight: Annotated[
        str | None,
        option(
            "--reweight", "KIND", "What single links are reweighted by: phase (default) or sign."
        ),
    ] = None

    def chosen(self) -> Subset | str:
        """Return the subset, or "auto"."""
        details = {"shift": self.shift, "grid": self.grid, "none": self.reweight}
        implied = [kind for kind, detail in details.items() if detail is not None]
        kind = self.subset or (implied[0] if implied else "z3")
        if kind not in ("z3", "auto", *details):
            raise InputError(f"unknown subset {shown(kind)}; choose z3, shift, grid, auto or none")
        for other in implied:
            if other != kind:
                flag = "--reweight" if other == "none" else f"--{other}"
                raise InputError(f"{flag} goes with --subset {other}, not with --subset {kind}")
        if kind == "shift":
            angles = (self.shift or "").split(",")
            if len(angles) != 2:
                raise InputError("--subset shift needs two angles, as in --shift pi/3,-pi/3")
            return Subset.shift(*angles)
        if kind == "grid":
            if self.grid is None:
                raise InputError("--subset grid needs its side, as in --grid 4")
            return Subset.grid(self.grid)
        return Subset.none(self.reweight or "phase") if kind == "none" else kind


@dataclass(frozen=True)
class RunOptions:
    """Simulation."""

    samples: Annotated[
        str | None, option("--samples", "N", "Number of samples to draw (default 1e6).")
    ] = None
    seed: Annotated[
        str | None, option("--seed", "S", "Seed of the random numbers (default: a fresh one).")
    ] = None
    threads: Annotated[str | None, option("--threads", "K", "Cores to use (default all).")] = None
    algorithm: Annotated[
        str | None,
        option(
            "--algorithm",
            "NAME",
            "What to sample: diagonal (eigenvalues; the default and fastest), links or dirac.",
        ),
    ] = None

    def given(self) -> dict[str, Any]:
        """Return the options that the user gave, as arguments of `simulate`."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        for name, low, high in (("seed", 0, 2**128), ("threads", 1, 4096)):
            if name in given:
                given[name] = whole_number(given[name], name, low, high)
        return given


@dataclass(frozen=True)
class PlotOptions:
    """Plot."""

    plot: Annotated[
        str | None, option("--plot", "FILE", "Draw the result, as .png, .pdf or .svg.")
    ] = None
    plot_size: Annotated[
        str | None,
        option(
            "--size",
            "W,H",
            "The size of the plot in inches; 3.4,2.6 suits one quantity in a journal column.",
        ),
    ] = None
    plot_style: Annotated[
        str | None, option("--style", "NAME", "A matplotlib style or style file.")
    ] = None

    def given(self, x: str | None = None, x_range: str | None = None) -> dict[str, Any]:
        """Return the arguments of a result's `plot`, after checking them; none without --plot."""
        if self.plot is None:
            if x or x_range or self.plot_size or self.plot_style:
                raise InputError(
                    "--x, --x-range, --size and --style change a plot; add --plot FILE"
                )
            return {}
        from qcd1.presenting.canvas import Canvas

        Canvas(self.plot, None, self.plot_size, self.plot_style, x_range=x_range).require_valid()
        return {"path": self.plot, "size": self.plot_size, "style": self.plot_style}


def titles(command: Callable[..., int]) -> dict[str, str]:
    """Return the heading of each option that belongs to a group: the group's docstring."""
    found = {"x": "Plot", "x_range": "Plot"}
    for parameter in inspect.signature(command).parameters.values():
        if dataclasses.is_dataclass(parameter.annotation):
            title = str(parameter.annotation.__doc__).splitlines()[0].removesuffix(".")
            found |= {field.name: title for field in dataclasses.fields(parameter.annotation)}
    others = [name for name in found if name in PARAMETERS and not PARAMETERS[name].is_in_paper]
    return found | dict.fromkeys(others, "Other models")


def expanded(command: Callable[..., int]) -> Callable[..., int]:
    """Return a command whose groups of options typer sees one by one."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            parameters += inspect.signature(groups[parameter.name]).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def run(**given: Any) -> int:
        gathered = {
            name: group(
                **{field.name: given.pop(field.name) for field in dataclasses.fields(group)}
            )
            for name, group in groups.items()
        }
        return command(**given, **gathered)

    flat = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def report_choice(options: SubsetOptions, model: Model, subset: Subset) -> None:
    """Say whether the subset that --subset auto chose is proved to be positive."""
    if options.chosen() == "auto":
        from qcd1.crosscheck.selfcheck.proving import is_proved_at

        proved = is_proved_at(model, subset)
        standing = "proved positive" if proved else "positive as far as a search shows; not proved"
        remark(f"--subset auto at nf = {model.nf} chose {subset}: {standing}")
