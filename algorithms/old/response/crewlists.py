from __future__ import annotations

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.old.response import shared
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.features.ignition import wording
from quakefire.core.features.ignition.forecast import forecast_of
from quakefire.core.features.response.lists import ListSettings, crew_lists
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.uncertainty import read_uncertainty
from quakefire.layers import lists


class CrewLists(Algorithm):
    ID = "crewlists"
    TITLE = "Lists for crews"
    SETTINGS = ListSettings
    HELP = Help(
        summary="Lists the tracts and buildings to look at first, as a spreadsheet and as KML for phones.",
        needs="The tracts or buildings that 'Ignition risk' wrote, or both. Buildings can be ranked by any other "
        "result, such as p_burn or rfr. Districts or stations, named places and streets are optional.",
        gives="A workbook with a sheet each for tracts, buildings and notes, and a KML file of the same rows. Each "
        "row leads with its place in words, and your address fields come along. With districts, two more sheets and "
        "a second KML file give each district its own highest places. Equal values share a rank.",
        limits="The ignition model does not tell apart buildings of one class in one tract, so many share a rank; "
        "the notes say how many did not fit. Rows with unknown results are not ranked, but are not safe.",
    )

    def outputs(self, add: Outputs) -> None:
        add.file("OUTPUT_SPREADSHEET", "Spreadsheet", "Excel workbook (*.xlsx)")
        add.file("OUTPUT_KML", "KML", "KML files (*.kml)")
        add.file(
            "OUTPUT_ZONE_KML", "KML with a folder for each district", "KML files (*.kml)", by_default=False
        )

    def execute(self, settings: ListSettings, run: Run) -> None:
        if run.given("OUTPUT_ZONE_KML") and settings.zones is None:
            raise InputError("A KML file by district needs `ZONES`. Give districts or stations.")
        found, event = crew_lists(settings, run.notices), shared.read_event(run)
        if run.given("OUTPUT_SPREADSHEET"):
            notes = [
                event,
                *_forecast_lines(found.tracts, settings, run.notices),
                self.HELP.limits,
                *map(str, run.notices),
            ]
            rankings = [*found.overall, *found.by_zone]
            lists.write_workbook(run.output_path("OUTPUT_SPREADSHEET"), rankings, list(filter(None, notes)))
        if run.given("OUTPUT_KML"):
            lists.write_kml(run.output_path("OUTPUT_KML"), found.overall, event)
        if run.given("OUTPUT_ZONE_KML"):
            rankings = [ranking.of_zone(zone) for zone in found.zones for ranking in found.by_zone]
            lists.write_kml(run.output_path("OUTPUT_ZONE_KML"), rankings, event)


def _forecast_lines(tracts: Tracts | None, settings: ListSettings, notices: Notices) -> list[str]:
    if tracts is None:
        return []
    uncertainty = read_uncertainty(tracts.table, notices, settings.event_shape)
    forecast = forecast_of(tracts, uncertainty)
    if not forecast.known:
        return [wording.headline(forecast)]
    return [
        wording.headline(forecast),
        wording.range_line(forecast.low, forecast.high),
        wording.how_sure(uncertainty),
    ]
