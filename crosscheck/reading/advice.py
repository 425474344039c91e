"""The options of `validate` that many messages point to."""

from qcd1.model.options import Either, Option

COLUMNS, CHAIN, BURN_IN = Option("columns"), Option("chain", True), Option("burn_in")
EXTRAPOLATE, PREMULTIPLIED = Option("extrapolate"), Option("premultiplied", True)
MEAN_PHASE = Option("mean_phase", True)
EVERY_ROW = Either("--all", "text(every_row=True)")
