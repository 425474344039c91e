"""The command `qcd1 target`."""

from typing import Annotated

from qcd1.cli.help import Page
from qcd1.cli.options import ModelOptions, option
from qcd1.cli.output import Terminal
from qcd1.cli.output_files import print_or_write
from qcd1.model.exact import whole_number
from qcd1.model.files import require_suffix

PAGE = Page(
    examples=["target --nf 2 --am 0.1 --mu-over-t 1 --points 20 -o vectors.csv"], sizes="--points"
)

_MOST_POINTS = 10**5


def target(
    *,
    terminal: Terminal,
    model_options: ModelOptions,
    points: Annotated[str, option("--points", "N", "Number of configurations.")] = "20",
    on: Annotated[
        str | None,
        option(
            "--on",
            "angles|links",
            "Give eigenvalue angles (default for one link) or matrices.",
        ),
    ] = None,
    seed: Annotated[str, option("--seed", "S", "Seed of the random numbers.")] = "1",
    output: Annotated[str | None, option("--output", "FILE", "Write to a .csv file.", "-o")] = None,
) -> int:
    """Write test values of the weight, drift and observables.

    They are taken at random complex configurations, so that you can test a code in any language
    point by point.
    """
    from qcd1.crosscheck.families.registry import configurations_of
    from qcd1.crosscheck.testbed.vectors import vectors

    if output is not None:
        require_suffix(output, [".csv"])
    count = whole_number(points, "--points", 1, _MOST_POINTS)
    configurations = configurations_of(model_options.build(), on)
    seed_number = whole_number(seed, "--seed", 0, 2**64 - 1)
    print_or_write(terminal, vectors(configurations, count, seed_number), output)
    return 0
