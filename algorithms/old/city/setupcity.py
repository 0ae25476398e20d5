from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingOutputVectorLayer

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.base.outputs import style_on_load
from quakefire.core.base.progress import portion
from quakefire.core.features.city.settings import CitySettings, geopackage_path
from quakefire.core.features.city.setup import set_up_city
from quakefire.layers import network
from quakefire.layers.city import LAYERS, plain_style, write_layers
from quakefire.layers.sources import read_shapefile
from quakefire.layers.translation import tr


class SetUpCity(Algorithm):
    ID = "setupcity"
    TITLE = "Set up a US city"
    SETTINGS = CitySettings
    HELP = Help(
        summary="Downloads a US city's or county's tracts, streets, buildings and fire stations, from its name. "
        "Do it on a quiet day: afterwards every tool runs without a network.",
        needs='A name such as "Berkeley, CA", and a connection. Downloads are kept, so a cancelled run resumes. '
        "If a site refuses, the message says what to download in a browser and where to put it.",
        gives="One GeoPackage with the layers boundary, tracts, places, streets, buildings and stations, and a "
        "table of their sources and dates. A part that cannot be had is named in MISSING, and the rest is written.",
        limits="It does not apply outside the United States. A tract belongs to the city that holds its centre of "
        "population, and people are those of 2020. Many of the buildings' values are modelled, and the stations "
        "have no engine counts. It has been tested against a stand-in for the sites only.",
    )

    def outputs(self, add: Outputs) -> None:
        add.file("OUTPUT", "GeoPackage to keep the city in", "GeoPackage (*.gpkg)")
        add.text("NAME", "The place that was found")
        add.number("POPULATION", "People in its tracts")
        add.text("MISSING", "Parts that could not be had")
        for name in LAYERS:
            self.addOutput(QgsProcessingOutputVectorLayer(name.upper(), tr(name.capitalize())))

    def execute(self, settings: CitySettings, run: Run) -> dict[str, Any]:
        target = (
            self.parameterAsFileOutput(run.parameters, "OUTPUT", run.context) if run.given("OUTPUT") else ""
        )
        staged = run.staging.file(geopackage_path(target)) if target else None
        city = set_up_city(settings, network.web(run.notices), read_shapefile, portion(run.progress, 0, 0.8))
        layers = {}
        if staged:
            write_layers(city.layers, staged, portion(run.progress, 0.8, 1))
            layers = {name: f"{target}|layername={name}" for name in LAYERS if name in city.layers}
        # A dialog opens no file output by itself. Only a dialog has both labels and a project.
        if run.labels and run.context.project():
            _open_afterwards(layers, city.name, run.context)
        return {
            "OUTPUT": target or None,
            "NAME": city.name,
            "POPULATION": city.population,
            "MISSING": ", ".join(city.missing),
            **{name.upper(): layers.get(name) for name in LAYERS},
        }


def _open_afterwards(layers: dict[str, str], city: str, context: QgsProcessingContext) -> None:
    for name, source in layers.items():
        details = QgsProcessingContext.LayerDetails(f"{city}: {name}", context.project(), name.upper())
        context.addLayerToLoadOnCompletion(source, details)
        # Processing does not read the styles that the file holds.
        style_on_load(context, source, source, plain_style(name), backdrop=name != "stations")
