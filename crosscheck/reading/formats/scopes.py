"""What the groups around some arrays state about them."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qcd1.crosscheck.reading.tables import Comment, Entry
from qcd1.crosscheck.reading.vocabulary import Renaming
from qcd1.model.exact import shown


@dataclass(frozen=True)
class Scope:
    """Where a group lies, and what the groups around it state."""

    path: tuple[str, ...] = ()
    entries: tuple[Entry, ...] = ()
    comments: tuple[Comment, ...] = ()

    @property
    def place(self) -> str:
        """The path, as it stands in a message."""
        return shown("/".join(filter(None, self.path))) if any(self.path) else ""

    def stating(self, named: list[tuple[str, Any]], renaming: Renaming) -> "Scope":
        """Return a scope with further entries, which replace outer ones of the same meaning."""
        place = f"in {self.place}" if self.place else "beside the arrays"
        entries, comments = [], list(self.comments)
        for label, item in named:
            if isinstance(item, np.ndarray) and item.dtype.kind in "OSU" and item.size == 1:
                item = item.item()
            item = item.decode(errors="replace") if isinstance(item, bytes) else item
            if (
                isinstance(item, str)
                and not renaming.one(label).is_known
                and re.search(r"[=:(]|\s", item)
            ):
                comments.append(Comment(0, f"the {label}", item))
            else:
                entries.append(Entry(place, str(label), item))
        own = {renaming.one(entry.label).holds for entry in entries} - {""}
        outer = [
            entry
            for entry in self.entries
            if entry.place == place or renaming.one(entry.label).holds not in own
        ]
        return replace(self, entries=(*outer, *entries), comments=tuple(comments))
