"""Right and wrong runs in every form, among distractors in any order.

A wrong run never agrees, and a right one disagrees only at the stated rate.
"""

import json
from collections import Counter

import h5py
import numpy as np
import pandas
import pytest
from calibration import AT_ONE, POINT
from helpers import exact_at

import qcd1

QUANTITIES, MUS, ERROR = ("density", "polyakov"), (0.5, 1.0), 0.002
WORDS = {
    "value": ["mean", "value", "estimate", "MC", "thimble"],
    "error": ["sem", "err", "mcse_mean", "std_err", "jack"],
    "reference": ["exact", "analytic", "theory", "ref"],
    "spread": ["std", "sd"],
    "count": ["count", "ess_bulk"],
    "pull": ["pull", "z"],
}
COMMENTS = ["", "", "# seed = 5\n", "# adapt\n#   kappa = 0.75\n", "# Adam\n# beta1 = 0.9\n"]


def summary(generator, is_wrong):
    """Return a long table with some of the statistics, under any of their names."""
    rows, spoilt = [], generator.integers(4)
    for k, (mu, name) in enumerate((mu, name) for mu in MUS for name in QUANTITIES):
        exact, pull = exact_at(name, mu), generator.normal() + 15 * (is_wrong and k == spoilt)
        numbers = [
            round(exact + pull * ERROR, 5),
            ERROR,
            round(exact, 6),
            0.1,
            2500,
            round(pull, 2),
        ]
        rows.append({"mu_over_t": mu, "observable": name, **dict(zip(WORDS, numbers, strict=True))})
    kept = [role for role in WORDS if role in ("value", "error") or generator.random() < 0.6]
    names = {role: str(generator.choice(WORDS[role])) for role in generator.permutation(kept)}
    return pandas.DataFrame(rows)[["mu_over_t", "observable", *names]].rename(columns=names)


def wide(table):
    return (
        table.set_index(["mu_over_t", "observable"])
        .unstack()
        .swaplevel(axis=1)
        .sort_index(axis=1, level=0, sort_remaining=False)
    )


def flat(table):
    frame = wide(table)
    return frame.set_axis(["_".join(label) for label in frame.columns], axis=1).reset_index()


def nested(table):
    return {
        f"mu/T = {mu}": own.drop(columns="mu_over_t").set_index("observable").to_dict("index")
        for mu, own in table.groupby("mu_over_t")
    }


def blocks(table):
    return "\n\n".join(
        f"# {name}\n# " + own.drop(columns="observable").to_csv(sep=" ", index=False)
        for name, own in table.groupby("observable")
    )


def with_reference_rows(table):
    """Return a long table in which the exact values are rows of their own, under a label."""
    pairs = zip(table["observable"], table["mu_over_t"], strict=True)
    numbers = {
        name: [round(exact_at(*pair), 6) for pair in pairs]
        for name in WORDS["value"]
        if name in table
    }
    exact = table.assign(**numbers, **{name: 0 for name in WORDS["error"] if name in table})
    return pandas.concat([exact.assign(method="exact"), table.assign(method="flow")]).to_csv()


def log(table):
    return "".join(
        ", ".join(f"{label} = {x}" for label, x in row.items()) + "\n"
        for row in flat(table).to_dict("records")
    )


def hdf5(table, path):
    with h5py.File(path, "w") as file:
        for name, own in table.groupby("observable"):
            for label, cells in own.drop(columns="observable").items():
                file[f"results/{name}/{label}"] = cells.to_numpy()


TEXTS = {
    "long": lambda t: t.to_csv(index=False),
    "printed": lambda t: t.to_string(),
    "two levels": lambda t: wide(t).to_csv(),
    "flat": lambda t: flat(t).to_csv(index=False),
    "statistics as rows": lambda t: wide(t).stack(future_stack=True).to_csv(),
    "blocks": blocks,
    "reference rows": with_reference_rows,
    "log": log,
}
FILES = {
    "json": lambda t, path: path.write_text(json.dumps(nested(t))),
    "hdf5": hdf5,
    "workbook": lambda t, path: flat(t).to_excel(path, index=False),
    "parquet": lambda t, path: t.to_parquet(path),
}


def outcome(source, parameters, **options):
    try:
        return qcd1.validate(source, parameters, **options).verdict
    except qcd1.InputError:
        return "refuse"


@pytest.mark.parametrize("form", [*TEXTS, *FILES, "frame"])
@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 40), marks=pytest.mark.slow)])
def test_estimates(tmp_path, form, seeds):
    path, false_alarms = tmp_path / "run.xlsx", 0
    for seed in seeds:
        generator, is_wrong = np.random.default_rng(seed), seed % 2
        table, source = summary(generator, is_wrong), path
        comment = generator.choice(COMMENTS) if form in TEXTS else ""
        if form in TEXTS:
            path.write_text(comment + TEXTS[form](table))
        elif form in FILES:
            FILES[form](table, path)
        else:
            source = wide(table)
        found = outcome(source, POINT)
        is_plain = not {"thimble", "jack", "z"} & set(table) and comment in COMMENTS[:3]
        if is_wrong:
            assert found == "disagree" if is_plain else found != "agree", (seed, table)
        else:
            false_alarms += found == "disagree"
            assert found in ("agree", "disagree") or not is_plain, (seed, table)
    assert false_alarms == 0  # 0.02 are due


WEIGHTS = {
    "weight": lambda log: {"weight": np.exp(log)},
    "log": lambda log: {"log_weight": log + 900},
    "flow": lambda log: {"logp": log - 3, "logq": np.full(len(log), -3.0), "log_w": log},
    "jacobian": lambda log: {"jacobian": np.exp(log)},
    "logdet": lambda log: {"logdetJ": log},
}


@pytest.mark.parametrize("form", WEIGHTS)
@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 20), marks=pytest.mark.slow)])
def test_histories(form, seeds):
    """Only the weighted mean of a right run fits, and only the plain mean of a wrong one."""
    found = Counter()
    for seed in seeds:
        generator, is_wrong = np.random.default_rng(seed), seed % 2
        noise, exact = generator.normal(size=2000), exact_at("density", 1)
        columns = {"density": exact + 0.1 * (noise - 0.5 * (not is_wrong)), "density_exact": exact}
        columns |= WEIGHTS[form](0.5 * noise) | {"action": generator.normal(size=2000)}
        frame = pandas.DataFrame(columns)[generator.permutation(list(columns))]
        found[is_wrong, outcome(frame.to_csv(index=False).encode(), AT_ONE, chain=True)] += 1
    half = len(seeds) // 2
    if form in ("jacobian", "logdet"):
        assert found == {(0, "refuse"): half, (1, "refuse"): half}
    else:
        assert found == {(0, "agree"): half, (1, "disagree"): half}
