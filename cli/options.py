"""Options that several commands share. Numbers arrive as text, so that they stay exact."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, TypeVar

import typer

from qcd1.cli.output import remark
from qcd1.model import InputError, Model
from qcd1.model.exact import exact_complex, shown, whole_number
from qcd1.model.options import flag_of
from qcd1.model.tables.parameters import PARAMETERS, Arguments
from qcd1.model.tables.quantities import Entry, names_where
from qcd1.model.weights.literature import MODELS
from qcd1.model.weights.options import bare_mu_error
from qcd1.numeric.integrand.subsets import Subset

_Group = TypeVar("_Group")

_MOST_THREADS = 4096
_LARGEST_SEED = 2**128
_KIND_OF_OPTION = {"shift": "shift", "grid": "grid", "reweight": "none"}
"""The kind of subset that each of the detailed options belongs to."""


def option(flag: str, metavar: str, text: str, *more_flags: str) -> object:
    """Return an option that takes a value."""
    return typer.Option(flag, *more_flags, metavar=metavar, help=text)


def switch(flag: str, text: str) -> object:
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


def _model_option(name: str) -> object:
    """Return the annotation of a parameter's option."""
    entry = PARAMETERS[name]
    if name == "flavours":
        repeatable = option("--flavour", entry.metavar, entry.help, "--flavor")
        return Annotated[list[str] | None, repeatable]
    text = entry.help
    if name == "model":
        text += f" {', '.join(MODELS)}."
    return Annotated[str | None, option(flag_of(name), entry.metavar, text)]


def _given_options(group: object) -> Arguments:
    """Return the options of a group that the user did not leave out."""
    return {name: value for name, value in vars(group).items() if value is not None}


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
QUANTITIES_WITH_VALUE = quantity_help(lambda entry: entry.needs != "link")


# The first line of a group's docstring is its heading in the help; see signatures.py.
@_with_each_parameter
class ModelOptions:
    """Model."""

    def given(self) -> Arguments:
        """Return the options that the user gave, as arguments of `Model`."""
        given = _given_options(self)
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
    ns: Annotated[str | None, option("--ns", "N", PARAMETERS["ns"].help)] = None
    nt: Annotated[str | None, option("--nt", "N", "Number of time slices of a lattice.")] = None
    quarks: Annotated[
        str | None,
        option("--quarks", "KIND", "The lattice's quarks; staggered ones have formulas."),
    ] = None
    # Options of other commands, which are taken here only to explain what they mean for a formula.
    flavours: Annotated[list[str] | None, typer.Option("--flavour", "--flavor", hidden=True)] = None
    beta: Annotated[str | None, typer.Option("--beta", hidden=True)] = None
    kappa: Annotated[str | None, typer.Option("--kappa", hidden=True)] = None

    def given(self, needs_nf: bool = True) -> Arguments:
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
            "ns": self.ns,
            "nt": self.nt,
            "quarks": self.quarks,
        }


@dataclass(frozen=True)
class SubsetOptions:
    """Subset."""

    subset: Annotated[
        str | None,
        option(
            "--subset",
            "KIND",
            "What to sum over: z3 (default), shift, grid, auto, local on a lattice, or none.",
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

    @property
    def are_given(self) -> bool:
        """Whether the user gave any of these options."""
        return bool(_given_options(self))

    def chosen(self) -> Subset | str:
        """Return the subset, or "z3" or "auto", which the library takes by name."""
        kind = self._kind()
        if kind == "shift":
            angles = (self.shift or "").split(",")
            if len(angles) != 2:
                raise InputError("--subset shift needs two angles, as in --shift pi/3,-pi/3")
            return Subset.shift(*angles)
        if kind == "grid":
            if self.grid is None:
                raise InputError("--subset grid needs its side, as in --grid 4")
            return Subset.grid(self.grid)
        if kind == "none":
            return Subset.none(self.reweight or "phase")
        return kind

    def _kind(self) -> str:
        """Return the kind that --subset names, or else the one that another option implies."""
        if self.subset and self.subset not in ("z3", "auto", "local", *_KIND_OF_OPTION.values()):
            raise InputError(
                f"unknown subset {shown(self.subset)}; choose z3, shift, grid, auto, local or none"
            )
        kind = self.subset
        for name, implied in _KIND_OF_OPTION.items():
            if getattr(self, name) is None:
                continue
            if not kind:
                kind = implied
            if kind != implied:
                raise InputError(f"--{name} goes with --subset {implied}, not with --subset {kind}")
        return kind or "z3"

    def report_choice(self, model: Model, subset: Subset) -> None:
        """Say whether the subset that --subset auto chose is proved to be positive."""
        if self.chosen() != "auto":
            return
        from qcd1.crosscheck.selfcheck.proving import is_proved_at

        if is_proved_at(model, subset):
            standing = "proved positive"
        else:
            standing = "positive as far as a search shows; not proved"
        remark(f"--subset auto at nf = {model.nf} chose {subset}: {standing}")


@dataclass(frozen=True)
class RunOptions:
    """Simulation."""

    samples: Annotated[
        str | None,
        option("--samples", "N", "Number of samples (default 1e6, or 20000 sweeps of a lattice)."),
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

    def given(self) -> Arguments:
        """Return the options that the user gave, as arguments of `simulate`."""
        given = _given_options(self)
        if self.seed is not None:
            given["seed"] = whole_number(self.seed, "seed", 0, _LARGEST_SEED)
        if self.threads is not None:
            given["threads"] = whole_number(self.threads, "threads", 1, _MOST_THREADS)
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

    def given(self, x: str | None = None, x_range: str | None = None) -> Arguments:
        """Return the arguments of a result's `plot`, after checking them; none without --plot."""
        if self.plot is None:
            if x or x_range or self.plot_size or self.plot_style:
                raise InputError(
                    "--x, --x-range, --size and --style change a plot; add --plot FILE"
                )
            return {}
        from qcd1.presenting.canvas import Canvas

        canvas = Canvas(self.plot, size=self.plot_size, style=self.plot_style, x_range=x_range)
        canvas.require_valid()
        return {"path": self.plot, "size": self.plot_size, "style": self.plot_style}
