"""Exact results and subset Monte Carlo for one-dimensional QCD at nonzero chemical potential.

>>> import qcd1
>>> print(qcd1.value("polyakov", nf=1, digits=5))
0.83333

Each call takes a `Model` or its arguments. `value` and `formula` are exact, and `exact` gives
arrays. `distribution` gives the distributions of angles, Dirac eigenvalues and phases.
`simulate` samples, `check` matches the two, `validate` and `assert_agrees` judge your own
data, and `scan` covers ranges of parameters. `target` hands your own method the action, and
`score` tries it on the problems of the `suite`. The rest is in the layers `model`, `symbolic`,
`numeric` and `crosscheck`.
"""

from typing import TYPE_CHECKING

import lazy_loader

from qcd1.model.tables import old_paths
from qcd1.model.version import VERSION

__version__ = VERSION
old_paths.install()

# The names stand twice. A stub would need relative imports, which editors cannot follow from api/.
if TYPE_CHECKING:
    from qcd1 import crosscheck as crosscheck
    from qcd1 import model as model
    from qcd1 import numeric as numeric
    from qcd1 import symbolic as symbolic
    from qcd1.crosscheck import Conventions as Conventions
    from qcd1.crosscheck import assert_agrees as assert_agrees
    from qcd1.crosscheck import check as check
    from qcd1.crosscheck import distribution as distribution
    from qcd1.crosscheck import exact as exact
    from qcd1.crosscheck import scan as scan
    from qcd1.crosscheck import score as score
    from qcd1.crosscheck import suite as suite
    from qcd1.crosscheck import validate as validate
    from qcd1.everyday import formula as formula
    from qcd1.everyday import target as target
    from qcd1.everyday import value as value
    from qcd1.model import InputError as InputError
    from qcd1.model import Model as Model
    from qcd1.numeric import simulate as simulate
else:
    __getattr__, __dir__, __all__ = lazy_loader.attach(
        __name__,
        submodules=["crosscheck", "model", "numeric", "symbolic"],
        submod_attrs={
            "crosscheck": [
                "Conventions",
                "assert_agrees",
                "check",
                "distribution",
                "exact",
                "scan",
                "score",
                "suite",
                "validate",
            ],
            "everyday": ["formula", "target", "value"],
            "numeric": ["simulate"],
            "model": ["InputError", "Model"],
        },
    )
