"""Makes a Processing algorithm of a declared tool."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar

from quakefire.algorithms.base.algorithm import Algorithm
from quakefire.algorithms.base.groups import Group
from quakefire.algorithms.base.parameters import add_output
from quakefire.algorithms.base.run import Run
from quakefire.core.base.outputs import Added, File, Layer, Number, RasterFile, Text
from quakefire.core.base.table import Columns
from quakefire.core.base.tool import Tool
from quakefire.core.spatial.shapes import POINT
from quakefire.layers.styles import Style, classed, classed_raster, with_event

# From the tool's result to the style of one layer, where a legend is not enough.
StyleMaker = Callable[[Any], Style]
# Writes the tool's result to a path, for a file that needs QGIS.
Writer = Callable[[Any, Path, Run], object]


class ToolAlgorithm(Algorithm):
    """Set `TOOL` and `GROUP`. `STYLES` and `WRITERS` are by the name of the output."""

    TOOL: ClassVar[Tool]
    STYLES: ClassVar[Mapping[str, StyleMaker]] = {}
    WRITERS: ClassVar[Mapping[str, Writer]] = {}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.ID = cls.TOOL.id
        cls.TITLE = cls.TOOL.title
        cls.HELP = cls.TOOL.help
        cls.SETTINGS = cls.TOOL.settings
        cls.FIELDS = cls.TOOL.fields

    def add_outputs(self) -> None:
        for output in self.TOOL.outputs:
            add_output(self, output)

    def execute(self, settings: Any, run: Run) -> dict[str, Any]:
        return self.write(self.TOOL.run(settings, run.tool_context()), run)

    def write(self, result: Any, run: Run) -> dict[str, Any]:
        """Writes the outputs that were asked for, and returns the numbers and texts."""
        asked = [output for output in self.TOOL.outputs if run.given(output.name)]
        # Files come last, so that a report lists the warnings that writing a layer gave.
        for output in sorted(asked, key=lambda output: isinstance(output, File)):
            if isinstance(output, Layer):
                self._write_layer(output, result, run)
            elif isinstance(output, RasterFile):
                raster = output.value(result)
                style = classed_raster(output.legend) if output.legend else None
                run.write_raster(output.name, raster.grid, raster.unit, style, dict(raster.facts))
            elif output.name in self.WRITERS:
                self.WRITERS[output.name](result, run.output_path(output.name), run)
            elif isinstance(output, File):
                output.save(result, run.output_path(output.name))
        return {one.name: one.value(result) for one in self.TOOL.outputs if isinstance(one, (Number, Text))}

    def _write_layer(self, output: Layer, result: Any, run: Run) -> None:
        layer = output.value(result)
        if output.missing and (layer is None or not any(map(len, layer.columns.values()))):
            run.notices.warn(output.missing)
        if layer is None:
            return
        style, declared = self._style(output, result, layer.columns), self.SETTINGS.declared()
        if isinstance(layer, Added):
            source = declared[layer.source].name
            run.write(output.name, source, layer.columns, style, layer.rows, output.backdrop)
        else:
            crs_of = declared[layer.crs_of].name if layer.crs_of else None
            dimension = output.geometry if isinstance(output.geometry, int) else POINT
            run.write_new(output.name, layer.columns, layer.shapes, style, crs_of, dimension, output.backdrop)

    def _style(self, output: Layer, result: Any, columns: Columns) -> Style | None:
        if output.name in self.STYLES:
            style = self.STYLES[output.name](result)
        elif legend := output.legend_for(result):
            style = classed(legend, output.backdrop, columns=columns)
        else:
            return None
        return with_event(style, self.TOOL.event(result)) if self.TOOL.event else style


def algorithm_of(
    tool: Tool,
    group: Group,
    styles: Mapping[str, StyleMaker] | None = None,
    writers: Mapping[str, Writer] | None = None,
) -> type[Algorithm]:
    """The algorithm of a tool that needs no code of its own."""
    constants = {"TOOL": tool, "GROUP": group, "STYLES": styles or {}, "WRITERS": writers or {}}
    return type(tool.id, (ToolAlgorithm,), constants)
