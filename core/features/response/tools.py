"""The tools that turn results into what a fire department acts on: zones, lists and printed pages."""

from __future__ import annotations

from quakefire.core.base.errors import InputError
from quakefire.core.base.outputs import Added, File, Layer, New, Number
from quakefire.core.base.tool import Context, Help, Tool, plain
from quakefire.core.features.response import legend
from quakefire.core.features.response.lists import CrewLists, ListSettings, crew_lists
from quakefire.core.features.response.printing import PrintSettings, printed_sheets
from quakefire.core.features.response.sheets import Sheet
from quakefire.core.features.response.zones import ZoneSettings, ZoneSummary, zone_summary
from quakefire.core.inputs.earthquake import stored_earthquake
from quakefire.core.report.event import area_name, subject_line
from quakefire.core.spatial.shapes import POLYGON


def _zones(summary: ZoneSummary) -> Added | New:
    if summary.zones.stations is None:
        return Added("zones", summary.columns)
    return New(summary.made_columns(), summary.zones.shapes, crs_of="zones")


ZONE_SUMMARY = Tool(
    id="zonesummary",
    title="Fires by zone",
    help=Help(
        summary="Adds up the fires to expect by station district, battalion or any other zone.",
        needs="Zones as polygons, or fire stations as points, with their number of engines if you have it, and the "
        "tracts that 'Ignition risk' wrote. Its buildings are optional. They place the fires better where a zone "
        "cuts through a tract.",
        gives="Each zone gets its name (zone_name), its expected fires (exp_ign) with their plausible range "
        "(fires_p05, fires_p95), the chance of at least one fire (p_any), the chance of more fires than engines "
        "(p_over), the share of its ground that has a result (zone_cover) and flags. The fires in the zones and "
        "those outside them add up to the tracts' total. Each station gets a polygon of the ground that is nearest "
        "to it in a straight line.",
        limits="It assumes one engine per fire and no help from other zones, and it counts all fires as if they "
        "burned at once. It does not apply to spread: for that, use the fire simulation.",
    ),
    settings=ZoneSettings,
    run=plain(zone_summary),
    outputs=[
        Layer(
            "OUTPUT", "Fires by zone", _zones, geometry=POLYGON, legend=legend.ZONE_IGNITION, backdrop=True
        ),
        Number("EXPECTED_IGNITIONS", "Fires to expect in the zones", lambda summary: summary.expected),
        Number("EXPECTED_OUTSIDE", "Fires to expect outside them", lambda summary: summary.outside),
    ],
    fields=legend.FIELDS,
)


def _event(settings: ListSettings | PrintSettings, context: Context) -> str:
    noted = context.host.noted_event("tracts") or context.host.noted_event("buildings")
    stored = (
        subject_line(area_name(one), stored_earthquake(one))
        for one in (settings.tracts, settings.buildings)
        if one is not None
    )
    return settings.event or noted or next(filter(None, stored), "")


def _crew_lists(settings: ListSettings, context: Context) -> CrewLists:
    if context.host.wants("OUTPUT_ZONE_KML") and settings.zones is None:
        raise InputError("A KML file by district needs `ZONES`. Give districts or stations.")
    return crew_lists(settings, _event(settings, context), context.notices)


CREW_LISTS = Tool(
    id="crewlists",
    title="Lists for crews",
    help=Help(
        summary="Lists the tracts and buildings to look at first, as a spreadsheet and as KML for phones.",
        needs="The tracts or buildings that 'Ignition risk' wrote, or both. Buildings can be ranked by any other "
        "result, such as p_burn or rfr. Districts or stations, named places and streets are optional.",
        gives="A workbook with a sheet each for tracts, buildings and notes, and a KML file of the same rows. Each "
        "row starts with its place in words, and keeps your address fields. With districts, two more sheets and "
        "a second KML file give each district its own highest places. Equal values share a rank.",
        limits="The ignition model does not tell apart buildings of one class in one tract, so many share a rank; "
        "the notes say how many did not fit. Rows with unknown results are not ranked, but are not safe.",
    ),
    settings=ListSettings,
    run=_crew_lists,
    outputs=[
        File("OUTPUT_SPREADSHEET", "Spreadsheet", filter="Excel workbook (*.xlsx)"),
        File("OUTPUT_KML", "KML", filter="KML files (*.kml)"),
        File(
            "OUTPUT_ZONE_KML",
            "KML with a folder for each district",
            filter="KML files (*.kml)",
            by_default=False,
        ),
    ],
)


def _sheets(settings: PrintSettings, context: Context) -> list[Sheet]:
    subtitles = {
        key.upper(): context.host.noted_event(key) or "The wind and duration are not noted in this layer."
        for key in ("buildings", "spread", "potential", "blocks")
    }
    subtitles["TRACTS"] = _event(settings, context) or "The earthquake is not named in these layers."
    return printed_sheets(settings, subtitles, context.notices, context.part(0, 0.3).progress)


PRINT_MAP = Tool(
    id="printmap",
    title="Printed map (PDF)",
    help=Help(
        summary="Prints the maps of ignition, spread and fire potential, with a page for each district.",
        needs="The tracts that 'Ignition risk' wrote, the buildings of a spread run or of 'Fire potential', or any of "
        "these together. Districts or stations, named places, streets and your own layers are optional.",
        gives="A PDF that is small enough to email. Each result has a page framed where the risk is, with its five "
        "highest places in words, the legend, a scale and the caveats. With streets, the next page has a street map "
        "of each of the five. Each district then has a page of its own.",
        limits="It does not apply to gas or door results: for those, use QGIS's own print layout. Your own layers are "
        "drawn as an image on every page, which makes the file larger, and a base map from the web needs the network.",
    ),
    settings=PrintSettings,
    run=_sheets,
    outputs=[File("OUTPUT", "Printed map", filter="PDF files (*.pdf)"), Number("PAGES", "Pages", len)],
)
