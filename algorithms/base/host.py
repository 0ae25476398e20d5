"""What QGIS does for a running tool: it opens files and reaches the network."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsRasterLayer, QgsVectorLayer

from quakefire.algorithms.base.inputs import has_own_crs, table_file
from quakefire.core.base.errors import InputError
from quakefire.core.base.progress import portion
from quakefire.core.base.settings import MapLayer, Raster
from quakefire.core.base.table import Table
from quakefire.core.files.download import Web
from quakefire.core.files.tables import read_table
from quakefire.layers import network, rasters, sources
from quakefire.layers.styles import event_of

if TYPE_CHECKING:
    from quakefire.algorithms.base.run import Run


class QgisHost:
    """The `Host` of one run. Every file that it opens is protected from that run's outputs."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._sources: dict[tuple[str, bool], sources.Source] = {}

    def read_layer(self, source: str | Path, points: bool = True) -> Table:
        return self.read_source(source, points).table

    def read_source(self, source: str | Path, points: bool = True) -> sources.Source:
        """As `read_layer`, with what is needed to write the layer's features again. Each is read once."""
        if (str(source), points) not in self._sources:
            self._sources[str(source), points] = self._read(str(source), points)
        return self._sources[str(source), points]

    def _read(self, text: str, points: bool) -> sources.Source:
        run = self._run
        if file := table_file(text):
            run.staging.protect(file[0])
            table = read_table(file[0], run.notices, file[1])
            if not has_own_crs(table, file[0]):
                return sources.from_table(table, points)
        path, _, inner_name = text.partition("|layername=")
        options = QgsVectorLayer.LayerOptions(run.context.transformContext(), False)
        layer = QgsVectorLayer(text, inner_name or Path(path).name, "ogr", options)
        if not layer.isValid():
            raise InputError(f"'{text}' cannot be opened as a layer or table. Check the path and the format.")
        run.staging.protect(*sources.file_of(layer))
        cancel_only = portion(run.progress, 0, 0)
        transforms = run.context.transformContext()
        return sources.from_layer(layer, layer, transforms, run.staging.scratch, cancel_only, points, True)

    def read_shapefile(self, path: Path) -> Table:
        return sources.read_shapefile(path)

    def open_map(self, path: Path) -> MapLayer:
        layer = QgsRasterLayer(str(path), path.stem)
        return self.map_of(layer if layer.isValid() else QgsVectorLayer(str(path), path.stem))

    def map_of(self, layer: Any) -> MapLayer:
        """A raster or vector layer of QGIS, as a tool takes it."""
        if layer is None or not layer.isValid():
            raise InputError("The layer of PGA cannot be opened. Check its path and format.")
        path, inner_name = sources.file_of(layer)
        self._run.staging.protect(path, inner_name)
        transforms = self._run.context.transformContext()

        def read() -> Raster | Table:
            if isinstance(layer, QgsRasterLayer):
                return Raster(*rasters.read_raster(layer, transforms), rasters.read_facts(layer))
            return sources.from_features(layer, transforms).table

        return MapLayer(layer.name(), path, inner_name, read)

    def web(self) -> Web:
        return network.web(self._run.notices)

    def wants(self, output: str) -> bool:
        return self._run.given(output)

    def noted_event(self, setting: str) -> str:
        run = self._run
        name = run.algorithm.SETTINGS.declared()[setting].name
        layer = (
            run.algorithm.parameterAsVectorLayer(run.parameters, name, run.context)
            if run.given(name)
            else None
        )
        return "" if layer is None else event_of(layer)
