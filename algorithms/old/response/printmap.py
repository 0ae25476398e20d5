from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.old.response import shared
from quakefire.core.base.progress import portion
from quakefire.core.base.units import METRIC_AREAS
from quakefire.core.features.response.printing import PrintSettings, printed_sheets
from quakefire.layers.drawing import BaseMap
from quakefire.layers.layout import write_pdf
from quakefire.layers.translation import tr

_BASE_PAGES = 12  # with more, the base map is coarser, to keep the file small
_MAIL_MB = 15


class PrintMap(Algorithm):
    ID = "printmap"
    TITLE = "Printed map (PDF)"
    SETTINGS = PrintSettings
    HELP = Help(
        summary="Prints the maps of ignition, spread and fire potential, with a page for each district.",
        needs="The tracts that 'Ignition risk' wrote, the buildings of a spread run or of 'Fire potential', or any of "
        "these together. Districts or stations, named places, streets and your own layers are optional.",
        gives="A PDF, small enough to email. Each result has a page framed where the risk is, with its five highest "
        "places in words, the legend, scale and caveats. With streets, the next page has a street map of each of the "
        "five. Each district then has a page of its own.",
        limits="It does not apply to gas or door results: for those, use QGIS's own print layout. Your own layers are "
        "drawn as an image on every page, which makes the file larger, and a base map from the web needs the network.",
    )

    def flags(self) -> Any:
        # The user's layers belong to the main thread.
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def outputs(self, add: Outputs) -> None:
        add.file("OUTPUT", "Printed map", "PDF files (*.pdf)")
        add.number("PAGES", "Pages")

    def execute(self, settings: PrintSettings, run: Run) -> dict[str, Any]:
        unnoted = tr("The wind and duration are not noted in this layer.")
        subtitles = {
            name: shared.noted(run, name) or unnoted
            for name in ("BUILDINGS", "SPREAD", "POTENTIAL", "BLOCKS")
        }
        subtitles["TRACTS"] = shared.read_event(run) or tr("The earthquake is not named in these layers.")
        sheets = printed_sheets(settings, subtitles, run.notices, portion(run.progress, 0, 0.3))
        if run.given("OUTPUT"):
            base = None
            if settings.background:
                sharpness = 1.5 if len(sheets) <= _BASE_PAGES else 1.0
                base = BaseMap(settings.background, run.context.transformContext(), sharpness, run.notices)
            path, metric = run.output_path("OUTPUT"), settings.label("area_unit") in METRIC_AREAS
            write_pdf(path, sheets, settings.label("paper"), metric, base, portion(run.progress, 0.3, 1))
            megabytes = path.stat().st_size / 1e6
            if megabytes > _MAIL_MB:
                run.notices.warn(
                    f"The PDF is {megabytes:.0f} MB, which may be too large to email. Leave `BACKGROUND` empty, or "
                    "select fewer `ZONES`."
                )
        return {"PAGES": len(sheets)}
