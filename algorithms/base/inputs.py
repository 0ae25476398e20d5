"""Chooses how a layer parameter is read: by our table reader, in bulk, or feature by feature."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProcessingUtils, QgsProperty, QgsVectorLayer

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress
from quakefire.core.files.tables import SUFFIXES, read_table
from quakefire.layers import sources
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
    value, whole = unwrapped(parameters[name])
    file = table_file(parameters[name])
    layer = None if file else _layer(value, context)
    as_stored = layer is not None and whole and sources.is_as_stored(layer)
    if layer is not None:
        staging.inputs.add_layer(layer)
        file = table_file(layer.source()) if as_stored and not layer.isSpatial() else None
    if file:
        table = read_table(file[0], notices, file[1])
        if not table.named("WKT"):
            return sources.from_table(table, points)
    features = algorithm.parameterAsSource(parameters, name, context)
    if features is None:
        raise InputError(
            f"`{name}`: '{value}' cannot be opened as a layer or table. Check the path and the format."
        )
    return sources.from_layer(
        layer, features, context.transformContext(), staging.scratch, progress, points, whole
    )


def _layer(value: Any, context: Any) -> QgsVectorLayer | None:
    if isinstance(value, str):
        value = QgsProcessingUtils.mapLayerFromString(
            value, context, True, QgsProcessingUtils.LayerHint.Vector
        )
    return value if isinstance(value, QgsVectorLayer) else None
