from __future__ import annotations

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.response import shared
from quakefire.core.jobs.response.lists import ListSettings, crew_lists
from quakefire.layers import lists


class CrewLists(Algorithm):
    ID = "crewlists"
    TITLE = "Lists for crews"
    SETTINGS = ListSettings
    HELP = Help(
        summary="Lists the tracts and buildings to look at first, as a spreadsheet and as KML for phones.",
        needs="The tracts or buildings that 'Ignition risk' wrote, or both. Buildings can be ranked by any other "
        "result, such as p_burn or rfr. Zones are optional, and add each row's district.",
        gives="A workbook with a sheet each for tracts, buildings and notes, and a KML file of the same rows. Your "
        "address fields come along. Equal values share a rank.",
        limits="The ignition model does not tell apart buildings of one class in one tract, so many share a rank; "
        "the notes say how many did not fit. Rows with unknown results are not ranked, but are not safe.",
    )

    def outputs(self, add: Outputs) -> None:
        add.file("OUTPUT_SPREADSHEET", "Spreadsheet", "Excel workbook (*.xlsx)")
        add.file("OUTPUT_KML", "KML", "KML files (*.kml)")

    def execute(self, settings: ListSettings, run: Run) -> None:
        rankings = crew_lists(settings, run.notices)
        event = shared.read_event(run)
        if run.given("OUTPUT_SPREADSHEET"):
            notes = [event, self.HELP.limits, *map(str, run.notices)]
            lists.write_workbook(run.output_path("OUTPUT_SPREADSHEET"), rankings, list(filter(None, notes)))
        if run.given("OUTPUT_KML"):
            lists.write_kml(run.output_path("OUTPUT_KML"), rankings, event)
