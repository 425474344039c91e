"""A right table in any form and naming never disagrees, and with one wrong value never agrees."""

import h5py
import numpy as np
import pandas
import pytest
from helpers import exact_at
from hypothesis import given, settings
from hypothesis import strategies as st

import qcd1

NAMES = {
    "density": ["n", "density", "Density", "<n>", "nq"],
    "condensate": ["Sigma", "sigma", "pbp", "chiral_condensate"],
    "polyakov": ["P", "ReP", "rep", "trP", "Polyakov_Loop"],
    "antipolyakov": ["Pdag", "antipolyakov", "conj_P"],
    "Z": ["Z", "z"],
    "polyakov:2": ["polyakov:2", "trP^2"],
}
ERRORS = ["{}_err", "d{}", "err", "sem", "sigma", "std", "brackets", "plus-minus"]
EXTRAS = {"group": "run_a", "seed": 7, "energy": 41.5, "phase": 0.93, "w": 1, "step": 0.01}


def rows_of(frame, separator):
    return [separator.join(map(str, row)) for row in frame.to_numpy()]


def write_hdf5(frame, path):
    with h5py.File(path, "w", track_order=True) as file:
        for label, cells in frame.items():
            numeric = pandas.api.types.is_numeric_dtype(cells)
            file[label] = cells.to_numpy() if numeric else cells.to_numpy(dtype="S")


TEXTS = {
    "csv": lambda f: f.to_csv(index=False),
    "csv with an index": lambda f: f.to_csv(),
    "tabs": lambda f: "Results\n" + f.to_csv(sep="\t", index=False),
    "spaces": lambda f: "\n".join(["# " + " ".join(f), *rows_of(f, "  ")]),
    "numbered": lambda f: "\n".join(
        ["# " + " ".join(f"{k}:{n}" for k, n in enumerate(f, 1)), *rows_of(f, " ")]
    ),
    "to_string": lambda f: f.to_string(),
    "markdown": lambda f: "\n".join(["```", "|".join(f), "---|---", *rows_of(f, " | "), "```"]),
    "latex": lambda f: "\n".join(
        [" & ".join(f) + r"\\ \hline", *(r + r" \\" for r in rows_of(f, " & "))]
    ),
    "pairs": lambda f: "\n".join(
        ", ".join(f"{n} = {x}" for n, x in zip(f, row, strict=True)) for row in f.to_numpy()
    ),
}
HEADERLESS = {
    "bare": lambda f: "\n".join(rows_of(f, " ")),
    "braces": lambda f: "{{" + "},\n {".join(rows_of(f, ", ")) + "}}",
}
UNIQUE_NAMES = {
    "json": lambda f, path: path.write_text(f.to_json(orient="records")),
    "json by column": lambda f, path: path.write_text(f.to_json()),
    "hdf5": write_hdf5,
}


@st.composite
def tables(draw):
    """Draw a right table, and the same with one value off by 20 errors."""
    mus = draw(
        st.lists(st.sampled_from([0.25, 0.5, 1.0, 1.5, 2.0]), min_size=1, max_size=4, unique=True)
    )
    quantities = draw(st.lists(st.sampled_from(list(NAMES)), min_size=1, max_size=3, unique=True))
    style, spoilt = draw(st.sampled_from(ERRORS)), draw(st.sampled_from(quantities))
    row, generator = (
        draw(st.integers(0, len(mus) - 1)),
        np.random.default_rng(draw(st.integers(0, 99))),
    )
    labels = {quantity: draw(st.sampled_from(NAMES[quantity])) for quantity in quantities}
    noise = generator.uniform(-1.5, 1.5, (len(quantities), len(mus)))
    extra, first = draw(st.sampled_from([None, *EXTRAS])), draw(st.booleans())
    frames = []
    for shift in 0, 20:
        columns = [("mu_over_t", mus)]
        for quantity, pulls in zip(quantities, noise, strict=True):
            pulls = pulls + shift * (quantity == spoilt) * (np.arange(len(mus)) == row)
            values = np.round([exact_at(quantity, mu) for mu in mus] + 0.002 * pulls, 5)
            if style in ("brackets", "plus-minus"):
                form = "{:.4f}(20)" if style == "brackets" else "{:.5f} +/- 0.002"
                columns.append((labels[quantity], [form.format(value) for value in values]))
            else:
                columns += [
                    (labels[quantity], values),
                    (style.format(labels[quantity]), [0.002] * len(mus)),
                ]
        if extra:
            columns.insert(0 if first else len(columns), (extra, [EXTRAS[extra]] * len(mus)))
        frames.append(pandas.concat([pandas.Series(cells, name=n) for n, cells in columns], axis=1))
    return frames


def outcome(frame, form, path):
    source, columns = path, None
    if form in TEXTS:
        path.write_text(TEXTS[form](frame))
    elif form in HEADERLESS:
        path.write_text(HEADERLESS[form](frame))
        columns = ["_" if name == "group" else name for name in frame]
    elif form in UNIQUE_NAMES and frame.columns.is_unique:
        UNIQUE_NAMES[form](frame, path)
    else:
        source = frame.set_index("mu_over_t")
    try:
        return qcd1.validate(source, {"nf": 2, "am": 0.1, "nt": 2}, columns=columns).verdict
    except qcd1.InputError as error:
        return str(error)


@pytest.mark.parametrize("examples", [20, pytest.param(400, marks=pytest.mark.slow)])
def test_one_wrong_value_decides(tmp_path, examples):
    @settings(max_examples=examples)
    @given(frames=tables(), form=st.sampled_from([*TEXTS, *HEADERLESS, *UNIQUE_NAMES, "frame"]))
    def check(frames, form):
        right, spoilt = (outcome(frame, form, tmp_path / "table") for frame in frames)
        assert spoilt not in ("agree", "inconclusive")
        is_vague = {"sigma", "std"} & set(frames[0].columns[1:])
        assert right == "agree" or (is_vague and "columns=" in right)

    check()


def test_a_nested_list_may_begin_with_a_bare_word(validate):
    options = "--nf 2 --am 0.1 --columns _,mu_over_t,density,density_err"
    assert validate("{{run_a, 0.25, 0.56862, 0.002}}\n", options).status == 0
