from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.core.base.settings import Settings, seed
from quakefire.layers.demo import write_demo


@dataclass(frozen=True)
class DemoSettings(Settings):
    seed: int = seed()


class DemoTown(Algorithm):
    ID = "demotown"
    TITLE = "Make the demo town"
    SETTINGS = DemoSettings
    HELP = Help(
        summary="Writes a synthetic town and earthquake on which to try every tool.",
        needs="Nothing. The same seed gives the same town.",
        gives="A folder with one GeoPackage a layer, two ground-motion records in the PEER AT2 format, and "
        "shape.zip, a ShakeMap in the USGS shapefile format.",
        limits="Everything in it is made up, and the town lies in the Pacific so that nobody takes it for a real "
        "place. Draw no conclusions from it.",
    )

    def outputs(self, add: Outputs) -> None:
        add.folder("OUTPUT", "Folder")

    def execute(self, settings: DemoSettings, run: Run) -> dict[str, Any]:
        asked = self.parameterAsFileOutput(run.parameters, "OUTPUT", run.context)
        folder = Path(asked or QgsProcessingUtils.generateTempFilename("demo"))
        write_demo(lambda name: run.staging.file(folder / name), settings.seed, run.progress)
        return {"OUTPUT": str(folder)}
