"""A city's layers: a real one's, a shaken region's, and the demo town's."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFolderDestination,
    QgsProcessingUtils,
)

from quakefire.algorithms.base import Algorithm, Help, Run, ToolAlgorithm, algorithm_of, groups
from quakefire.algorithms.base.outputs import style_on_load
from quakefire.algorithms.base.parameters import add_destination
from quakefire.core.base.outputs import File
from quakefire.core.base.progress import portion
from quakefire.core.base.settings import Settings, seed
from quakefire.core.features.city import tools
from quakefire.core.features.city.settings import CitySettings, geopackage_path
from quakefire.layers.city import LAYERS, plain_style, write_layers
from quakefire.layers.demo import write_demo
from quakefire.layers.translation import tr


class SetUpCity(ToolAlgorithm):
    """Writes every layer into one GeoPackage, and offers each as an output for models."""

    TOOL = tools.SET_UP_CITY
    GROUP = groups.CITY

    def add_outputs(self) -> None:
        super().add_outputs()
        for name in LAYERS:
            self.addOutput(QgsProcessingOutputVectorLayer(name.upper(), tr(name.capitalize())))

    def execute(self, settings: CitySettings, run: Run) -> dict[str, Any]:
        target = (
            self.parameterAsFileOutput(run.parameters, "OUTPUT", run.context) if run.given("OUTPUT") else ""
        )
        # A path that cannot be written is refused before the long download.
        staged = run.staging.file(geopackage_path(target)) if target else None
        city = self.TOOL.run(settings, run.tool_context().part(0, 0.8))
        layers = {}
        if staged:
            write_layers(city.layers, staged, portion(run.progress, 0.8, 1))
            layers = {name: f"{target}|layername={name}" for name in LAYERS if name in city.layers}
        # A dialog opens no file output by itself. Only a dialog has both labels and a project.
        if run.labels and run.context.project():
            _open_afterwards(layers, city.name, run.context)
        return {
            "OUTPUT": target or None,
            **{one.name: one.value(city) for one in self.TOOL.outputs if not isinstance(one, File)},
            **{name.upper(): layers.get(name) for name in LAYERS},
        }


def _open_afterwards(layers: dict[str, str], city: str, context: QgsProcessingContext) -> None:
    for name, source in layers.items():
        details = QgsProcessingContext.LayerDetails(f"{city}: {name}", context.project(), name.upper())
        context.addLayerToLoadOnCompletion(source, details)
        # Processing does not read the styles that the file holds.
        style_on_load(context, source, source, plain_style(name), backdrop=name != "stations")


@dataclass(frozen=True)
class DemoSettings(Settings):
    """The settings of `demotown`."""

    seed: int = seed()


class DemoTown(Algorithm):
    """Its only output is a folder that QGIS writes, so it has no counterpart in the Python API."""

    ID = "demotown"
    TITLE = "Make the demo town"
    GROUP = groups.CITY
    SETTINGS = DemoSettings
    HELP = Help(
        summary="Writes a synthetic town and earthquake on which to try every tool.",
        needs="Nothing. The same seed gives the same town.",
        gives="A folder with one GeoPackage per layer, two ground-motion records in the PEER AT2 format, and "
        "shape.zip, a ShakeMap in the USGS shapefile format. It replaces an earlier demo town in that folder, "
        "but stops if a file of your own has one of these names.",
        limits="Everything in it is made up, and the town lies in the Pacific so that nobody takes it for a real "
        "place. Draw no conclusions from it.",
    )

    def add_outputs(self) -> None:
        add_destination(self, QgsProcessingParameterFolderDestination("OUTPUT", tr("Folder")))

    def execute(self, settings: DemoSettings, run: Run) -> dict[str, Any]:
        asked = self.parameterAsFileOutput(run.parameters, "OUTPUT", run.context)
        folder = Path(asked or QgsProcessingUtils.generateTempFilename("demo"))
        write_demo(folder, run.staging, settings.seed, run.progress)
        return {"OUTPUT": str(folder)}


ALGORITHMS: list[type[Algorithm]] = [
    SetUpCity,
    algorithm_of(tools.CHECK_DATA, groups.CITY),
    algorithm_of(
        tools.SHAKEN_TRACTS,
        groups.CITY,
        styles={"OUTPUT": lambda _: plain_style("tracts"), "OUTPUT_PLACES": lambda _: plain_style("places")},
    ),
    DemoTown,
]
