"""Turns declared settings into Processing parameters, and declares outputs in a line each."""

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
POINTS, LINES, POLYGONS = _TYPE.TypeVectorPoint, _TYPE.TypeVectorLine, _TYPE.TypeVectorPolygon
TABLES = _TYPE.TypeVector  # any layer, with or without geometry
_SHAPES = {POINT: POINTS, LINE: LINES, POLYGON: POLYGONS}
_GEOMETRIES: dict[Any, Any] = {**_SHAPES, TABLE: TABLES, ANY_GEOMETRY: _TYPE.TypeVectorAnyGeometry}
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
    shapes = [_SHAPES[one] for one in setting.shapes] or [TABLES]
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
        return qgis.QgsProcessingParameterMapLayer(name, title, types=[POLYGONS, _TYPE.TypeRaster])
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


class Outputs:
    """Every output is optional. A layer's `text` also names it when it is loaded."""

    def __init__(self, algorithm: Any) -> None:
        self._algorithm = algorithm

    def declared(self, output: Output) -> None:
        """One of a tool's outputs."""
        name, label = output.name, output.label
        if isinstance(output, Layer):
            self.layer(name, label, _GEOMETRIES[output.geometry], output.by_default)
        elif isinstance(output, RasterFile):
            self.raster(name, label, output.by_default)
        elif isinstance(output, File):
            self.file(name, label, output.filter, output.by_default)
        elif isinstance(output, Number):
            self.number(name, label)
        else:
            self.text(name, label)

    def layer(
        self, name: str, text: str, kind: Any = _TYPE.TypeVectorAnyGeometry, by_default: bool = True
    ) -> None:
        self._add(qgis.QgsProcessingParameterFeatureSink(name, tr(text), kind), by_default)

    def raster(self, name: str, text: str, by_default: bool = True) -> None:
        self._add(qgis.QgsProcessingParameterRasterDestination(name, tr(text)), by_default)

    def file(self, name: str, text: str, filter: str, by_default: bool = True) -> None:
        self._add(qgis.QgsProcessingParameterFileDestination(name, tr(text), filter), by_default)

    def report(self) -> None:
        self.file("OUTPUT_REPORT", "Report", "HTML files (*.html)")

    def folder(self, name: str, text: str) -> None:
        self._add(qgis.QgsProcessingParameterFolderDestination(name, tr(text)), True)

    def number(self, name: str, text: str) -> None:
        """One that `execute` returns."""
        self._algorithm.addOutput(qgis.QgsProcessingOutputNumber(name, tr(text)))

    def text(self, name: str, text: str) -> None:
        self._algorithm.addOutput(qgis.QgsProcessingOutputString(name, tr(text)))

    def _add(self, parameter: Any, by_default: bool) -> None:
        parameter.setCreateByDefault(by_default)
        parameter.setFlags(parameter.flags() | _FLAG.FlagOptional)
        self._algorithm.addParameter(parameter)
