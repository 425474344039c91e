"""What the groups around some arrays state about them."""

import re
from dataclasses import dataclass, replace

import numpy as np

from qcd1.crosscheck.reading.tables import GROUP_NAME, Comment, Entry, Item, NamedItem
from qcd1.crosscheck.reading.vocabulary import Renaming, column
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
        names = [name for name in self.path if name]
        return shown("/".join(names)) if names else ""

    def place_of(self, name: str) -> str:
        """Return the path of one of the group's arrays, as it stands in a message."""
        return shown("/".join((*self.path, name)))

    def inside(self, name: str) -> "Scope":
        """Return the scope of an inner group, whose name may state parameters."""
        comments = self.comments
        if stated := _stated_by(name):
            comments += (Comment(0, GROUP_NAME, stated),)
        return Scope((*self.path, name), self.entries, comments)

    def stating(self, settings: list[NamedItem], renaming: Renaming) -> "Scope":
        """Return a scope with further entries, which replace outer ones of the same meaning."""
        place = f"in {self.place}" if self.place else "beside the arrays"
        new_entries = []
        comments = list(self.comments)
        for label, setting in settings:
            value = _as_text_if_so(setting)
            is_phrase = isinstance(value, str) and re.search(r"[=:(]|\s", value)
            if is_phrase and not renaming.one(label).is_known:
                comments.append(Comment(0, f"the {label}", value))
            else:
                new_entries.append(Entry(place, str(label), value))

        # Two entries of one group both stay, so that a contradiction between them is noticed.
        restated = {renaming.one(entry.label).holds for entry in new_entries} - {""}
        kept_entries = [
            entry
            for entry in self.entries
            if entry.place == place or renaming.one(entry.label).holds not in restated
        ]
        return replace(self, entries=(*kept_entries, *new_entries), comments=tuple(comments))


def _as_text_if_so(item: Item) -> Item:
    """Unwrap text that is stored as bytes, or as an array of one element."""
    if isinstance(item, np.ndarray) and item.dtype.kind in "OSU" and item.size == 1:
        item = item.item()
    if isinstance(item, bytes):
        return item.decode(errors="replace")
    return item


def _stated_by(name: str) -> str:
    """Return what a group's name states, as assignments.

    >>> _stated_by("nf2_am_0.1"), _stated_by("mu/T = 1"), _stated_by("run2")
    ('nf = 2, am = 0.1', 'mu/T = 1', '')
    """
    if "=" in name:
        return name
    if not re.fullmatch(r"(?:[A-Za-z_]+-?[0-9]+(?:\.[0-9]+)?)+", name):
        return ""
    pairs = re.findall(r"_?([A-Za-z_]+?)_?(-?[0-9]+(?:\.[0-9]+)?)", name)
    # A single letter, as in "m1", may as well number the groups.
    if any(len(label) < 2 or column(label).role != "parameter" for label, _ in pairs):
        return ""
    return ", ".join(f"{label} = {number}" for label, number in pairs)
