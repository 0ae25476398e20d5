"""Checks and writes a destination, and styles the layers that QGIS loads when the run ends."""

from __future__ import annotations

import re
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress
from quakefire.layers.styles import Style, show_by_scale
from quakefire.layers.write.features import Output, write_file
from quakefire.layers.write.geopackage import save_default_style
from quakefire.layers.write.staging import Staging

# QGIS does not keep the Python object alive.
_waiting: list[Styler] = []


def is_file(value: Any, context: Any) -> bool:
    """False for a temporary layer or a database, which QGIS's own sink writes."""
    if isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping():
        return False
    text = _text(value, context)
    provider = re.match(r"(\w{3,}):", text)
    if provider:
        return provider[1] == "ogr" and file_and_layer(text)[0].suffix.lower() == ".gpkg"
    return text != "TEMPORARY_OUTPUT"


def check(definition: Any, value: Any, context: Any, staging: Staging) -> None:
    """Fails if the destination parameter's file or folder cannot be written."""
    text = _text(value, context)
    if not (text and is_file(value, context)):
        return
    if definition.type() == "folderDestination":
        staging.check_folder(Path(text).resolve())
    elif definition.type() == "sink":
        staging.expect(*file_and_layer(text))
    else:
        staging.expect(Path(text))


def stage(
    output: Output, asked: str, style: Style, staging: Staging, notices: Notices, progress: Progress
) -> str:
    """Writes a layer for the destination `asked`. Returns the source that QGIS will open it by."""
    path, layer = file_and_layer(asked)
    staging.restyle(path, layer, style)
    if layer:
        write_file(output, staging.layer(path, layer), layer, None, progress)
        staging.after_commit(partial(save_default_style, path, layer, output.qml(style)))
        return f"{path}|layername={layer}"
    write_file(output, staging.file(path), None, style, progress, notices)
    return asked if asked.endswith(path.name) else str(path)


def file_and_layer(destination: str) -> tuple[Path, str | None]:
    """The layer is named only where the destination is one layer among others in a GeoPackage."""
    if destination.startswith("ogr:"):
        uri = QgsDataSourceUri(destination[4:])
        return Path(uri.database() or destination[4:]), uri.table() or None
    path, _, layer = destination.partition("|layername=")
    return Path(path if Path(path).suffix else path + ".gpkg"), layer or None


class Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style | None, backdrop: bool) -> None:
        super().__init__()
        self._style, self._backdrop = style, backdrop

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if self._style:
            self._style(layer)
            layer.triggerRepaint()
        if context.project():
            outputs, layers = context.layersToLoadOnCompletion(), context.project().mapLayers().values()
            show_by_scale([layer, *(one for one in layers if one.id() in outputs or one.source() in outputs)])
            if self._backdrop:
                _sink_below_others(layer, context)


def style_on_load(context: Any, output: str, loaded_as: str, style: Style | None, backdrop: bool) -> None:
    """Names and styles the layer of an output, which is found as `loaded_as` now that it is written."""
    pending = context.layersToLoadOnCompletion()
    for key, details in list(pending.items()):
        if key == output:
            del pending[key]
            details.forceName = bool(details.name)
            if hasattr(details, "layerSortKey"):
                details.layerSortKey = 0 if backdrop else 1
            _waiting[:] = [*_waiting[-200:], Styler(style, backdrop)]
            details.setPostProcessor(_waiting[-1])
            context.setLayersToLoadOnCompletion({**pending, loaded_as: details})


def _text(value: Any, context: Any) -> str:
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    return (
        value.valueAsString(context.expressionContext())[0] if isinstance(value, QgsProperty) else str(value)
    )


def _sink_below_others(layer: Any, context: Any) -> None:
    """Older versions of QGIS stack a run's layers by name, which can put tracts over buildings."""
    node = context.project().layerTreeRoot().findLayer(layer.id())
    if node is None:
        return
    outputs, group = context.layersToLoadOnCompletion(), node.parent()
    layers = [getattr(child, "layer", lambda: None)() for child in group.children()]
    places = [at for at, one in enumerate(layers) if one and (one.id() in outputs or one.source() in outputs)]
    if places and layers.index(layer) < max(places):
        group.insertChildNode(max(places) + 1, node.clone())
        group.removeChildNode(node)
