"""Writing the figures of the paper."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from qcd1.model import InputError, Model
from qcd1.model.exact import Number, whole_number
from qcd1.model.files import PathLike, quoted, require_writable, write_text
from qcd1.numeric.sampling.settings import require_simulation
from qcd1.presenting.canvas import Canvas


class _Files(NamedTuple):
    """Where one figure goes."""

    csv: Path
    pdf: Path
    png: Path


def paper_figures(
    folder: PathLike,
    numbers: Iterable[Number] = range(1, 13),
    *,
    samples: Number = 10**5,
    seed: int = 1,
    threads: int | None = None,
    dpi: Number = 200,
    progress: Callable[[int, int], None] | None = None,
) -> list[Path]:
    """Compute figures of the paper, and write each as PDF and PNG with its data as CSV.

    Parameters
    ----------
    folder : str or path
        The folder to write to.
    numbers : iterable of int
        The figures to compute; by default all twelve.
    samples : int
        The number of samples at each point. The default is that of the paper.
    seed : int
        The seed of the random numbers.
    threads : int, optional
        The number of cores to use; by default all.
    dpi : int
        The resolution of the PNG files.
    progress : callable, optional
        It is called with the work done and the work in all.

    Returns
    -------
    list of path
        The files that were written.

    Examples
    --------
    >>> from qcd1 import crosscheck
    >>> sorted(path.name for path in crosscheck.paper_figures("figures", [7], dpi=50))
    ['figure07.csv', 'figure07.pdf', 'figure07.png']
    """
    wanted = [whole_number(number, "a figure's number", 1, 12) for number in numbers]
    sample_count = require_simulation(Model(1), (), samples, seed, threads, "diagonal")
    resolution = whole_number(dpi, "dpi", 20, 1200)
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {quoted(folder)}: {error.strerror}") from None
    files_by_number = {number: _writable_files(folder, number) for number in wanted}

    # These load the compiler and matplotlib, which bad input should not have to wait for.
    from qcd1.crosscheck.figures.paper.contents import Contents
    from qcd1.crosscheck.figures.paper.drawing import draw

    contents = Contents(sample_count, seed, threads)
    written: list[Path] = []
    for done, (number, files) in enumerate(files_by_number.items()):
        if progress:
            progress(done, len(files_by_number))
        content = contents.figure(number)
        write_text(files.csv, content.as_csv())
        for path in files.pdf, files.png:
            Canvas(path, dpi=resolution).draw(partial(draw, content))
        written += files
    return written


def _writable_files(folder: PathLike, number: int) -> _Files:
    """Return a figure's files, or raise `InputError` now, before anything is computed for them."""
    stem = Path(folder, f"figure{number:02}")
    files = _Files(stem.with_suffix(".csv"), stem.with_suffix(".pdf"), stem.with_suffix(".png"))
    require_writable(files.csv)
    Canvas(files.pdf).require_valid()
    Canvas(files.png).require_valid()
    return files
