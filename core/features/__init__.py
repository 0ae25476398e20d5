"""A folder for each feature, with its settings, jobs, tools, reports and legend.

A feature's `legend.py` holds `FIELDS` and `FLAGS`, which say what its output fields and flags mean. The first
sentence about a field is its alias in QGIS.
"""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Mapping
from typing import Any


def legends() -> dict[str, Any]:
    """Every feature's legend module, by a title made from its folder, such as 'Ignition, annual'."""
    names = [
        one.name for one in pkgutil.walk_packages(__path__, f"{__name__}.") if one.name.endswith(".legend")
    ]
    return {", ".join(name.split(".")[3:-1]).capitalize(): importlib.import_module(name) for name in names}


def aliases(own_fields: Mapping[str, str]) -> dict[str, str]:
    """The alias of each of these fields, and of those of shaking and ignition, which most results also carry."""
    fields: dict[str, str] = {}
    for feature in ("shaking", "ignition"):
        fields.update(importlib.import_module(f"{__name__}.{feature}.legend").FIELDS)
    return {name: text.partition(". ")[0] for name, text in {**fields, **own_fields}.items()}
