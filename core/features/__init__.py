"""Each family's legends, and what its output fields and flags mean.

A family's module has `FIELDS` and `FLAGS`. The first sentence on a field is its alias in QGIS.
"""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from typing import Any

FAMILIES = {
    "city": "City data",
    "shaking": "Shaking",
    "ignition": "Ignition",
    "response": "Summaries, lists and maps",
    "spread": "Spread and suppression",
    "sampling": "Ignition, simulated",
    "annual": "Ignition, by year",
    "limits": "Ignition, prediction limits",
    "ranking": "Ignition, component ranking",
    "calibration": "Ignition, calibration",
    "gas": "Gas network",
    "doors": "Fire doors",
}


def module(family: str) -> Any:
    within = "ignition." if family in ("sampling", "annual", "limits", "ranking", "calibration") else ""
    return importlib.import_module(f"{__name__}.{within}{family}.legend")


def aliases(own_fields: Mapping[str, str]) -> dict[str, str]:
    """The alias of each of these fields, and of those of shaking and ignition, which most results also carry."""
    fields = {**module("shaking").FIELDS, **module("ignition").FIELDS, **own_fields}
    return {name: text.partition(". ")[0] for name, text in fields.items()}
