"""The two ways in which a job stops early, and how a message refers to a setting."""

from __future__ import annotations

import re
from collections.abc import Mapping

# A message refers to a setting as `NAME`. A test checks that each one is declared.
REFERENCE = re.compile(r"`([A-Z][A-Z0-9_]*)`")


def worded(marked: str, labels: Mapping[str, str] | None = None) -> str:
    """With each setting by its label, where the user sees one, and else by its name."""
    shown = labels or {}
    return REFERENCE.sub(lambda found: f"“{shown[found[1]]}”" if found[1] in shown else found[1], marked)


class InputError(ValueError):
    """Input that cannot be used. The message names the layer, field, feature and fix."""

    def __init__(self, marked: str) -> None:
        super().__init__(worded(marked))
        self.marked = marked


class Cancelled(Exception):  # noqa: N818
    """The user pressed Cancel."""
