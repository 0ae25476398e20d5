"""Checks and writes a destination, and styles the layers that QGIS loads when the run ends."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
)

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress
from quakefire.layers import gdal_io
from quakefire.layers.geopackage import DATABASES
from quakefire.layers.styles import Style, is_landmark, show_by_scale
from quakefire.layers.write.features import Output, write_file
from quakefire.layers.write.protection import Inputs, Place, companions
from quakefire.layers.write.staging import Staging

_PROVIDER = re.compile(r"^(\w{3,}):")
# QGIS does not keep the Python object alive.
_waiting: list[Styler] = []


def is_file(value: Any, context: Any) -> bool:
    """False for a temporary layer, a table on a server or a layer to append to, which QGIS's own sink writes."""
    if _appends(value):
        return False
    text = _text(value, context)
    provider = _PROVIDER.match(text)
    return provider[1] == "ogr" if provider else text != "TEMPORARY_OUTPUT"


def is_temporary(value: Any, context: Any) -> bool:
    """Whether a layer's destination is a new layer in memory."""
    text = _text(value, context)
    return not _appends(value) and (text == "TEMPORARY_OUTPUT" or text.startswith("memory:"))


def check(definition: Any, value: Any, context: Any, staging: Staging) -> None:
    """Raises InputError if the destination cannot be written, or is an input."""
    text = _text(value, context)
    if not (text and is_file(value, context)):
        refuse_input(value, context, staging.inputs)
    elif definition.type() == "folderDestination":
        staging.check_folder(Path(text).resolve())
    elif definition.type() == "sink":
        path, name = _file_and_layer(text)
        staging.expect(path, name if _is_database(path) else None)
        if name and not _is_database(path):
            _refuse_other_layers(path, name)
    else:
        staging.expect(Path(text))


def refuse_input(value: Any, context: Any, inputs: Inputs) -> None:
    """Raises InputError if a destination of any kind is one of the inputs."""
    text = _text(value, context)
    if not text or is_temporary(value, context):
        return
    if _appends(value):
        if layer := QgsProcessingUtils.mapLayerFromString(text, context):
            inputs.refuse_layer(layer)
    elif is_file(value, context):
        path, name = _file_and_layer(text)
        if name and _is_database(path):
            inputs.refuse(Place(path.resolve(), name))
        else:
            inputs.refuse(Place(path.resolve()), companions(path))
    else:
        source = _PROVIDER.sub("", text).removeprefix("//")
        uri = QgsDataSourceUri(source)
        inputs.refuse_server_table(source)
        inputs.refuse(Place(Path(uri.database()).resolve(), uri.table() or None))


def stage(
    output: Output, asked: str, style: Style, staging: Staging, notices: Notices, progress: Progress
) -> str:
    """Writes a layer for the destination `asked`. Returns the source that QGIS will open it by."""
    path, name = _file_and_layer(asked)
    if name and _is_database(path):
        staging.restyle(path, name, style)
        write_file(output, staging.layer(path, name), name, style, progress)
        return f"{path}|layername={name}"
    staging.restyle(path, None, style)
    staged = staging.file(path)
    write_file(output, staged, name, style, progress, notices)
    if not staged.exists():
        # A shapefile with no shapes is only its table.
        return str(path.with_suffix(".dbf"))
    return asked if Path(asked) == path else str(path)


def _file_and_layer(destination: str) -> tuple[Path, str | None]:
    if destination.startswith("ogr:"):
        uri = QgsDataSourceUri(destination[4:])
        return Path(uri.database() or destination[4:]), uri.table() or None
    path, _, layer = destination.partition("|layername=")
    return Path(path if Path(path).suffix else path + ".gpkg"), layer or None


def _is_database(path: Path) -> bool:
    return path.suffix.lower() in DATABASES


def _appends(value: Any) -> bool:
    return isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()


def _refuse_other_layers(path: Path, name: str) -> None:
    """Any file but a database is replaced whole, which someone who names one of its layers does not expect."""
    if not path.exists():
        return
    with gdal_io.checked(f"read '{path.name}'"), gdal_io.opened(path) as dataset:
        names = {dataset.GetLayer(at).GetName() for at in range(dataset.GetLayerCount())}
    if names - {name, path.stem} or len(names) > 1:
        raise InputError(
            f"'{path}' holds other layers, and was left as it is. A layer can be added only to a GeoPackage or "
            "a SQLite file. Choose one of those, or a new file."
        )


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles an output once QGIS has loaded it. A `backdrop` goes under the run's other layers."""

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
    """Older versions of QGIS stack a run's layers by name, which can put tracts over buildings.

    The layer also goes under the streets and stations that lie right beneath, which it would otherwise hide.
    """
    node = context.project().layerTreeRoot().findLayer(layer.id())
    if node is None:
        return
    outputs, group = context.layersToLoadOnCompletion(), node.parent()
    layers = [getattr(child, "layer", lambda: None)() for child in group.children()]
    places = [at for at, one in enumerate(layers) if one and (one.id() in outputs or one.source() in outputs)]
    lowest, children = max([layers.index(layer), *places]), group.children()
    while lowest + 1 < len(children) and _only_landmarks(children[lowest + 1]):
        lowest += 1
    if layers.index(layer) < lowest:
        group.insertChildNode(lowest + 1, node.clone())
        group.removeChildNode(node)


def _only_landmarks(node: Any) -> bool:
    leaves = node.findLayers() if hasattr(node, "findLayers") else [node]
    return all(is_landmark(leaf.layer()) for leaf in leaves)
