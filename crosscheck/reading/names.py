"""What the names of columns and parameters mean."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from qcd1.model import InputError
from qcd1.model.exact import shown
from qcd1.model.quantities import is_quantity


def _table(**spellings: str) -> dict[str, str]:
    return {
        word: name
        for name, words in spellings.items()
        for word in [name.replace("_", "").lower(), *words.split()]
    }


PARAMETERS = _table(
    nf="nflavours nflavors nflav",
    am="m mass amq mq quarkmass",
    muc_over_t="muct mucbyt",
    mu_over_t="mut mubyt",
    amu="mua",
    nt="ntau",
    nc="ncolours ncolors",
    group="",
    kappa="",
    beta="",
    flavours="flavors",
    mu="chemicalpotential",
)
_LOOP = "polyakovloop polyakov ploop poly trp p loop"
_QUANTITIES = _table(
    density="n nq dens numberdensity quarkdensity quarknumber quarknumberdensity",
    condensate="sigma pbp psibarpsi chiralcondensate cond cc",
    polyakov=_LOOP,
    antipolyakov="antipolyakovloop pbar "
    + " ".join(loop + end for loop in _LOOP.split() for end in ("dag", "dagger", "inv", "conj")),
    Z="partitionfunction",
    Z_pq="",
    phase_pq="",
    phase_full="",
    sign_sq="",
    subset_sign="",
    quark_susceptibility="chiq quarknumbersusceptibility",
    chiral_susceptibility="chim",
)
_ROLES = _table(
    observable="obs quantity name operator",
    weight="w weights reweight reweighting reweightingfactor rw rwf factor sign phase",
    replica="rep chain stream",
    configuration="config cfg conf cnfg traj trajectory step sweep iteration iter sample index idx",
    ignored="seed samples chains subset tauint warnings",
)
_ERROR = {"err", "error", "errors", "se", "sem", "stderr", "unc", "uncertainty", "delta", "d"}
_PARTS = {"re": False, "real": False, "im": True, "imag": True, "imaginary": True}
_FILLERS = {
    "value",
    "val",
    "mean",
    "avg",
    "average",
    "estimate",
    "est",
    "result",
    "of",
    "part",
    "stat",
    "standard",
}
_INDEXED = re.compile(
    rf"(?:({'|'.join(_LOOP.split())})|(cumulant)|(z|density|condensate)(?=:))"
    rf"[:^_ ]?\(?(-?[0-9]{{1,5}})\)?(?![0-9])"
)


class Column(NamedTuple):
    """A column's `role`, the parameter or quantity it `holds`, and whether it is imaginary.

    The roles are "parameter", "value", "error", "unknown", and the keys of the roles' table. A
    value or error that holds "" belongs to the row's observable, or to the column before it.
    """

    label: str
    role: str
    holds: str = ""
    imag: bool = False


@lru_cache(maxsize=4096)
def column(label: str) -> Column:
    """Return what a name means, in any letter case and with the usual decoration.

    >>> column("Im <tr P^-2> err")[1:], column("µ/T")[1:], column("dn")[1:]
    (('error', 'polyakov:-2', True), ('parameter', 'mu_over_t', False), ('error', 'density', False))
    """
    if len(label) > 200:
        return Column(label, "unknown")
    text = unicodedata.normalize("NFKC", label).casefold().replace("−", "-")
    for sign, word in {
        "μ": "mu",
        "σ": "sigma",
        "δ": "d ",
        "χ": "chi",
        "κ": "kappa",
        "β": "beta",
        "†": "dag",
        "±": "err",
        "+-": "err",
    }.items():
        text = text.replace(sign, word)
    text = re.sub(r"\btr\s*\(?\s*p", "trp", re.sub(r"\\[lr]angle|[\\${}<>⟨⟩]", "", text))
    whole = re.sub(r"[\s_*()-]", "", text)
    if (whole := re.sub(r"(?<=[uc])/t$", "overt", whole)) in PARAMETERS:
        return Column(label, "parameter", PARAMETERS[whole])
    if text.strip() in ("", "_", "-", "skip") or whole.endswith(
        ("exact", "pull", "tauint", "digits", "qcd1scan1")
    ):
        return Column(label, "ignored")
    indexed = ""
    if match := _INDEXED.search(text):
        stem = "polyakov" if match[1] else match[2] or match[3].replace("z", "Z")
        indexed = {"polyakov:1": "polyakov", "polyakov:-1": "antipolyakov"}.get(
            name := f"{stem}:{int(match[4])}", name
        )
        text = text.replace(match[0], " indexed ", 1)
    if re.search(r"[/|*+=]|[^\x00-\x7f]", text):  # n/3 or |P| is another quantity
        return Column(label, "unknown")
    return _decorated(label, re.findall("[a-z0-9]+", text), indexed)


def _decorated(label: str, words: list[str], indexed: str) -> Column:
    parts = [_PARTS[word] for word in words if word in _PARTS]
    error = bool(_ERROR & set(words))
    core = "".join(word for word in words if word not in {*_ERROR, *_PARTS, *_FILLERS})
    known = {**_QUANTITIES, "": ""} | ({"indexed": indexed} if is_quantity(indexed) else {})
    if core in _ROLES and not error:
        return Column(label, _ROLES[core], imag=any(parts))
    if core not in known and (
        glued := re.fullmatch(r"(d|err|sigma)?(re|im)?(.+?)(err|error)?", core)
    ):
        error = error or bool(glued[1] or glued[4])
        parts, core = [*parts, glued[2] == "im"], glued[3]
    if core not in known or not words:
        return Column(label, "unknown")
    return Column(label, "error" if error else "value", known[core], any(parts))


class Renaming(NamedTuple):
    """The option --columns: names by position, or new names for some of the file's own."""

    positional: tuple[str, ...] = ()
    renamed: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, text: str | None) -> "Renaming":
        """Read "a,b,c" or "old=new,old=new"."""
        items = [item.strip() for item in text.split(",")] if text else []
        pairs = [
            (old.strip().casefold(), new.strip())
            for old, _, new in (i.rpartition("=") for i in items if "=" in i)
        ]
        if pairs and len(pairs) != len(items):
            raise InputError("--columns takes either all names in order, or pairs old=new")
        for _, new in pairs:
            if column(new).role == "unknown":
                raise InputError(
                    f"--columns: {shown(new)} is no known name; use _ to skip a column"
                )
        return cls(renamed=tuple(pairs)) if pairs else cls(tuple(items))

    def one(self, label: str) -> Column:
        """Return the meaning of one of the file's names."""
        return column(dict(self.renamed).get(label.strip().casefold(), label))._replace(label=label)

    def all(self, labels: list[str]) -> list[Column]:
        """Return the meaning of each column."""
        if self.positional and len(self.positional) != len(labels):
            raise InputError(
                f"--columns has {len(self.positional)} names for {len(labels)} columns"
            )
        return [column(name) for name in self.positional] or [self.one(label) for label in labels]
