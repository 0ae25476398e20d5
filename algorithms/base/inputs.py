"""Chooses how a layer parameter is read: by our table reader, in bulk, or feature by feature."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProcessingUtils, QgsProperty, QgsVectorLayer

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress
from quakefire.core.base.table import Table
from quakefire.core.files.formats import refuse_misnamed, unreadable
from quakefire.core.files.tables import SUFFIXES, read_table
from quakefire.core.inputs.file_layers import CONTAINERS, choose_layer, choose_sheet
from quakefire.layers import gdal_io, sources
from quakefire.layers.sources import Source
from quakefire.layers.write.staging import Staging


def unwrapped(value: Any) -> tuple[Any, bool]:
    """The layer, id or path in a parameter's value, and whether all its features are wanted."""
    whole = True
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        limited = value.featureLimit != -1 or getattr(value, "filterExpression", "")
        value, whole = value.source, not (value.selectedFeaturesOnly or limited)
    return value.staticValue() if isinstance(value, QgsProperty) else value, whole


def table_file(value: Any) -> tuple[Path, str | None] | None:
    """The path and sheet, if the value names a CSV file or workbook."""
    value, whole = unwrapped(value)
    if not (whole and isinstance(value, str)):
        return None
    path, _, options = value.partition("|")
    if Path(path).suffix.lower() not in SUFFIXES or not Path(path).is_file():
        return None
    if options and (not options.startswith("layername=") or "|" in options):
        return None
    return Path(path), options.removeprefix("layername=") or None


def read_source(
    algorithm: Any,
    parameters: dict[str, Any],
    name: str,
    context: Any,
    staging: Staging,
    notices: Notices,
    progress: Progress,
    points: bool,
) -> Source:
    """Reads a layer parameter by the quickest route that gives what QGIS shows."""
    parameters = {**parameters, name: _with_layer_chosen(parameters[name], name, notices)}
    value, whole = unwrapped(parameters[name])
    file = table_file(parameters[name])
    layer = None if file else _layer(value, context)
    as_stored = layer is not None and whole and sources.is_as_stored(layer)
    if layer is not None:
        staging.inputs.add_layer(layer)
        file = table_file(layer.source()) if as_stored and not layer.isSpatial() else None
    if file:
        table = read_table(file[0], notices, file[1] or choose_sheet(file[0], name, notices))
        if not has_own_crs(table, file[0]):
            return sources.from_table(table, points)
    features = algorithm.parameterAsSource(parameters, name, context)
    if features is None:
        fallback = f"`{name}`: '{value}' cannot be opened as a layer or table. Check the path and the format."
        raise unreadable(Path(str(value))) or InputError(fallback)
    transforms = context.transformContext()
    found = sources.from_layer(layer, features, transforms, staging.scratch, progress, points, whole)
    path, inner_name = (None, None) if layer is None else sources.file_of(layer)
    if isinstance(value, str) and path and inner_name and found.table.name == path.name.partition(".")[0]:
        found.table.name = inner_name  # QGIS names every layer of a file after the file
    return found


def has_own_crs(table: Table, path: Path) -> bool:
    """Whether a CSV file has WKT and a .prj file beside it, which only QGIS can read together."""
    return table.named("WKT") is not None and path.with_suffix(".prj").exists()


def plain_path(value: Any) -> Path | None:
    """The file or folder that a parameter's value names, if it names no layer in it."""
    return Path(value) if isinstance(value, str) and "|" not in value and os.path.exists(value) else None


def _with_layer_chosen(value: Any, name: str, notices: Notices) -> Any:
    """For the path of a file with several layers, the source of the one that fits the parameter."""
    source, whole = unwrapped(value)
    path = plain_path(source) if whole else None
    if path is None:
        return value
    refuse_misnamed(path)
    layers = gdal_io.layers_in(path) if path.suffix.lower() in CONTAINERS else {}
    chosen = choose_layer(path.name, layers, name, notices)
    return f"{source}|layername={chosen}" if chosen else value


def _layer(value: Any, context: Any) -> QgsVectorLayer | None:
    if isinstance(value, str):
        value = QgsProcessingUtils.mapLayerFromString(
            value, context, True, QgsProcessingUtils.LayerHint.Vector
        )
    return value if isinstance(value, QgsVectorLayer) else None
