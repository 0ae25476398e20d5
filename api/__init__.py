"""QuakeFire's jobs on GeoDataFrames, without QGIS.

Keyword arguments are the Processing parameters in lower case. Inputs are never changed.
"""

from importlib import import_module

from quakefire.api.frames import QuakeFireWarning
from quakefire.core.base.errors import InputError

_FEATURES = (
    "city",
    "shaking",
    "ignition",
    "response",
    "spread",
    "simulation",
    "research",
    "water",
    "gas",
    "doors",
)
# Whatever a feature's module defines in public. Editors read the names and their keywords from __init__.pyi.
_EXPORTS = {
    name: value
    for module in (import_module(f"{__name__}.{feature}") for feature in _FEATURES)
    for name, value in vars(module).items()
    if not name.startswith("_") and getattr(value, "__module__", None) in (module.__name__, __name__)
}
globals().update(_EXPORTS)
__all__ = ["InputError", "QuakeFireWarning", *_EXPORTS]
