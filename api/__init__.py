"""QuakeFire's jobs on GeoDataFrames, without QGIS.

Keyword arguments are the Processing parameters in lower case. Inputs are never changed.
"""

from importlib import import_module

from quakefire.api.frames import QuakeFireWarning
from quakefire.core.errors import InputError
from quakefire.core.legends import FAMILIES

# Editors and type checkers read these names, with their keywords, from __init__.pyi.
_MODULES = [import_module(f"{__name__}.{family}") for family in FAMILIES]
_EXPORTS = {name: getattr(module, name) for module in _MODULES for name in module.__all__}
globals().update(_EXPORTS)
__all__ = ["InputError", "QuakeFireWarning", *_EXPORTS]
