"""Sizes past which input is refused before it is read. Each is well above what users bring."""

from __future__ import annotations

from quakefire.core.base.errors import InputError

FILE_BYTES = 1_000_000_000  # one table or ShakeMap file, or one archive member once unpacked
ARCHIVE_MEMBERS = 10_000
GRID_CELLS = 50_000_000  # USGS grids hold at most about a million
FEATURES = 20_000_000


def check_size(what: str, size: float, limit: int, unit: str, fix: str) -> None:
    """Raises InputError, ending with `fix`, if `size` is above `limit`."""
    if size > limit:
        raise InputError(f"{what} has {size:,.0f} {unit}, past the limit of {limit:,}. {fix}")


def check_bytes(name: str, size: int) -> None:
    """Refuses a file that is too large to read."""
    check_size(f"'{name}'", size, FILE_BYTES, "bytes", "Cut it down to the study area.")


def check_cells(name: str, cells: float) -> None:
    """Refuses a grid with too many cells."""
    check_size(f"The grid '{name}'", cells, GRID_CELLS, "cells", "Clip it to the study area or resample it.")


def check_features(name: str, features: int) -> None:
    """Refuses a layer with too many features."""
    check_size(f"'{name}'", features, FEATURES, "features", "Run it one county or city at a time.")
