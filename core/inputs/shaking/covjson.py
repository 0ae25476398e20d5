"""ShakeMap's CoverageJSON: one measure on a regular grid, whose axes give the cells' centers."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from quakefire.core.base import limits
from quakefire.core.base.errors import InputError
from quakefire.core.spatial.grid import Grid


@dataclass(frozen=True)
class Coverage:
    """One measure, as read from a CoverageJSON file."""

    measure: str  # as the file names it, such as PGA
    unit: str  # as the file states it, or ''
    grid: Grid


def is_coverage(data: bytes) -> bool:
    """For a file that a browser saved as .json."""
    return b'"Coverage"' in data and b'"ranges"' in data


def read_coverage(data: bytes, name: str, wanted: str = "PGA") -> Coverage:
    """The measure `wanted` if the file has it, and else its first."""
    try:
        return _coverage(json.loads(data), name, wanted)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise InputError(
            f"'{name}' is damaged, or no ShakeMap in CoverageJSON ({error!s:.100}). Download "
            "coverage_pga_high_res.covjson again."
        ) from error


def _coverage(root: Any, name: str, wanted: str) -> Coverage:
    measures = list(root["ranges"])
    measure = next((one for one in measures if one.upper() == wanted), measures[0])
    stored, axes = root["ranges"][measure], root["domain"]["axes"]
    (first_x, last_x, columns), (first_y, last_y, rows) = _axis(axes["x"]), _axis(axes["y"])
    limits.check_cells(name, rows * columns)
    if first_x - last_x > 180:  # across the antimeridian
        last_x += 360
    systems = [one["system"]["type"] for one in root["domain"].get("referencing", ())]
    in_degrees = max(abs(first_x), abs(last_x)) <= 540 and max(abs(first_y), abs(last_y)) <= 90
    if "ProjectedCRS" in systems or not in_degrees:
        raise InputError(f"'{name}' is not in degrees, as a ShakeMap is. Give a raster as `PGA_LAYER`.")
    names = stored.get("axisNames", ["y", "x"])
    sizes = [{"x": columns, "y": rows}.get(axis, 1) for axis in names]
    if list(stored.get("shape", sizes)) != sizes:
        raise ValueError(f"its values are not the {columns} × {rows} of its axes")
    values = np.array(stored["values"], float).reshape(sizes)
    values = np.moveaxis(values, [names.index("y"), names.index("x")], [0, 1]).reshape(rows, columns)
    dx, dy = abs(last_x - first_x) / (columns - 1), abs(last_y - first_y) / (rows - 1)
    # A grid runs from the north-west, and USGS writes these from the south.
    values = values[:: -1 if first_y < last_y else 1, :: 1 if first_x < last_x else -1]
    grid = Grid(values.copy(), min(first_x, last_x) - dx / 2, max(first_y, last_y) + dy / 2, dx, dy)
    symbol = root.get("parameters", {}).get(measure, {}).get("unit", {}).get("symbol", "")
    return Coverage(measure, str(symbol["value"] if isinstance(symbol, dict) else symbol), grid)


def _axis(axis: Any) -> tuple[float, float, int]:
    """The first center, the last and their number."""
    if "values" in axis:
        listed = np.array(axis["values"], float)
        first, last, number = float(listed[0]), float(listed[-1]), len(listed)
        if not np.allclose(listed, np.linspace(first, last, number), 0, 0.05 * abs(last - first) / number):
            raise ValueError("an axis is not evenly spaced")
    else:
        first, last, number = float(axis["start"]), float(axis["stop"]), int(axis["num"])
    if number < 2 or not abs(last - first) > 1e-9:
        raise ValueError("an axis has no length")
    return first, last, number
