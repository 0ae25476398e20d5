"""The .flt and .hdr pair of a ShakeMap's raster.zip. The format fixes longitude and latitude."""

from __future__ import annotations

import numpy as np

from quakefire.core.base import limits
from quakefire.core.base.errors import InputError
from quakefire.core.spatial.grid import Grid


def read_flt(data: bytes, header: bytes, name: str) -> Grid:
    """The values as stored, with NaN for no data."""
    lines = (line.split() for line in header.decode("utf-8-sig", "replace").upper().splitlines())
    keys = {words[0]: words[1] for words in lines if len(words) > 1}
    try:
        rows, columns = int(keys["NROWS"]), int(keys["NCOLS"])
        if "ULXMAP" in keys:
            dx, dy = float(keys["XDIM"]), float(keys["YDIM"])
            west, north = float(keys["ULXMAP"]) - dx / 2, float(keys["ULYMAP"]) + dy / 2
        else:
            dx = dy = float(keys["CELLSIZE"])
            west, south = (
                float(keys[f"{axis}LLCORNER"])
                if f"{axis}LLCORNER" in keys
                else float(keys[f"{axis}LLCENTER"]) - dx / 2
                for axis in "XY"
            )
            north = south + rows * dy
        no_data = float(keys.get("NODATA", keys.get("NODATA_VALUE", "nan")))
    except (KeyError, ValueError, OverflowError) as error:
        raise InputError(
            f"The .hdr file of '{name}' cannot be read at {error}. Download it again."
        ) from error
    limits.check_cells(name, rows * columns)
    if min(rows, columns) < 1 or len(data) != 4 * rows * columns:
        raise InputError(
            f"'{name}' does not hold the {columns} × {rows} cells of its header. Download it again."
        )
    if not (1e-9 < dx <= 361 / columns and 1e-9 < dy <= 181 / rows and abs(west) <= 361 and abs(north) <= 91):
        raise InputError(
            f"'{name}' is not in degrees, as a ShakeMap is. Give it as `PGA_LAYER`, with its CRS."
        )
    big_endian = keys.get("BYTEORDER", "LSBFIRST").startswith("M")
    stored = np.frombuffer(data, ">f4" if big_endian else "<f4").reshape(rows, columns)
    with np.errstate(invalid="ignore", over="ignore"):
        values = np.where(stored == np.float32(no_data), np.nan, stored.astype(float))
    return Grid(values, west, north, dx, dy)
