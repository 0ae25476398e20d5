"""scipy and shapely, imported on first use, so that the plugin loads where they are missing.

Write `from quakefire.core.base.libraries import special` in place of `from scipy import special`.
"""

from __future__ import annotations

import importlib
from contextlib import suppress
from typing import Any


class MissingLibraryError(ImportError):
    """A library is not installed. The message says how to get it."""


class Lazy:
    """Stands in for a module until one of its names is needed."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name != "__version__":
            raise AttributeError(name)
        try:
            module = importlib.import_module(self._module)
        except ImportError as error:
            package = self._module.partition(".")[0]
            raise MissingLibraryError(
                f"This tool needs the Python package {package}. On Windows, add python3-{package} in "
                f"OSGeo4W Setup; on Debian or Ubuntu, run 'sudo apt install python3-{package}'; "
                f"elsewhere, install {package} into the Python that QGIS uses. Then restart QGIS."
            ) from error
        value = getattr(module, name)
        setattr(self, name, value)
        return value


csgraph: Any = Lazy("scipy.sparse.csgraph")
fft: Any = Lazy("scipy.fft")
integrate: Any = Lazy("scipy.integrate")
linalg: Any = Lazy("scipy.linalg")
ndimage: Any = Lazy("scipy.ndimage")
optimize: Any = Lazy("scipy.optimize")
sparse: Any = Lazy("scipy.sparse")
spatial: Any = Lazy("scipy.spatial")
special: Any = Lazy("scipy.special")


def load_in_main_thread() -> None:
    """pybind11, on which these two are built, keeps the state of the thread that first imports it.

    QGIS gives a worker a new state for each run, so a later run in that worker would crash.
    """
    with suppress(ImportError):
        for name in ("scipy.spatial", "scipy.fft"):
            importlib.import_module(name)
