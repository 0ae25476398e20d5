"""One run of an algorithm: its values, layers, notices, progress and outputs."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsProcessingFeedback
from qgis.PyQt.QtCore import QVariant

from quakefire.algorithms.base import outputs
from quakefire.algorithms.base.host import QgisHost
from quakefire.algorithms.base.inputs import read_source
from quakefire.algorithms.base.parameters import labels
from quakefire.algorithms.base.protection import protect_inputs
from quakefire.core.base.errors import Cancelled, InputError
from quakefire.core.base.notices import WARNING, Notice, Notices
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.settings import DATA, Raster, Setting
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.tool import Context
from quakefire.core.features import aliases
from quakefire.core.spatial.grid import Grid
from quakefire.core.spatial.shapes import POINT, Shapes
from quakefire.layers import rasters
from quakefire.layers.crs import named_crs, wgs84
from quakefire.layers.sources import Source
from quakefire.layers.styles import Style, readable, titled
from quakefire.layers.write import features as writing
from quakefire.layers.write.staging import Staging
from quakefire.layers.write.writeback import EditableLayer

_READ, _WORKED = 0.15, 0.8  # how far the progress bar is once the inputs are read, and the job is done


class Run:
    """Outputs that the user left out are skipped. Files are put in place together, by `finish`."""

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> None:
        self.algorithm, self.context = algorithm, context
        # QGIS would silently read a numpy number as the parameter's default.
        self.parameters = {k: v.item() if isinstance(v, np.generic) else v for k, v in parameters.items()}
        self.feedback = feedback or QgsProcessingFeedback()
        # The toolbox's dialog shows labels, and the panel hands over its own. A script knows the names.
        in_dialog = "Dialog" in self.feedback.metaObject().className()
        self.labels = labels(algorithm.SETTINGS) if in_dialog else getattr(feedback, "labels", {})
        self.notices = Notices(self._log, hold=True)
        self.progress: Progress = portion(self._advance, _READ, _WORKED)  # hand this to the job
        self.staging = Staging(context, self.notices)
        self.committed = False  # set once the user's data has changed, when it is too late to cancel
        self._results: dict[str, Any] = {
            one.name(): None for one in algorithm.destinationParameterDefinitions()
        }
        self.editable: dict[str, EditableLayer] = {}  # the layers that the run changes, by parameter
        self._sources: dict[str, Source] = {}
        self._done = 0.0

    @cached_property
    def host(self) -> QgisHost:
        """What opens files and reaches the network for the tool."""
        return QgisHost(self)

    def tool_context(self) -> Context:
        """What the tool is given beside its settings."""
        return Context(self.notices, self.progress, self.host)

    def check_outputs(self) -> None:
        """Refuses before the work what could not be written after it."""
        protect_inputs(self.algorithm, self.parameters, self.context, self.staging.inputs)
        for definition in self.algorithm.destinationParameterDefinitions():
            if self.given(definition.name()):
                outputs.check(definition, self.parameters[definition.name()], self.context, self.staging)

    def given(self, name: str) -> bool:
        """Whether the user set the parameter, or asked for the output."""
        value = self.parameters.get(name)
        return not (
            value is None or isinstance(value, QVariant) or (isinstance(value, (str, list)) and not value)
        )

    def value(self, name: str) -> Any:
        """A number, choice, switch, field name, text or file path. None where it is not set."""
        definition, asking = self.algorithm.parameterDefinition(name), (self.parameters, name, self.context)
        kind, algorithm = definition.type(), self.algorithm
        several = kind in ("field", "enum") and definition.allowMultiple()
        if not self.given(name):
            return None
        if kind == "number":
            number = algorithm.parameterAsDouble(*asking)
            return round(number) if definition.dataType() == type(definition).Type.Integer else number
        if kind == "enum":
            return algorithm.parameterAsEnums(*asking) if several else algorithm.parameterAsEnum(*asking)
        if kind == "boolean":
            return algorithm.parameterAsBoolean(*asking)
        if kind == "point":
            point = algorithm.parameterAsPoint(*asking, wgs84())
            return point.x(), point.y()
        if kind == "crs":
            return named_crs(algorithm.parameterAsCrs(*asking), self.context.transformContext())
        if kind == "file":
            return Path(algorithm.parameterAsFile(*asking))
        if several:
            return getattr(algorithm, "parameterAsStrings", algorithm.parameterAsFields)(*asking)
        return algorithm.parameterAsString(*asking) or None

    @cached_property
    def settings(self) -> Any:
        """The algorithm's settings, with its layers read."""
        declared = self.algorithm.SETTINGS.declared()
        # Numbers first, so that a wrong one is refused before a large layer is read.
        keys = sorted(declared, key=lambda key: declared[key].kind in DATA)
        return self.algorithm.SETTINGS(**{key: self._read(declared[key]) for key in keys})

    def source(self, name: str, points: bool = True, may_be_empty: bool = False) -> Source:
        """A layer that must be there. With `points`, longitude and latitude columns become geometry."""
        if name not in self._sources:
            if not self.given(name):
                raise InputError(f"`{name}` is missing. Choose a layer for it.")
            progress = portion(self._advance, self._done, (self._done + _READ) / 2)
            found = read_source(
                self.algorithm,
                self.parameters,
                name,
                self.context,
                self.staging,
                self.notices,
                progress,
                points,
            )
            if not (len(found.table) or may_be_empty):
                raise InputError(
                    f"'{found.table.name}' (`{name}`) has no features. Check its filter and selection."
                )
            self._sources[name] = found
        return self._sources[name]

    def write(
        self,
        name: str,
        source: str,
        columns: Columns,
        style: Style | None = None,
        rows: np.ndarray | None = None,
        backdrop: bool = False,
    ) -> None:
        """The features of the parameter `source` (those at the rising `rows`), with columns added."""
        if self.given(name):
            self._write(name, writing.Output(self.source(source), columns, rows), style, backdrop)

    def write_new(
        self,
        name: str,
        columns: Columns,
        shapes: Shapes | None = None,
        style: Style | None = None,
        like: str | None = None,
        dimension: int = POINT,
        backdrop: bool = False,
    ) -> None:
        """A new table, or a layer from shapes in longitude and latitude, in the CRS of the parameter `like`."""
        if self.given(name):
            crs = self.source(like).crs if like else None
            output = writing.Output.new(columns, shapes, crs, self.context.transformContext(), dimension)
            self._write(name, output, style, backdrop)

    def write_raster(
        self,
        name: str,
        grid: Grid,
        unit: str,
        style: Style | None = None,
        facts: dict[str, str] | None = None,
    ) -> None:
        """A GeoTIFF that states its unit, with `facts` about the earthquake in its metadata."""
        if self.given(name):
            target = self._results[name] = self.algorithm.parameterAsOutputLayer(
                self.parameters, name, self.context
            )
            description = self.algorithm.parameterDefinition(name).description()
            rasters.write_raster(self.staging.file(Path(target)), grid, unit, description, facts)
            outputs.style_on_load(self.context, target, target, style, True)

    def output_path(self, name: str) -> Path:
        """Where to write a file output that is `given`."""
        self._results[name] = self.algorithm.parameterAsFileOutput(self.parameters, name, self.context)
        return self.staging.file(Path(self._results[name]))

    def destination(self, name: str) -> str:
        """Where the file of an earlier `output_path` will be. Asking QGIS again would name another temporary file."""
        return str(self._results[name])

    def finish(self, results: dict[str, Any]) -> dict[str, Any]:
        """Commits every output. Returns where each one is, together with the other `results`."""
        if not self.committed:
            self._advance(self._done)
        self.staging.commit()
        self.feedback.setProgress(100)
        plain = {
            name: value.item() if isinstance(value, np.generic) else value for name, value in results.items()
        }
        return {**self._results, **plain}

    def close(self) -> None:
        """Logs the warnings and deletes what was not committed. Call it however the run ends."""
        self.notices.flush()
        self.staging.discard()
        # A run refers to itself, so its layers would hold their files open until Python next collects.
        vars(self).clear()

    def _read(self, setting: Setting) -> Any:
        name = setting.name
        if not self.given(name) and not setting.required:
            return None  # the settings fill in the default, which may depend on what else was given
        if setting.kind in ("number", "choice") and isinstance(self.parameters.get(name), str):
            # QGIS would take the default in place of text that it cannot read.
            words = self.parameters[name].split(",") if setting.several else [self.parameters[name]]
            values = [_number_or_word(word) for word in words if word.strip()]
            return setting.checked(values if setting.several or not values else values[0])
        if setting.kind == "layer":
            return self.source(name, setting.points, setting.may_be_empty).table
        if setting.kind in ("editable", "raster", "map", "layers") and not self.given(name):
            return None
        if setting.kind == "editable":
            return self._editable(name)
        if setting.kind == "layers":
            return self.algorithm.parameterAsLayerList(self.parameters, name, self.context)
        if setting.kind == "raster":
            layer = self.algorithm.parameterAsRasterLayer(self.parameters, name, self.context)
            if layer is None:
                raise InputError(f"`{name}`: '{self.parameters[name]}' cannot be opened as a raster.")
            return Raster(*rasters.read_raster(layer, self.context.transformContext()))
        if setting.kind == "map":
            return QgisHost(self).map_of(self.algorithm.parameterAsLayer(self.parameters, name, self.context))
        return setting.checked(self.value(name))

    def _editable(self, name: str) -> Table:
        layer = self.algorithm.parameterAsVectorLayer(self.parameters, name, self.context)
        if layer is not None:
            progress = portion(self._advance, self._done, (self._done + _READ) / 2)
            self.editable[name] = EditableLayer(
                layer, self.context.transformContext(), self.staging, progress
            )
        if layer is None or not self.editable[name].table:
            raise InputError(f"`{name}` cannot be opened or has no features. Check its path and filter.")
        return self.editable[name].table

    def _write(self, name: str, output: writing.Output, style: Style | None, backdrop: bool) -> None:
        start = max(self._done, _WORKED)
        progress = portion(self._advance, start, (start + 1) / 2)
        style = readable(titled(style, aliases(self.algorithm.FIELDS)), output.columns)

        def write_to_sink(progress: Progress) -> None:
            shape = (output.fields, output.wkb_type, output.source.crs)
            sink, written = self.algorithm.parameterAsSink(self.parameters, name, self.context, *shape)
            writing.write_features(output, sink, name, progress)
            self._results[name] = written
            outputs.style_on_load(self.context, written, written, style, backdrop)

        if outputs.is_file(self.parameters[name], self.context):
            asked = self.algorithm.parameterAsOutputLayer(self.parameters, name, self.context)
            self._results[name] = outputs.stage(output, asked, style, self.staging, self.notices, progress)
            outputs.style_on_load(self.context, asked, self._results[name], style, backdrop)
        elif outputs.is_temporary(self.parameters[name], self.context):
            write_to_sink(progress)
        else:
            # Cancelling would leave half a table.
            self.staging.external(lambda: write_to_sink(silent))

    def _advance(self, done: float) -> None:
        if done > self._done + 0.002:
            self._done = done
            self.feedback.setProgress(100 * done)
        if self.feedback.isCanceled():
            raise Cancelled

    def _log(self, notice: Notice) -> None:
        (self.feedback.pushWarning if notice.level == WARNING else self.feedback.pushInfo)(
            notice.shown(self.labels)
        )


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
