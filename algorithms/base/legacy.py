"""Declares parameters in a line each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from qgis import core as qgis

from quakefire.layers.translation import tr

_TYPE = qgis.QgsProcessing.SourceType
POINTS, LINES, POLYGONS = _TYPE.TypeVectorPoint, _TYPE.TypeVectorLine, _TYPE.TypeVectorPolygon
TABLES = _TYPE.TypeVector  # any layer, with or without geometry
RASTERS = _TYPE.TypeRaster
ANY_GEOMETRY = _TYPE.TypeVectorAnyGeometry
_FLAG = qgis.QgsProcessingParameterDefinition.Flag


class Parameters:
    """Layers are required unless `optional`. A number without a default is optional unless `required`.

    Everything else is optional. `help` is the tooltip, and goes into the reference.
    """

    def __init__(self, algorithm: Any) -> None:
        self._algorithm = algorithm
        self._advanced = False

    @contextmanager
    def advanced(self) -> Iterator[None]:
        """Parameters declared inside are folded under Advanced."""
        before, self._advanced = self._advanced, True
        yield
        self._advanced = before

    def custom(self, parameter: Any, help: str = "", optional: bool = False) -> None:
        parameter.setDescription(tr(parameter.description()))
        parameter.setHelp(tr(help))
        if optional:
            parameter.setFlags(parameter.flags() | _FLAG.FlagOptional)
        if self._advanced:
            parameter.setFlags(parameter.flags() | _FLAG.FlagAdvanced)
        self._algorithm.addParameter(parameter)

    def layer(self, name: str, text: str, *kinds: Any, optional: bool = False, help: str = "") -> None:
        """A vector layer or table file. With no `kinds`, any."""
        self.custom(
            qgis.QgsProcessingParameterFeatureSource(name, text, list(kinds or [TABLES])), help, optional
        )

    def raster(self, name: str, text: str, optional: bool = False, help: str = "") -> None:
        self.custom(qgis.QgsProcessingParameterRasterLayer(name, text), help, optional)

    def field(
        self,
        name: str,
        text: str,
        parent: str,
        required: bool = False,
        multiple: bool = False,
        help: str = "",
    ) -> None:
        """Of any type, since numbers often come as text."""
        parameter = qgis.QgsProcessingParameterField(name, text, None, parent, allowMultiple=multiple)
        self.custom(parameter, help, not required)

    def number(
        self,
        name: str,
        text: str,
        default: float | None = None,
        low: float | None = None,
        high: float | None = None,
        required: bool = False,
        whole: bool = False,
        help: str = "",
    ) -> None:
        kinds = qgis.QgsProcessingParameterNumber.Type
        parameter = qgis.QgsProcessingParameterNumber(
            name, text, kinds.Integer if whole else kinds.Double, default
        )
        if low is not None:
            parameter.setMinimum(low)
        if high is not None:
            parameter.setMaximum(high)
        self.custom(parameter, help, default is None and not required)

    def choice(self, name: str, text: str, options: Sequence[str], default: int = 0, help: str = "") -> None:
        labels = [tr(option) for option in options]
        self.custom(qgis.QgsProcessingParameterEnum(name, text, labels, defaultValue=default), help)

    def choices(self, name: str, text: str, options: Sequence[str], help: str = "") -> None:
        labels = [tr(option) for option in options]
        self.custom(qgis.QgsProcessingParameterEnum(name, text, labels, allowMultiple=True), help, True)

    def switch(self, name: str, text: str, default: bool = False, help: str = "") -> None:
        self.custom(qgis.QgsProcessingParameterBoolean(name, text, default), help)

    def text(
        self, name: str, text: str, default: str | None = None, required: bool = False, help: str = ""
    ) -> None:
        self.custom(qgis.QgsProcessingParameterString(name, text, default), help, not required)

    def file(self, name: str, text: str, filter: str, required: bool = False, help: str = "") -> None:
        parameter = qgis.QgsProcessingParameterFile(name, text, fileFilter=f"{filter};;All files (*.*)")
        self.custom(parameter, help, not required)

    def output_layer(self, name: str, text: str, kind: Any = ANY_GEOMETRY, by_default: bool = True) -> None:
        """`text` also names the layer when it is loaded."""
        self._output(qgis.QgsProcessingParameterFeatureSink(name, text, kind), by_default)

    def output_raster(self, name: str, text: str, by_default: bool = True) -> None:
        self._output(qgis.QgsProcessingParameterRasterDestination(name, text), by_default)

    def output_file(self, name: str, text: str, filter: str, by_default: bool = True) -> None:
        self._output(qgis.QgsProcessingParameterFileDestination(name, text, filter), by_default)

    def output_report(self, name: str = "OUTPUT_REPORT", text: str = "Report") -> None:
        self.output_file(name, text, "HTML files (*.html)")

    def output_folder(self, name: str, text: str) -> None:
        self._output(qgis.QgsProcessingParameterFolderDestination(name, text), True)

    def result(self, name: str, text: str) -> None:
        """A number that `execute` returns."""
        self._algorithm.addOutput(qgis.QgsProcessingOutputNumber(name, tr(text)))

    def result_text(self, name: str, text: str) -> None:
        self._algorithm.addOutput(qgis.QgsProcessingOutputString(name, tr(text)))

    def _output(self, parameter: Any, by_default: bool) -> None:
        parameter.setCreateByDefault(by_default)
        self.custom(parameter, optional=True)
