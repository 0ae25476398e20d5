"""The declaration of the situation report."""

from __future__ import annotations

from quakefire.core.base.outputs import File, Number, Text, report
from quakefire.core.base.tool import Help, Tool
from quakefire.core.features.response import legend
from quakefire.core.features.response.situation.report import SituationReport, situation_report
from quakefire.core.features.response.situation.settings import SituationSettings
from quakefire.core.features.spread import legend as spread_legend
from quakefire.core.features.water import legend as water_legend


def _figure(name: str, label: str) -> Number:
    return Number(name, label, lambda found: found.situation.figures()[name])


SITUATION_REPORT = Tool(
    id="situationreport",
    title="Situation report",
    help=Help(
        summary="Tells a fire chief how many fires to expect, how many engines to ask for and where to send them.",
        needs="A city file and a ShakeMap. Add the wind, and the fires reported so far as a dispatch log or as a "
        "count. To say what has changed, give the last report too.\n\nThe city file needs only a layer named tracts. "
        "Its layers boundary, places, streets, buildings, stations, districts, liquefaction, mains, hydrants and "
        "cisterns each add to the report. Its table named settings can hold any parameter of the separate tools.",
        gives="A PDF of two pages, one page for phones, the same figures as JSON, and a GeoPackage of the layers. "
        "The figures are those of 'Ignition risk', 'Update with reported fires', 'Water supply' and the fire "
        "simulation, which it runs in turn. A part whose layer is missing is left out, and the report says so.",
        limits="The ignition model rests on seven California earthquakes. The water, the firefighting and the time "
        "that aid takes rest on assumptions, so the engines to ask for are a planning figure. Without fires or a "
        "count, the report gives the forecast; give a count of 0 to say that none has been reported.",
    ),
    settings=SituationSettings,
    run=situation_report,
    outputs=[
        File("OUTPUT_PDF", "Situation report (PDF)", filter="PDF files (*.pdf)"),
        report(SituationReport.html, "Page for phones"),
        File("OUTPUT", "Layers", filter="GeoPackage (*.gpkg)"),
        File(
            "OUTPUT_JSON",
            "Figures as JSON",
            SituationReport.json,
            filter="JSON files (*.json)",
            by_default=False,
        ),
        Text("HEADLINE", "The answer in one sentence"),
        _figure("EXPECTED_IGNITIONS", "Fires to expect from the shaking"),
        _figure("COUNTED", "Reported fires that were counted"),
        _figure("STILL_TO_COME", "Fires still to come"),
        _figure("MEAN_BURNED", "Mean buildings burned with the city's own engines"),
        _figure("EXTRA_ENGINES", "Extra engines that meet the target, if any number does"),
        _figure("ENGINES_TO_ASK", "Engines to ask for"),
    ],
    fields={**spread_legend.FIELDS, **water_legend.FIELDS, **legend.FIELDS},
)
