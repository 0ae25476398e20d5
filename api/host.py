"""What geopandas and urllib do for a running tool: they open files and reach the network."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from quakefire.api import frames, network
from quakefire.api.rasters import SUFFIXES, read_raster
from quakefire.core.base.notices import Notices
from quakefire.core.base.settings import MapLayer
from quakefire.core.base.table import Table
from quakefire.core.files.download import Web
from quakefire.core.spatial.grid import Grid


class PythonHost:
    """The `Host` of one call."""

    def __init__(self, notices: Notices) -> None:
        self._notices = notices

    def read_layer(self, source: str | Path, points: bool = True) -> Table:
        return frames.read(source, str(source), self._notices, points).table

    def read_shapefile(self, path: Path) -> Table:
        return frames.read_shapefile(path)

    def open_map(self, path: Path) -> MapLayer:
        return self.map_of(path, path.stem)

    def map_of(self, value: Any, name: str) -> MapLayer:
        """A grid, a frame of polygons, or the path of either kind of file, as a tool takes it."""
        path, inner_name = (
            frames.file_and_layer(value) if isinstance(value, (str, os.PathLike)) else (None, None)
        )
        shown = inner_name or (path.stem if path else name)
        if isinstance(value, Grid) or (path and path.suffix.lower() in SUFFIXES):
            return MapLayer(shown, path, inner_name, lambda: read_raster(value, name))
        return MapLayer(shown, path, inner_name, lambda: frames.read(value, name, self._notices).table)

    def web(self) -> Web:
        return network.web(self._notices)

    def wants(self, output: str) -> bool:
        return True

    def noted_event(self, setting: str) -> str:
        return ""
