"""Writing files so that a failure loses nothing."""

import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from qcd1.model.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def quoted(path: PathLike) -> str:
    """Return a path as it stands in a message, with control characters escaped."""
    return repr(os.fspath(path))


def require_writable(path: PathLike) -> None:
    """Raise `InputError` before any long work if `path` cannot be written."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {quoted(path)}: it is not a plain file; name a file")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {quoted(path)}: its folder does not exist")
    # Renaming needs the folder alone, but a file that its owner has protected must stay.
    is_protected = target.exists() and not os.access(target, os.W_OK)
    if is_protected or not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {quoted(path)}: permission denied")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which then takes the place of `path`."""
    require_writable(path)
    target = Path(os.path.realpath(path))
    ending = Path(path).name[-100:]  # a file system limits the length of a name
    temporary = target.with_name(f".{secrets.token_hex(4)}.{ending}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())  # or a crash could leave an empty file under the name
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {quoted(path)}: {error.strerror or error}") from None
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text under a temporary name and rename it."""
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode())


def require_suffix(path: PathLike, suffixes: Sequence[str]) -> str:
    """Return which of the suffixes a writable path has."""
    require_writable(path)
    for suffix in suffixes:
        if os.fspath(path).lower().endswith(suffix):
            return suffix
    raise InputError(f"{quoted(path)} must end in {' or '.join(suffixes)}")


def require_plot_file(path: PathLike) -> None:
    """Raise `InputError` unless a plot can be written to `path`."""
    suffix = require_suffix(path, (".png", ".pdf", ".svg"))
    target = os.path.realpath(path)
    if not target.lower().endswith(suffix):
        raise InputError(
            f"{quoted(path)} is a link to {quoted(target)}, which does not end in {suffix}; name "
            "the plot's file itself"
        )


def require_other_file(path: PathLike, others: Sequence[PathLike]) -> None:
    """Raise `InputError` if writing `path` would replace one of the `others`."""
    if os.path.realpath(path) in map(os.path.realpath, others):
        raise InputError(f"{quoted(path)} is named twice; give each file a name of its own")
