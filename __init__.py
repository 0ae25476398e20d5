"""QuakeFire: fire following earthquake, for QGIS and Python."""

from __future__ import annotations

from importlib import import_module
from typing import Any

__version__ = "0.3.0"


def classFactory(iface: Any) -> Any:  # noqa: N802
    """QGIS's entry point. The import is late so that the package also loads without QGIS."""
    return import_module("quakefire.plugin").QuakeFirePlugin(iface)
