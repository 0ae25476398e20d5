"""Turns declared settings and outputs into Processing's parameters and outputs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from qgis import core as qgis

from quakefire.algorithms.base.likely import likely_layer
from quakefire.core.base.errors import worded
from quakefire.core.base.outputs import ANY_GEOMETRY, TABLE, File, Layer, Number, Output, RasterFile
from quakefire.core.base.settings import Setting, Settings
from quakefire.core.spatial.shapes import LINE, POINT, POLYGON
from quakefire.layers.translation import tr

_TYPE = qgis.QgsProcessing.SourceType
_GEOMETRIES: dict[int | str, Any] = {
    POINT: _TYPE.TypeVectorPoint,
    LINE: _TYPE.TypeVectorLine,
    POLYGON: _TYPE.TypeVectorPolygon,
    ANY_GEOMETRY: _TYPE.TypeVectorAnyGeometry,
    TABLE: _TYPE.TypeVector,  # any layer, with or without geometry
}
_FLAG = qgis.QgsProcessingParameterDefinition.Flag
_USUAL_SHOWN = 6


def labels(kind: type[Settings]) -> dict[str, str]:
    """What the dialog calls each parameter."""
    return {one.name: tr(one.title()) for one in kind.declared().values()}


def parameters(kind: type[Settings]) -> Iterator[Any]:
    """A Processing parameter for each setting, in the dialog's order."""
    shown = labels(kind)
    for key, setting in kind.declared().items():
        parameter = _parameter(setting, shown[setting.name], kind)
        usual = ", ".join(setting.usual[:_USUAL_SHOWN])
        detected = tr("If empty, it is found by a name such as {}.").format(usual) if usual else ""
        parameter.setHelp(f"{worded(tr(setting.help), shown)} {detected}".strip())
        # QGIS 3.22 calls a saved model invalid once a step gains a parameter without this flag, default or not.
        # The layer that a run changes has it so that its dialog opens empty, never on whichever comes first.
        if not setting.required or setting.kind == "editable":
            parameter.setFlags(parameter.flags() | _FLAG.FlagOptional)
        if not setting.main:
            parameter.setFlags(parameter.flags() | _FLAG.FlagAdvanced)
        if setting.kind == "layer" and setting.required:
            parameter.setGuiDefaultValueOverride(likely_layer(key, kind))
        elif setting.opens_on is not None:
            parameter.setGuiDefaultValueOverride(setting.opens_on)
        yield parameter


def _parameter(setting: Setting, title: str, kind: type[Settings]) -> Any:
    name, default = setting.name, None if setting.default == () else setting.default
    shapes = [_GEOMETRIES[one] for one in setting.shapes] or [_GEOMETRIES[TABLE]]
    if setting.kind == "number":
        return _number(setting, title)
    if setting.kind == "choice":
        options = [tr(option) for option in setting.options.values()]
        chosen = list(default) if isinstance(default, tuple) else default
        return qgis.QgsProcessingParameterEnum(name, title, options, setting.several, chosen)
    if setting.kind == "field":
        parent = kind.declared()[setting.parent].name
        return qgis.QgsProcessingParameterField(name, title, None, parent, allowMultiple=setting.several)
    if setting.kind == "file":
        return qgis.QgsProcessingParameterFile(name, title, fileFilter=f"{setting.filter};;All files (*.*)")
    if setting.kind == "layers":
        return qgis.QgsProcessingParameterMultipleLayers(name, title, _TYPE.TypeMapLayer)
    if setting.kind == "map":
        return qgis.QgsProcessingParameterMapLayer(
            name, title, types=[_GEOMETRIES[POLYGON], _TYPE.TypeRaster]
        )
    made, third = {
        "layer": (qgis.QgsProcessingParameterFeatureSource, shapes),
        "editable": (qgis.QgsProcessingParameterVectorLayer, shapes),
        "raster": (qgis.QgsProcessingParameterRasterLayer, None),
        "point": (qgis.QgsProcessingParameterPoint, None),
        "crs": (qgis.QgsProcessingParameterCrs, None),
        "switch": (qgis.QgsProcessingParameterBoolean, default),
        "text": (qgis.QgsProcessingParameterString, default),
    }[setting.kind]
    return made(name, title, third)


def _number(setting: Setting, title: str) -> Any:
    kinds = qgis.QgsProcessingParameterNumber.Type
    kind = kinds.Integer if setting.whole else kinds.Double
    parameter = qgis.QgsProcessingParameterNumber(setting.name, title, kind, setting.default)
    smallest = min((abs(one) for one in (setting.default, setting.low) if one), default=1)
    decimals = max(6, 2 - math.floor(math.log10(min(smallest, 1))))
    parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    # A dialog's range includes its ends, so an open end moves in by the last digit shown.
    if math.isfinite(setting.low):
        parameter.setMinimum(setting.low + setting.above * 10.0**-decimals)
    if math.isfinite(setting.high):
        parameter.setMaximum(setting.high - setting.below * 10.0**-decimals)
    return parameter


def add_output(algorithm: Any, output: Output) -> None:
    """Adds a declared output to an algorithm. A layer's label also names it when it is loaded."""
    name, label = output.name, tr(output.label)
    if isinstance(output, Layer):
        sink = qgis.QgsProcessingParameterFeatureSink(name, label, _GEOMETRIES[output.geometry])
        add_destination(algorithm, sink, output.by_default)
    elif isinstance(output, RasterFile):
        add_destination(
            algorithm, qgis.QgsProcessingParameterRasterDestination(name, label), output.by_default
        )
    elif isinstance(output, File):
        file = qgis.QgsProcessingParameterFileDestination(name, label, output.filter)
        add_destination(algorithm, file, output.by_default)
    elif isinstance(output, Number):
        algorithm.addOutput(qgis.QgsProcessingOutputNumber(name, label))
    else:
        algorithm.addOutput(qgis.QgsProcessingOutputString(name, label))


def add_destination(algorithm: Any, parameter: Any, by_default: bool = True) -> None:
    """Adds the parameter that says where an output goes. The user may always leave it out."""
    parameter.setCreateByDefault(by_default)
    parameter.setFlags(parameter.flags() | _FLAG.FlagOptional)
    algorithm.addParameter(parameter)
