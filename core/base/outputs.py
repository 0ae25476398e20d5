"""Every output of a tool, declared once.

Each one says how to take its value from the tool's typed result. The Processing algorithm turns it into a
destination or an output, and the Python API into an attribute or a method of what it returns.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.core.base.legend import Legend
from quakefire.core.base.table import Columns, Table
from quakefire.core.spatial.shapes import Shapes

# A layer's geometry is POINT, LINE or POLYGON, or one of these two.
ANY_GEOMETRY, TABLE = "any geometry", "table"


@dataclass(frozen=True)
class Added:
    """The features of an input layer, with columns added.

    `source` is the name of that layer's setting, such as "tracts". `rows` keeps only those features, in rising order.
    """

    source: str
    columns: Columns
    rows: np.ndarray | None = None


@dataclass(frozen=True)
class New:
    """A table, or a layer whose shapes are in longitude and latitude.

    QGIS writes the shapes in the CRS of the layer setting `crs_of`. The API always gives EPSG:4326.
    """

    columns: Columns
    shapes: Shapes | None = None
    crs_of: str | None = None

    @classmethod
    def of(cls, table: Table) -> New:
        """All the fields and shapes of a table."""
        return cls({name: table[name] for name in table.fields}, table.shapes)


@dataclass(frozen=True)
class Output:
    """`name` is the output's name in Processing, and `label` is what a dialog shows.

    `get` takes the value from the tool's result. Without it, the value is the result's attribute of the API's name.
    """

    name: str
    label: str
    get: Callable[[Any], Any] | None = None
    attribute: str = ""  # the name in the API, if it is not `name` in lower case without "OUTPUT_"

    @property
    def api_name(self) -> str:
        """The attribute or method of the API's result."""
        return self.attribute or self.name.lower().removeprefix("output_")

    def value(self, result: Any) -> Any:
        """This output's part of the result, with a numpy scalar as a plain number."""
        value = self.get(result) if self.get else getattr(result, self.api_name)
        return value.item() if isinstance(value, np.generic) else value


@dataclass(frozen=True)
class Number(Output):
    """A figure, or None where it is unknown."""


@dataclass(frozen=True)
class Text(Output):
    """A word or a sentence."""


@dataclass(frozen=True)
class Layer(Output):
    """`get` returns `Added` or `New`, or None where the inputs do not allow this layer."""

    geometry: int | str = ANY_GEOMETRY
    legend: Legend | Callable[[Any], Legend] | None = None  # a function is given the result
    backdrop: bool = False  # areas such as tracts, which are drawn beneath the other layers
    by_default: bool = True  # whether a dialog makes it without being asked
    lazy: bool = False  # a slow layer, which the API offers as a method
    missing: str = ""  # the warning for a user who asked for the layer and gets none, or an empty one

    def legend_for(self, result: Any) -> Legend | None:
        """The legend that styles this result."""
        return self.legend(result) if callable(self.legend) else self.legend


@dataclass(frozen=True)
class RasterFile(Output):
    """`get` returns a `Raster`. The API gives its grid."""

    legend: Legend | None = None
    by_default: bool = True


@dataclass(frozen=True)
class File(Output):
    """`get` returns the file's text, or `write` writes the result to a path. The API offers a method that saves it.

    A file with neither needs QGIS: its algorithm supplies the writer, and the API leaves it out.
    """

    filter: str = ""
    write: Callable[[Any, Path], object] | None = None
    by_default: bool = True

    @property
    def api_name(self) -> str:
        """The method of the API's result that saves the file."""
        return self.attribute or f"save_{super().api_name}"

    def save(self, result: Any, path: Path) -> None:
        """Writes the file. The caller chooses a path that is safe to write."""
        if self.write:
            self.write(result, path)
        else:
            path.write_text(self.value(result), "utf-8")


def report(html: Callable[[Any], str], label: str = "Report") -> File:
    """The tool's HTML page. In the API it is the method `report()`, which returns the text."""
    return File("OUTPUT_REPORT", label, html, "report", "HTML files (*.html)")
